package io.sagajdbc.system.honesty;

import io.sagajdbc.Saga;
import io.sagajdbc.Sagas;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;

/** An application under the agent that is stopped while it does what its argument says. It prints "ready" first. */
public final class StoppingShop {
    static final int EXIT_STATUS = 7;

    private static final CountDownLatch STOPPING = new CountDownLatch(1);

    private StoppingShop() {}

    public static void main(String[] arguments) throws Exception {
        Runtime.getRuntime().addShutdownHook(new Thread(STOPPING::countDown));
        order(arguments[0]);
        if (arguments[0].equals("idle")) {
            System.out.println("ready");
        }
        Thread.sleep(Long.MAX_VALUE);
    }

    @Saga
    static void order(String behaviour) throws Exception {
        addOneTo(1);
        switch (behaviour) {
            case "finish" -> {
                System.out.println("ready");
                STOPPING.await();
                // Long enough for another JVM to take the saga over, were the lease given up too soon.
                Thread.sleep(1500);
            }
            case "hang" -> {
                System.out.println("ready");
                Thread.sleep(Long.MAX_VALUE);
            }
            case "exit" -> exit();
            case "exit in a branch" ->
                Sagas.fork("exit", Executors.newSingleThreadExecutor(), StoppingShop::exit)
                        .join();
            default -> {}
        }
        addOneTo(2);
    }

    private static String exit() {
        System.exit(EXIT_STATUS);
        return "not reached";
    }

    private static void addOneTo(int account) throws SQLException {
        try (Connection connection = DriverManager.getConnection(System.getProperty("shop.url"));
                Statement statement = connection.createStatement()) {
            statement.execute("UPDATE account SET balance = balance + 1 WHERE id = " + account);
        }
    }
}
