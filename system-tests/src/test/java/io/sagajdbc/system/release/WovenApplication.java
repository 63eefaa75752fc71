package io.sagajdbc.system.release;

import io.sagajdbc.Recovery;
import io.sagajdbc.Saga;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.Sagas;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;

/** An application whose methods an agent makes sagas. The property {@code shop.do} says what it does. */
public final class WovenApplication {
    static final int CRASHED = 9;

    private static final String ACTION = System.getProperty("shop.do");

    private WovenApplication() {}

    public static void main(String[] arguments) throws Exception {
        System.out.println("engine " + Sagas.class.getPackage().getImplementationVersion());
        // A saga that has an id or can resume is recorded at once, in the database that this JVM has connected to.
        connect().close();
        switch (ACTION) {
            case "checkout" -> checkout();
            case "crash" -> new Delivery().deliver("delivery");
            default -> System.in.read();
        }
    }

    /** Goes through each way out of a woven method: a return, a recorded result and a throw. */
    private static void checkout() throws SQLException {
        System.out.println("placed " + Checkout.place("order", 2) + " and again " + Checkout.place("order", 50));
        try {
            Checkout.refuse();
        } catch (IllegalStateException e) {
            System.out.println("caught " + e.getMessage());
        }
    }

    private static Connection connect() throws SQLException {
        return DriverManager.getConnection(System.getProperty("shop.url"));
    }

    private static int take(int count) throws SQLException {
        try (Connection connection = connect();
                Statement statement = connection.createStatement()) {
            return statement.executeUpdate("UPDATE item SET stock = stock - " + count);
        }
    }

    static final class Checkout {
        private Checkout() {}

        @Saga(name = "place")
        static long place(@Saga.Id String order, int count) throws SQLException {
            take(count);
            return count;
        }

        /** It is a saga only because {@code saga.methods} names it. */
        static void refuse() throws SQLException {
            take(30);
            throw new IllegalStateException("refused");
        }
    }

    /** After a restart nothing uses this class, so the agent has to find it. */
    public static final class Delivery {
        @Saga(name = "deliver", recovery = Recovery.FORWARD)
        void deliver(@Saga.Id String id) throws SQLException {
            Sagas.step("pack", Integer.class, () -> take(1));
            if (ACTION.equals("crash")) {
                Sagas.begin(SagaOptions.named("orphan").independent());
                take(30);
                Runtime.getRuntime().halt(CRASHED);
            }
            Sagas.step("send", Integer.class, () -> take(10));
        }
    }

    /** Starts the application in a loader that has its own copy of everything, as a web container does. */
    public static final class Container {
        private Container() {}

        /** Takes the application's class path. */
        public static void main(String[] classPath) throws Exception {
            URL[] urls = new URL[classPath.length];
            for (int i = 0; i < urls.length; i++) {
                urls[i] = Path.of(classPath[i]).toUri().toURL();
            }
            ClassLoader loader = new URLClassLoader(urls, ClassLoader.getPlatformClassLoader());
            Thread.currentThread().setContextClassLoader(loader);
            loader.loadClass(WovenApplication.class.getName())
                    .getMethod("main", String[].class)
                    .invoke(null, (Object) new String[0]);
        }
    }
}
