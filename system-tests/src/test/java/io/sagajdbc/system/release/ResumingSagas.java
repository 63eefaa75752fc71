package io.sagajdbc.system.release;

import io.sagajdbc.Recovery;
import io.sagajdbc.SagaDefinition;
import io.sagajdbc.SagaException;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaScope;
import io.sagajdbc.Sagas;
import io.sagajdbc.StepFailedException;
import java.sql.SQLException;
import java.time.Duration;
import java.time.LocalDate;
import java.util.HashMap;
import java.util.Map;

/** The shop's sagas that run on after a crash. A saga's input is its id, and its result says which node did what. */
final class ResumingSagas {
    private final Shop shop;
    private final Map<String, SagaDefinition<String, String>> definitions = new HashMap<>();

    /** A step's result that is more than a string, and more than ASCII. */
    record Receipt(String node, String unit, LocalDate day) {}

    ResumingSagas(Shop shop, int version) {
        this.shop = shop;
        define("resume", Recovery.RESUME, version, this::resume);
        define("forward", Recovery.FORWARD, version, this::forward);
        define("signals", Recovery.RESUME, version, this::signals);
        define("nap", Recovery.RESUME, version, id -> sleep(id, Duration.ofSeconds(2)));
        define("sleep", Recovery.RESUME, version, id -> sleep(id, Duration.ofDays(30)));
        define("failing", Recovery.FORWARD, version, this::failing);
        define("completed", Recovery.RESUME, version, id -> take("only", id));
    }

    private void define(String name, Recovery mode, int version, SagaDefinition.Body<String, String> body) {
        SagaOptions options =
                SagaOptions.named(name).recovery(mode).version(version).home(shop.home);
        definitions.put(name, Sagas.define(options, String.class, String.class, body));
    }

    /** Runs a saga until it ends, waits or parks, and says which. */
    String run(String name, String id) {
        try {
            return definitions.get(name).run(id, id);
        } catch (OutOfStock | SagaException stopped) {
            return stopped.toString();
        }
    }

    /** What comes before the savepoint is replayed; what comes after it is undone and run again. */
    private String resume(String id) {
        String branch =
                Sagas.fork("branch", Runnable::run, () -> take("first", id)).join();
        boolean optional = Sagas.step("optional", Integer.class)
                .database(() -> {
                    throw new SQLException("taken", "23000");
                })
                .runOptional()
                .isPresent();
        String hotel = Sagas.step("hotel", String.class)
                .outside(
                        () -> {
                            throw new OutOfStock();
                        },
                        shop.refund)
                .outside(() -> Shop.NODE)
                .run();
        Sagas.savepoint("taken");
        String second = take("second", id);
        Sagas.step("pay", String.class, () -> "charge", shop.refund);
        shop.crashPoint();
        return "branch " + branch + ", optional " + optional + ", hotel " + hotel + ", second " + second;
    }

    private String forward(String id) {
        String failure = "none";
        try {
            Sagas.step("refused", Integer.class, () -> {
                shop.take(id);
                throw new IllegalStateException("refused by " + Shop.NODE);
            });
        } catch (StepFailedException e) {
            failure = e.getMessage().replaceFirst("(?s).*refused by ([\\w-]+).*", "$1");
        }
        String child;
        try (SagaScope saga = Sagas.begin("child")) {
            child = take("first", id);
            saga.end();
        }
        Receipt receipt = Sagas.step("ship", Receipt.class)
                .outside(() -> new Receipt(Shop.NODE, "\u20ac", LocalDate.of(2024, 2, 29)))
                .irrevocable()
                .run();
        shop.crashPoint();
        boolean intact = receipt.unit().equals("\u20ac") && receipt.day().getDayOfMonth() == 29;
        return "failure " + failure + ", child " + child + ", ship " + receipt.node() + ", intact " + intact + ", last "
                + take("last", id);
    }

    /** Sends itself the second signal before it waits for the first, so that one stays queued. */
    private String signals(String id) {
        take("first", id);
        Sagas.step("announce", Boolean.class)
                .outside(() -> {
                    Sagas.signal(id, "early", Shop.NODE);
                    return true;
                })
                .run();
        String go = Sagas.awaitSignal("go", String.class, Duration.ofDays(30)).orElseThrow();
        String early =
                Sagas.awaitSignal("early", String.class, Duration.ofDays(30)).orElseThrow();
        return "go " + go + ", early " + early + ", last " + take("last", id);
    }

    private String sleep(String id, Duration duration) {
        String first = take("first", id);
        Sagas.sleep(duration);
        shop.crashPoint();
        return "first " + first + ", last " + take("last", id);
    }

    /** Parks on the node that began it, and succeeds on any other. */
    private String failing(String id) {
        String first = take("first", id);
        if (first.equals(Shop.NODE)) {
            throw new OutOfStock();
        }
        return "first " + first + ", last " + take("last", id);
    }

    /** A database step whose result is the node that ran it. */
    private String take(String step, String id) {
        return Sagas.step(step, String.class)
                .database(shop.home, connection -> {
                    Shop.take(connection, id);
                    return Shop.NODE;
                })
                .run();
    }

    private static final class OutOfStock extends RuntimeException {
        OutOfStock() {
            super("out of stock");
        }
    }
}
