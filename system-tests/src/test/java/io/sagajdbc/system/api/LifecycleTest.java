package io.sagajdbc.system.api;

import static io.sagajdbc.internal.testdb.TestEngine.*;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.DuplicateSagaException;
import io.sagajdbc.SagaDefinition;
import io.sagajdbc.SagaListener;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.support.FaultPoint;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testjvm.Await;
import java.sql.Connection;
import java.sql.DriverManager;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;

class LifecycleTest extends SagaTestBase {
    @OnEngines
    void endKeepsAndCloseUndoes() throws Exception {
        String kept;
        String undone;
        try (SagaScope saga = Sagas.begin("kept")) {
            kept = saga.id();
            bank.add(1, 5);
            bank.add(2, -5);
            saga.end();
        }
        try (SagaScope saga = Sagas.begin("undone")) {
            undone = saga.id();
            bank.add(1, 7);
            bank.run("INSERT INTO ledger (note) VALUES ('x')");
            bank.database.execute("UPDATE account SET balance = balance + 1000 WHERE id = 1");
        }
        assertThat(bank.balances()).containsExactly("1105", "95", "100");
        assertThat(bank.ledger()).isEmpty();
        assertThat(stateOf(kept)).isEqualTo(SagaState.COMPLETED);
        assertThat(stateOf(undone)).isEqualTo(SagaState.COMPENSATED);
    }

    @OnEngines
    void endCommitsTheOpenStepWithTheEndMark() throws Exception {
        for (int earlierSteps = 0; earlierSteps < 2; earlierSteps++) {
            try (Connection connection = bank.pool.getConnection();
                    SagaScope saga = Sagas.begin("open")) {
                if (earlierSteps > 0) {
                    bank.add(2, 1);
                }
                connection.setAutoCommit(false);
                Bank.add(connection, 1, 1);
                saga.end();
                assertThat(stateOf(saga.id())).isEqualTo(SagaState.COMPLETED);
            }
        }
        assertThat(bank.balances()).containsExactly("102", "101", "100");
    }

