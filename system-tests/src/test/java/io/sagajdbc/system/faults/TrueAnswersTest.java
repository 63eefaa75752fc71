package io.sagajdbc.system.faults;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.Recovery;
import io.sagajdbc.SagaDefinition;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaState;
import io.sagajdbc.SagaSuspendedException;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.support.FaultPoint;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testwire.Wire;
import io.sagajdbc.system.api.Bank;
import io.sagajdbc.system.api.SagaTestBase;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLNonTransientConnectionException;
import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterEach;

/** What an end, an abort or a detach tells its caller is what became of the saga. */
class TrueAnswersTest extends SagaTestBase {
    @AfterEach
    void resetWire() {
        Wire.reset();
    }

    @OnEngines(H2)
    void anAttachedSagaCannotEndPastItsDeadline() throws Exception {
        bank.run("SAGA BEGIN ID 's' TIMEOUT '10m'");
        bank.add(1, 1);
        bank.run("SAGA DETACH");
        bank.run("SAGA ATTACH 's'");
        SagaRuntime.getDefault().environment().setFaultHook(point -> {
            if (point == FaultPoint.BEFORE_END) {
                SagaRuntime.getDefault().environment().clock().advance(Duration.ofMinutes(11));
            }
        });
        assertFails("SG002", () -> bank.run("SAGA END")).hasMessageContaining("timed out");
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines(H2)
    void anEndWhoseLastCommitCannotBeSettledSaysSo() throws Exception {
        try (Connection connection = DriverManager.getConnection(Wire.sagaUrl(bank.database))) {
            Bank.update(connection, "SAGA BEGIN ID 's'");
            connection.setAutoCommit(false);
            Bank.add(connection, 1, 1);
            AtomicBoolean cut = new AtomicBoolean();
            Thread application = Thread.currentThread();
            Wire.tap((vendor, sql, call) -> {
                boolean ours = application.equals(Thread.currentThread());
                Object answer = ours && cut.get() ? null : call.proceed();
                if (ours && (cut.get() || sql.equals("commit"))) {
                    cut.set(true);
                    throw new SQLNonTransientConnectionException("The connection was cut", "08S01");
                }
                return answer;
            });
            assertFails("40003", () -> Bank.update(connection, "SAGA END")).hasMessageContaining("may or may not");
            Wire.reset();
        }
        assertThat(stateOf("s")).isEqualTo(SagaState.COMPLETED);
    }

    @OnEngines(H2)
    void anAbortUndoesAFirstStepWhoseDriverFailedAfterTheCommit() throws Exception {
        try (Connection connection = DriverManager.getConnection(Wire.sagaUrl(bank.database));
                SagaScope saga = Sagas.begin("first")) {
            connection.setAutoCommit(false);
            Bank.add(connection, 1, 1);
            Wire.tap((vendor, sql, call) -> {
                Object answer = call.proceed();
                if (sql.equals("commit")) {
                    Wire.reset();
                    throw new IllegalStateException("a fault in the driver");
                }
                return answer;
            });
            assertThatThrownBy(connection::commit).isInstanceOf(IllegalStateException.class);
            saga.abort();
            assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
        }
    }

    @OnEngines(H2)
    void anAbortOfASagaThatHasBegunToWaitDoesNotReportSuccess() {
        SagaDefinition<String, String> saga = Sagas.define(
                SagaOptions.named("sleeper").recovery(Recovery.RESUME), String.class, String.class, input -> {
                    assertThatThrownBy(() -> Sagas.sleep(Duration.ofDays(1)))
                            .isInstanceOf(SagaSuspendedException.class);
                    Sagas.abort("s");
                    return "aborted";
                });
        assertThatThrownBy(() -> saga.run("s", "")).isInstanceOf(SagaSuspendedException.class);
        assertThat(stateOf("s")).isEqualTo(SagaState.DETACHED);
    }

    @OnEngines({H2, POSTGRESQL})
    void anAbortThatUndoesTheLastStepOutranksAnotherJvmsParking() throws Exception {
        SagaScope saga = Sagas.begin("raced");
        bank.add(1, 1);
        SagaRuntime.getDefault().environment().setFaultHook(point -> {
            if (point == FaultPoint.BEFORE_COMPENSATION_COMMIT) {
                bank.database.execute("UPDATE saga_state SET state = 'PARKED', owner = NULL, fence = 7");
            }
        });
        saga.abort();
        assertThat(stateOf(saga.id())).isEqualTo(SagaState.COMPENSATED);
    }

    @OnEngines(H2)
    void aRefusedDetachUnbindsAJoinedPart() throws Exception {
        try (SagaScope saga = Sagas.begin("order")) {
            bank.add(1, 1);
            String token = Sagas.token();
            executor.submit(() -> {
                        try (SagaScope unused = Sagas.join(token)) {
                            bank.add(2, 1);
                            assertFails("SG005", () -> bank.run("SAGA DETACH"));
                            return assertThat(Sagas.currentId()).isEmpty();
                        }
                    })
                    .get();
            saga.end();
        }
        assertThat(bank.balances()).containsExactly("101", "100", "100");
    }

    @OnEngines(H2)
    void aRollbackToASavepointNeverUndoesHalfAJoinedPart() throws Exception {
        ExecutorService service = Executors.newSingleThreadExecutor();
        try (SagaScope saga = Sagas.begin("order")) {
            String token = Sagas.token();
            SagaScope early = service.submit(() -> Sagas.join(token)).get();
            service.submit(() -> bank.add(1, 1)).get();
            Sagas.savepoint("between");
            service.submit(() -> {
                        bank.add(2, 1);
                        early.end();
                        try (SagaScope late = Sagas.join(token)) {
                            bank.add(3, 1);
                            late.end();
                        }
                        return null;
                    })
                    .get();
            Sagas.rollbackTo("between");
            saga.end();
        } finally {
            service.shutdownNow();
        }
        assertThat(bank.balances()).containsExactly("101", "101", "100");
    }
}
