package io.sagajdbc.system.release;

import io.sagajdbc.Retry;
import io.sagajdbc.SagaException;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaScope;
import io.sagajdbc.Sagas;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.FutureTask;

/** The shop's sagas that a crash compensates. Each method takes the saga's id, and may return with the saga open. */
final class BackwardSagas {
    private final Shop shop;

    BackwardSagas(Shop shop) {
        this.shop = shop;
    }

    void plain(String id) throws SQLException {
        shop.execute("SAGA BEGIN 'plain' ID ? TIMEOUT '30d'", id);
        shop.take(id);
        shop.execute("INSERT INTO item VALUES (?, 1, 'new')", id + "-extra");
        shop.execute("DELETE FROM item WHERE id = ?", id);
        shop.crashPoint();
    }

    void declared(String id) throws SQLException {
        shop.execute("SAGA BEGIN 'declared' ID ?", id);
        try (Connection connection = shop.home.getConnection()) {
            connection.setAutoCommit(false);
            Shop.take(connection, id);
            Shop.execute(
                    connection,
                    "SAGA COMPENSATE WITH UPDATE item SET stock = stock + ? + ? WHERE id = ?",
                    1000,
                    new BigDecimal("1.0"),
                    id);
            connection.commit();
            Shop.take(connection, id);
            Shop.execute(connection, "SAGA COMPENSATE ALSO WITH UPDATE item SET label = ? WHERE id = ?", "also", id);
            connection.commit();
        }
        shop.crashPoint();
    }

    /** Stops inside an outside call, whose outcome is therefore unknown. */
    void handlers(String id) throws SQLException {
        Sagas.begin(SagaOptions.named("handlers").id(id).home(shop.home));
        try (Connection connection = shop.home.getConnection()) {
            connection.setAutoCommit(false);
            Shop.take(connection, id);
            Sagas.alsoCompensateWith(connection, shop.refund, "fee");
            connection.commit();
        }
        Retry patiently = Retry.attempts(2).backoff(Duration.ofMillis(20), Duration.ofSeconds(3));
        Sagas.step(
                "pay",
                String.class,
                () -> "charge",
                shop.refund.retry(patiently).orElse(shop.slowRefund));
        Sagas.step("tip", String.class)
                .outside(
                        () -> {
                            System.out.println("key of " + id + ": " + Sagas.idempotencyKey());
                            shop.crashPoint();
                            return "tip";
                        },
                        shop.refund)
                .run();
    }

    /** Has a child that ended, one that aborted, a rollback to a savepoint, a joined part and a child still open. */
    void nested(String id) throws Exception {
        Sagas.begin(SagaOptions.named("nested").id(id).home(shop.home));
        try (SagaScope child = Sagas.begin("ended")) {
            shop.take(id);
            child.end();
        }
        try (SagaScope child = Sagas.begin("aborted")) {
            shop.take(id);
            child.abort();
        }
        Sagas.savepoint("half");
        shop.take(id);
        Sagas.rollbackTo("half");
        String token = Sagas.token();
        FutureTask<Boolean> otherService = new FutureTask<>(() -> {
            try (SagaScope part = Sagas.join(token)) {
                shop.take(id);
                part.end();
            }
            return true;
        });
        new Thread(otherService).start();
        otherService.get();
        Sagas.begin("open");
        shop.take(id);
        shop.crashPoint();
    }

    void twoDatabases(String id) throws SQLException {
        shop.execute("SAGA BEGIN 'two databases' ID ?", id);
        shop.take(id);
        try (Connection connection = shop.away.getConnection()) {
            Shop.execute(connection, "INSERT INTO item VALUES (?, 1, 'away')", id);
        }
        shop.crashPoint();
    }

    /** Stops half way through its abort. */
    void aborting(String id) throws SQLException {
        SagaScope saga = Sagas.begin(SagaOptions.named("aborting").id(id).home(shop.home));
        shop.take(id);
        Sagas.step("pay", String.class, () -> "charge", shop.slowRefund);
        shop.take(id);
        saga.abort();
    }

    void aborted(String id) throws SQLException {
        shop.execute("SAGA BEGIN 'aborted' ID ?", id);
        shop.take(id);
        shop.execute("SAGA ABORT");
    }

    /** Parks, because another saga has overwritten its label. */
    void conflict(String id) throws SQLException {
        SagaScope saga = Sagas.begin(SagaOptions.named("conflict").id(id));
        shop.take(id);
        shop.execute("UPDATE item SET label = 'ours' WHERE id = ?", id);
        try (SagaScope rival =
                Sagas.begin(SagaOptions.named("rival").id(id + "-rival").independent())) {
            shop.execute("UPDATE item SET label = 'theirs' WHERE id = ?", id);
            rival.end();
        }
        try {
            saga.abort();
        } catch (SagaException parked) {
            System.out.println(parked.getMessage());
        }
    }

    void detached(String id) throws SQLException {
        shop.execute("SAGA BEGIN 'detached' ID ? TIMEOUT '30d' LOCKED", id);
        shop.take(id);
        shop.execute("SAGA BEGIN 'child'");
        shop.take(id);
        shop.execute("SAGA SAVEPOINT 'half'");
        shop.take(id);
        shop.execute("SAGA DETACH");
    }

    /** Completes what {@link #detached} left, less the step after its savepoint. */
    void attach(String id) throws SQLException {
        shop.execute("SAGA ATTACH ?", id);
        shop.execute("SAGA ROLLBACK TO 'half'");
        shop.execute("UPDATE item SET label = 'attached' WHERE id = ?", id);
        shop.execute("SAGA END");
        shop.execute("SAGA END");
    }
}
