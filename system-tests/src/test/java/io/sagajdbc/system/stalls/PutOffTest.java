package io.sagajdbc.system.stalls;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import io.sagajdbc.Compensation;
import io.sagajdbc.Retry;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.compensation.CompensationOutcome;
import io.sagajdbc.internal.compensation.UndoObserver;
import io.sagajdbc.internal.journal.AuditTable;
import io.sagajdbc.internal.model.StateDetail;
import io.sagajdbc.internal.runtime.SagaOperator;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testwire.LoopbackProxy;
import io.sagajdbc.system.api.Bank;
import java.io.IOException;
import java.sql.Connection;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;

/** A compensation that could not finish at once is neither forgotten nor parked for it. */
class PutOffTest extends StallTestBase {
    private final AtomicInteger calls = new AtomicInteger();

    private Compensation<Integer> failingOnce(Duration backoff) {
        return Sagas.compensation("put-off", Integer.class, (charge, context) -> {
                    if (calls.incrementAndGet() == 1) {
                        throw new IOException("the gateway is down");
                    }
                })
                .retry(Retry.attempts(2).backoff(backoff, backoff));
    }

    @OnEngines({H2, POSTGRESQL})
    void aJvmThatRecoversOnlyItsOwnSagasComesBackToThem() throws Exception {
        openBank("saga.recover=false", "saga.wait=0");
        Compensation<Integer> refund = failingOnce(Duration.ofSeconds(1));
        Callers caller = Callers.open(executor, 1, "own", () -> Sagas.step("charge", Integer.class, () -> 1, refund));

        caller.abort();

        assertThat(caller.answersWithin(PROMPTLY)).isEqualTo(Map.of("SG003", 1));
        awaitAll(1, "own", SagaState.COMPENSATED);
        assertThat(calls).hasValue(2);
    }

    @OnEngines(POSTGRESQL)
    void declaredSqlThatWaitsForALockIsNotTakenForTooSlow() throws Exception {
        database.execute("ALTER DATABASE " + database.name() + " SET statement_timeout = '500ms'");
        Bank bank = openBank("saga.wait=3s");
        Callers caller = Callers.open(executor, 1, "declared", () -> {
            try (Connection connection = bank.pool.getConnection()) {
                connection.setAutoCommit(false);
                Bank.update(connection, "SAGA COMPENSATE WITH UPDATE account SET balance = balance - 1 WHERE id = 1");
                Bank.add(connection, 1, 1);
                connection.commit();
            }
        });
        Connection report = reportOn(1);

        caller.abort();

        assertThat(caller.answersWithin(PROMPTLY)).isEqualTo(Map.of("SG003", 1));
        assertThat(states("declared")).containsExactly("COMPENSATING");
        report.rollback();
        awaitAll(1, "declared", SagaState.COMPENSATED);
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines(POSTGRESQL)
    void threadsThatQueueForAConnectionFailTogetherWhenTheDatabaseIsDown() throws Exception {
        Bank.createTables(database);
        LoopbackProxy proxy = resource(new LoopbackProxy(database));
        HikariDataSource pool = resource(poolOf(proxy.route(database.sagaUrl("saga.pool=3", "saga.wait=1h"))));
        Callers callers = Callers.open(executor, 40, "cut off", () -> {
            try (Connection connection = pool.getConnection()) {
                Bank.add(connection, 1, 1);
            }
        });
        proxy.close();

        callers.abort();

        assertThat(callers.answersWithin(PROMPTLY)).isEqualTo(Map.of("SG003", 40));
    }

    @OnEngines(H2)
    void aHandlerIsRetriedWhileAnOperatorAcceptsAnIrrevocableSaga() throws Exception {
        Bank bank = openBank();
        Compensation<Integer> refund = failingOnce(Duration.ZERO);
        onItsOwnThread(() -> {
            try (SagaScope unused = Sagas.begin(SagaOptions.named("shipped").id("s"))) {
                Sagas.step("ship", String.class)
                        .outside(() -> "shipped")
                        .irrevocable()
                        .run();
                SagaScope child = Sagas.begin("child");
                Sagas.step("charge", Integer.class, () -> 1, refund);
                bank.setStatus(1, "ours");
                database.execute("UPDATE account SET status = 'theirs'");
                assertThatThrownBy(child::abort).hasMessageContaining("is parked");
            }
        });
        SagaRuntime runtime = SagaRuntime.getDefault();
        SagaOperator operator = new SagaOperator(
                runtime.context(),
                runtime.databases().behind(bank.pool).open(),
                AuditTable.Actor.application(),
                UndoObserver.NONE,
                false);

        assertThat(operator.resolve("s", StateDetail.Choice.KEEP)).isEqualTo(CompensationOutcome.DONE);

        assertThat(states("shipped")).containsExactly("COMPLETED");
        assertThat(calls).hasValue(2);
    }
}
