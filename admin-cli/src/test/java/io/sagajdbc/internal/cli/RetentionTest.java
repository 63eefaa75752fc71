package io.sagajdbc.internal.cli;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.SagaScope;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.support.FaultPoint;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

class RetentionTest {
    private static final String PAY = "UPDATE accounts SET balance = balance - 5 WHERE id = 2";

    private Shop shop;

    @BeforeEach
    void openShop(TestDatabase db) throws SQLException {
        shop = new Shop(db);
    }

    @AfterEach
    void stopEngine() {
        SagaRuntime.getDefault().environment().setFaultHook(null);
        SagaRuntime.getDefault().environment().clock().reset();
        Sagas.shutdown(Duration.ZERO);
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void finishedSagasGoAfterSevenDaysAndOpenOnesNever(TestDatabase db) throws SQLException {
        shop.completed("completed", PAY);
        shop.run(Shop.saga("transfer", "compensated", "SAGA ABORT", PAY));
        shop.detached("detached", PAY);
        shop.parked("parked");
        for (String state : List.of("RUNNING", "COMPENSATING")) {
            db.execute(
                    "INSERT INTO saga_state (id, run, name, state, fence, created_at, due_at, attempts) VALUES ('%1$s', '%1$s', 'x', '%1$s', 0, 0, 0, 0)"
                            .formatted(state));
        }

        SagaRuntime.getDefault()
                .environment()
                .clock()
                .advance(Duration.ofDays(7).minusHours(1));
        assertThat(purged(db, "--yes")).isZero();
        SagaRuntime.getDefault().environment().clock().advance(Duration.ofHours(2));
        assertThat(purged(db, "--dry-run")).isEqualTo(2);
        Cli.on(db, "purge").fails(2);
        assertThat(purged(db, "--yes")).isEqualTo(2);
        assertThat(purged(db, "--yes", "--older-than=0")).isZero();

        assertThat(db.rows("SELECT id FROM saga_state"))
                .containsExactlyInAnyOrder("detached", "parked", "RUNNING", "COMPENSATING");
        assertThat(db.rows("SELECT COUNT(*) FROM saga_log")).containsExactly("3");
        assertThat(db.rows("SELECT action FROM saga_audit WHERE run = '*'")).containsExactly("purge", "purge", "purge");
    }

    private static long purged(TestDatabase db, String... options) {
        return Cli.on(
                        db,
                        Stream.concat(Stream.of("purge", "--json"), Stream.of(options))
                                .toArray(String[]::new))
                .exits(0)
                .object()
                .get("sagas")
                .getAsLong();
    }

    @OnEngines({H2, POSTGRESQL, MYSQL})
    void aFailedPurgeLeavesWholeBatchesAndWholeSagas(TestDatabase db) throws SQLException {
        shop.completed("real", PAY);
        String numbers = IntStream.range(0, 449)
                .mapToObj(n -> "('s" + n + "', 's" + n + "', 'x', 'COMPLETED', 0, 0, 0, 0)")
                .collect(Collectors.joining(", "));
        db.execute(
                "INSERT INTO saga_state (id, run, name, state, fence, created_at, due_at, attempts) VALUES " + numbers,
                "INSERT INTO saga_log (run, seq, part, parts, previous, crc, kind, created_at) SELECT run, 1, 0, 0, 0, 0, 'STEP', 0 FROM saga_state WHERE name = 'x'");
        AtomicInteger batches = new AtomicInteger();
        SagaRuntime.getDefault().environment().setFaultHook(point -> {
            if (point == FaultPoint.BEFORE_PURGE_DELETE && batches.incrementAndGet() == 2) {
                throw new SQLException("the process dies here");
            }
        });

        Cli.on(db, "purge", "--older-than", "0", "--yes").exits(1);

        assertThat(db.rows("SELECT run FROM saga_log ORDER BY run"))
                .hasSize(250)
                .isEqualTo(db.rows("SELECT run FROM saga_state ORDER BY run"));
        assertThat(purged(db, "--yes", "--older-than=0")).isEqualTo(250);
        assertThat(db.rows("SELECT run FROM saga_log")).isEmpty();
    }

    @OnEngines({H2, POSTGRESQL, MYSQL})
    void purgeCleansEveryDatabaseOfASagaButOnlyOnceItIsFinished(TestDatabase db) throws SQLException {
        try (TestDatabase guest = db.engine().createDatabase()) {
            Shop branch = new Shop(guest);
            for (String last : List.of("END", "DETACH")) {
                shop.run(List.of("SAGA BEGIN 'both' ID '" + last + "'", PAY));
                branch.run(List.of(PAY, "SAGA " + last));
            }

            assertThat(purged(db, "--yes", "--older-than=0", "--url", guest.url()))
                    .isEqualTo(1);

            assertThat(guest.rows("SELECT saga_id FROM saga_guest")).containsExactly("DETACH");
            assertThat(guest.rows("SELECT COUNT(*) FROM saga_log")).containsExactly("1");
            Cli.on(db, "abort", "DETACH", "--yes", "--url", guest.url()).exits(0);
            assertThat(branch.accounts()).contains("2|Bob|195");
        }
    }

    @OnEngines({H2, POSTGRESQL})
    void withZeroRetentionTheApplicationEmptiesEveryJournalByItself(TestDatabase db) throws Exception {
        try (TestDatabase guest = H2.createDatabase();
                Connection home = db.connectSaga("saga.retention=0");
                Connection away = guest.connectSaga("saga.retention=0")) {
            new Shop(guest);
            try (SagaScope saga = Sagas.begin("both")) {
                home.createStatement().execute(PAY);
                away.createStatement().execute(PAY);
                saga.end();
            }

            Await.until(() -> {
                for (TestDatabase one : List.of(db, guest)) {
                    assertThat(
                                    one.rows(
                                            "SELECT run FROM saga_state UNION SELECT run FROM saga_log UNION SELECT run FROM saga_guest"))
                            .isEmpty();
                }
            });
            assertThat(shop.accounts()).contains("2|Bob|195");
        }
    }
}
