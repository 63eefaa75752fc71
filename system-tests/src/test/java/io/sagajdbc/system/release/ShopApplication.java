package io.sagajdbc.system.release;

import io.sagajdbc.Sagas;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * An application that runs on either release's driver, so it may use only the API of the last release. It takes the URLs
 * of two databases, and reads commands from standard input. Most name a batch, which is the start of its sagas' ids.
 */
public final class ShopApplication {
    private final Shop shop;
    private final BackwardSagas backward;
    private final ResumingSagas resuming;

    @FunctionalInterface
    private interface Work {
        void run(String id) throws Exception;
    }

    private ShopApplication(Shop shop) {
        this.shop = shop;
        this.backward = new BackwardSagas(shop);
        this.resuming = new ResumingSagas(shop, Integer.getInteger("shop.version", 2));
    }

    public static void main(String[] urls) {
        try {
            ShopApplication application = new ShopApplication(new Shop(urls[0], urls[1]));
            Sagas.recover(application.shop.home, application.shop.away);
            BufferedReader commands = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
            for (String line = commands.readLine(); line != null; line = commands.readLine()) {
                System.out.println("answer: " + application.answer(line.split(" ", -1)));
            }
        } catch (Throwable e) {
            fail(e);
        }
    }

    private String answer(String[] command) throws Exception {
        switch (command[0]) {
            case "version" -> {
                return Sagas.class.getPackage().getImplementationVersion();
            }
            case "run" -> {
                return resuming.run(command[2], command[1] + "-" + command[2]);
            }
            case "leave" -> leave(command[1]);
            case "begin" -> begin(command[2], command[1] + "-" + command[2], id -> resuming.run(command[2], id));
            case "carry-on" -> carryOn(command[1]);
            default -> throw new IllegalArgumentException(command[0]);
        }
        return "done";
    }

    /** Leaves sagas in every state, one after the other, so that two runs write the same journal. */
    private void leave(String batch) throws Exception {
        Map<String, Work> sagas = new LinkedHashMap<>();
        sagas.put("plain", backward::plain);
        sagas.put("declared", backward::declared);
        sagas.put("handlers", backward::handlers);
        sagas.put("nested", backward::nested);
        sagas.put("two-databases", backward::twoDatabases);
        sagas.put("aborted", backward::aborted);
        sagas.put("conflict", backward::conflict);
        sagas.put("detached", backward::detached);
        for (String name : List.of("resume", "forward", "signals", "sleep", "failing", "completed")) {
            sagas.put(name, id -> resuming.run(name, id));
        }
        sagas.put("aborting", backward::aborting);

        shop.doom();
        for (Map.Entry<String, Work> saga : sagas.entrySet()) {
            begin(saga.getKey(), batch + "-" + saga.getKey(), saga.getValue());
        }
    }

    /** Stocks the saga's item, and runs the saga in a thread of its own until it returns or meets a crash point. */
    private void begin(String name, String id, Work work) throws Exception {
        shop.execute("INSERT INTO item VALUES (?, 100, 'item')", id);
        Runnable saga = () -> {
            try {
                work.run(id);
                shop.settled.release();
            } catch (Throwable e) {
                fail(e);
            }
        };
        new Thread(saga, name).start();
        shop.settled.acquire();
    }

    /** Does for another JVM's batch what recovery does not do by itself. */
    private void carryOn(String batch) throws Exception {
        backward.attach(batch + "-detached");
        Sagas.signal(batch + "-signals", "go", Shop.NODE);
        Sagas.abort(batch + "-sleep");
        Sagas.retry(batch + "-failing");
    }

    private static void fail(Throwable e) {
        e.printStackTrace();
        Runtime.getRuntime().halt(1);
    }
}
