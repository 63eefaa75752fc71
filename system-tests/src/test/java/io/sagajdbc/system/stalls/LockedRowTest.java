package io.sagajdbc.system.stalls;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.system.api.Bank;
import java.sql.Connection;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.Future;

/** Sagas whose compensation waits for a row that a report has locked hold up nobody else. */
class LockedRowTest extends StallTestBase {
    private static final int BLOCKED = 100;

    @OnEngines(
            value = {POSTGRESQL, MYSQL, MARIADB, H2},
            onRequest = {MARIADB, H2})
    void anAbortOnAnotherRowFinishesWhileManyWaitForTheLock() throws Exception {
        Bank bank = openBank("saga.wait=2m");
        Callers blocked = Callers.open(executor, BLOCKED, "blocked", () -> bank.add(1, 1));
        Callers bystander = Callers.open(executor, 1, "bystander", () -> bank.add(2, 1));
        Connection report = reportOn(1);
        blocked.abort();
        awaitAll(BLOCKED, "blocked", SagaState.COMPENSATING);

        bystander.abort();
        assertThat(bystander.answersWithin(PROMPTLY))
                .as("the abort on a free row")
                .isEqualTo(Map.of("undone", 1));
        assertThat(bank.balances()).containsExactly("200", "100", "100");

        report.rollback();
        assertThat(blocked.answersWithin(Duration.ofMinutes(1))).isEqualTo(Map.of("undone", BLOCKED));
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines(
            value = {POSTGRESQL, MYSQL, MARIADB},
            onRequest = {MYSQL, MARIADB})
    void recoveryCompensatesOnAnotherRowWhileManyOrphansWaitForTheLock() throws Exception {
        Bank bank = openBank("saga.wait=2m");
        onItsOwnThread(() -> {
            bank.row("SAGA BEGIN 'bystander' TIMEOUT '1h'");
            bank.add(2, 1);
            bank.run("SAGA DETACH");
        });
        leaveOrphans(() -> {
            for (int i = 0; i < BLOCKED; i++) {
                beginOrphan("blocked");
                bank.add(1, 1);
            }
        });
        Connection report = reportOn(1);
        Future<?> recovery = executor.submit(() -> Sagas.recover(bank.pool));
        Await.until(() -> assertThat(states("blocked")).contains("COMPENSATING"));

        // The bystander's hour passes, so it falls to recovery after all the others.
        database.execute("UPDATE saga_state SET deadline = created_at, due_at = created_at WHERE name = 'bystander'");
        Await.within(
                PROMPTLY,
                () -> assertThat(states("bystander"))
                        .as("the saga on a free row")
                        .containsExactly("COMPENSATED"));
        assertThat(bank.balances()).containsExactly("200", "100", "100");

        report.rollback();
        awaitAll(BLOCKED, "blocked", SagaState.COMPENSATED);
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
        assertThat(recovery).succeedsWithin(PROMPTLY);
    }

    @OnEngines(POSTGRESQL)
    void anAbortOnAnotherTableFinishesWhileManyWaitForATableLock() throws Exception {
        Bank bank = openBank("saga.wait=2m");
        Callers blocked = Callers.open(executor, 30, "blocked", () -> bank.add(1, 1));
        Callers bystander =
                Callers.open(executor, 1, "bystander", () -> bank.run("INSERT INTO ledger (note) VALUES ('x')"));
        Connection migration = reportOn(1);
        Bank.update(migration, "LOCK TABLE account");

        blocked.abort();
        awaitAll(30, "blocked", SagaState.COMPENSATING);
        bystander.abort();

        assertThat(bystander.answersWithin(PROMPTLY)).isEqualTo(Map.of("undone", 1));
        migration.rollback();
        assertThat(blocked.answersWithin(Duration.ofMinutes(1))).isEqualTo(Map.of("undone", 30));
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines(
            value = {POSTGRESQL, MYSQL, MARIADB},
            onRequest = {MYSQL, MARIADB})
    void abortsThatOutlastTheirWaitFailAndRecoveryFinishesThem() throws Exception {
        Bank bank = openBank("saga.wait=1s");
        Callers blocked = Callers.open(executor, 40, "blocked", () -> bank.add(1, 1));
        Connection report = reportOn(1);

        blocked.abort();
        assertThat(blocked.answersWithin(PROMPTLY))
                .as("the aborts, long after saga.wait")
                .isEqualTo(Map.of("SG003", 40));
        awaitAll(40, "blocked", SagaState.COMPENSATING);

        report.rollback();
        awaitAll(40, "blocked", SagaState.COMPENSATED);
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines(
            value = {POSTGRESQL, MYSQL, MARIADB},
            onRequest = {MYSQL, MARIADB})
    void abortsThatWaitForTheLockHonourAnInterrupt() throws Exception {
        Bank bank = openBank("saga.wait=10m");
        Callers blocked = Callers.open(executor, 60, "blocked", () -> bank.add(1, 1));
        Connection report = reportOn(1);
        blocked.abort();
        awaitAll(60, "blocked", SagaState.COMPENSATING);

        blocked.interrupt();
        assertThat(blocked.answersWithin(PROMPTLY))
                .as("the interrupted aborts")
                .isEqualTo(Map.of("SG003, interrupted", 60));

        report.rollback();
        awaitAll(60, "blocked", SagaState.COMPENSATED);
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }
}