    @OnEngines
    void anAbortFromElsewhereFencesTheOwner() throws Exception {
        try (SagaScope saga = Sagas.begin("victim")) {
            bank.add(1, 5);
            executor.submit(() -> Sagas.abort(saga.id())).get();
            assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
            assertFails("SG002", () -> bank.add(2, 5));
            assertFails("SG002", saga::end);
        }
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines
    void theJournalAloneFencesAStepEvenAfterThePurge() throws Exception {
        try (Connection connection = bank.pool.getConnection();
                SagaScope saga = Sagas.begin("victim")) {
            Bank.add(connection, 1, 0);
            Bank.add(connection, 1, 5);
            connection.setAutoCommit(false);
            Bank.add(connection, 2, 5);
            SagaRuntime.getDefault().environment().setFaultHook(point -> {
                if (point == FaultPoint.BEFORE_STEP_RECORD) {
                    bank.database.execute("DELETE FROM saga_log", "DELETE FROM saga_state");
                }
            });
            assertFails("SG002", connection::commit).hasMessageContaining(saga.id());
            assertFails("SG003", saga::abort).hasMessageContaining("is no longer in the journal");
        }
        assertThat(bank.balances().get(1)).isEqualTo("100");
    }

    @OnEngines({H2, POSTGRESQL})
    void anOwnerKnowsThatItsOwnJvmCompensatedItsSagaEvenAfterThePurge() throws Exception {
        try (SagaScope saga = Sagas.begin("victim")) {
            bank.add(1, 5);
            executor.submit(() -> Sagas.abort(saga.id())).get();
            bank.database.execute("DELETE FROM saga_log", "DELETE FROM saga_state");

            assertThat(bank.row("SAGA STATUS")).contains("COMPENSATED");
            saga.abort();
        }
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines({H2, POSTGRESQL, MYSQL})
    void aWriteThatFindsNoRowsStillLearnsOfTheAbort() throws Exception {
        try (SagaScope saga = Sagas.begin("victim")) {
            bank.add(1, 5);
            bank.database.execute("UPDATE saga_state SET state = 'COMPENSATED', fence = 0");
            assertFails("SG002", () -> bank.add(99, 5)).hasMessageContaining(saga.id());
        }
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void aConflictParksWithItsValuesAndRetryGoesOn() throws Exception {
        SagaScope saga = Sagas.begin("parks");
        bank.add(2, 5);
        bank.setStatus(1, "paid");
        bank.add(3, 5);
        bank.database.execute("UPDATE account SET status = 'shipped' WHERE id = 1");
        assertFails("SG003", saga::abort).hasMessageContaining(saga.id()).hasMessageNotContaining("shipped");
        assertThat(bank.balances()).containsExactly("100", "105", "100");
        assertThat(bank.database.rows("SELECT detail FROM saga_state").get(0)).contains("new", "paid", "shipped");

        bank.database.execute("UPDATE account SET status = 'paid' WHERE id = 1");
        Sagas.retry(saga.id());
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
        assertThat(bank.statuses()).containsOnly("new");
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void aTimeoutIsEnforcedOnTheDatabasesClock() throws Exception {
        try (SagaScope saga = Sagas.begin(SagaOptions.named("slow").timeout(Duration.ofMinutes(10)))) {
            bank.add(1, 5);
            SagaRuntime.getDefault().environment().clock().advance(Duration.ofMinutes(9));
            bank.add(2, 5);
            SagaRuntime.getDefault().environment().clock().advance(Duration.ofMinutes(2));
            assertFails("SG002", () -> bank.add(3, 5)).hasMessageContaining("timed out");
            awaitState(saga.id(), SagaState.COMPENSATED);
            assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
        }
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void aDetachedSagaKeepsItsChildrenAndSavepointsUntilItsTimeout() throws Exception {
        String id = bank.row("SAGA BEGIN 'outer' TIMEOUT '1h'").get(0);
        bank.add(1, 1);
        bank.run("SAGA BEGIN 'inner'");
        bank.run("SAGA SAVEPOINT 'a'");
        bank.add(2, 1);
        bank.run("SAGA DETACH");
        Sagas.shutdown(Duration.ZERO);
        Sagas.recover(bank.pool);
        assertThat(stateOf(id)).isEqualTo(SagaState.DETACHED);

        bank.run("SAGA ATTACH ?", id);
        assertThat(bank.row("SAGA STATUS")).containsExactly(id + "/1", "inner", "RUNNING", "1");
        bank.run("SAGA ROLLBACK TO 'a'");
        bank.add(3, 1);
        bank.run("SAGA END");
        assertThat(bank.row("SAGA STATUS")).containsExactly(id, "outer", "RUNNING", "2");
        bank.run("SAGA DETACH");
        assertThat(bank.balances()).containsExactly("101", "100", "101");

        SagaRuntime.getDefault().environment().clock().advance(Duration.ofHours(2));
        awaitState(id, SagaState.COMPENSATED);
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
        assertFails("SG002", () -> bank.run("SAGA ATTACH ?", id));
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void theSameIdRunsOnceEvenInARace() throws Exception {
        SagaDefinition<Integer, String> pay =
                Sagas.define(SagaOptions.named("pay"), Integer.class, String.class, amount -> {
                    bank.add(1, amount);
                    return "paid " + amount;
                });
        Callable<String> call = () -> {
            try {
                return pay.run("order-é'1", 5);
            } catch (DuplicateSagaException e) {
                return e.state().name();
            }
        };
        for (Future<String> answer : executor.invokeAll(Collections.nCopies(4, call))) {
            assertThat(answer.get()).isIn("paid 5", "RUNNING");
        }
        assertThat(pay.run("order-é'1", 9)).isEqualTo("paid 5");
        assertThat(pay.run("ORDER-é'1", 1)).isEqualTo("paid 1");
        assertFails("SG005", () -> bank.run("SAGA BEGIN ID ?", "order-é'1")).hasMessageContaining("COMPLETED");
        assertThat(bank.balances().get(0)).isEqualTo("106");
    }

    @OnEngines(H2)
    void anEmbeddedDatabaseRunsItsInitOnceAndGoesWithItsLastConnection() throws Exception {
        String url = "jdbc:saga:h2:mem:fleeting;INIT=CREATE TABLE t (id INT PRIMARY KEY)\\;INSERT INTO t VALUES (1)";
        for (int life = 0; life < 2; life++) {
            try (Connection connection = DriverManager.getConnection(url)) {
                try (SagaScope unused = Sagas.begin("fleeting")) {
                    assertThat(Bank.update(connection, "DELETE FROM t")).isEqualTo(1);
                }
                assertThat(Bank.update(connection, "DELETE FROM t")).isEqualTo(1);
            }
        }
    }

    @OnEngines(H2)
    void listenersHearEachChangeAndTheirFailuresDoNoHarm() throws Exception {
        List<SagaState> heard = new CopyOnWriteArrayList<>();
        SagaListener listener = saga -> {
            heard.add(saga.state());
            throw new IllegalStateException("a broken listener");
        };
        Sagas.addListener(listener);
        try {
            SagaScope saga = Sagas.begin("heard");
            bank.setStatus(1, "paid");
            bank.database.execute("UPDATE account SET status = 'x' WHERE id = 1");
            assertFails("SG003", saga::abort);
            bank.database.execute("UPDATE account SET status = 'new' WHERE id = 1");
            Sagas.retry(saga.id());
        } finally {
            Sagas.removeListener(listener);
        }
        assertThat(heard)
                .containsExactly(
                        SagaState.RUNNING,
                        SagaState.COMPENSATING,
                        SagaState.PARKED,
                        SagaState.COMPENSATING,
                        SagaState.COMPENSATED);
    }

    @OnEngines({H2, POSTGRESQL})
    void anInterruptedThreadStillCompensates() throws Exception {
        try (SagaScope unused = Sagas.begin("interrupted")) {
            bank.add(1, 5);
            Thread.currentThread().interrupt();
        }
        assertThat(Thread.interrupted()).isTrue();
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines({H2, POSTGRESQL})
    void shutdownLeavesNoThreadAndHandsOpenSagasToRecovery() throws Exception {
        executor.submit(() -> {
                    Sagas.begin("left open");
                    return bank.add(1, 5);
                })
                .get();
        Sagas.shutdown(Duration.ZERO);
        assertThat(Thread.getAllStackTraces().keySet())
                .extracting(Thread::getName)
                .noneMatch(name -> name.startsWith("saga-"));
        assertThat(bank.balances().get(0)).isEqualTo("105");
        Sagas.recover(bank.pool);
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines({H2, POSTGRESQL, MYSQL})
    void theSideTablesComeBackWhenATestSuiteDropsThem() throws Exception {
        for (int round = 0; round < 2; round++) {
            try (SagaScope unused = Sagas.begin("again")) {
                bank.add(1, 5);
            }
            bank.database.execute("DROP TABLE saga_meta", "DROP TABLE saga_state", "DROP TABLE saga_log");
            Await.until(() -> assertThat(SagaRuntime.getDefault()
                            .databases()
                            .behind(bank.pool)
                            .isOpen())
                    .isFalse());
        }
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }
}
