package io.sagajdbc.system.api;

import static io.sagajdbc.internal.testdb.TestEngine.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.Compensation;
import io.sagajdbc.Recovery;
import io.sagajdbc.SagaDefinition;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.support.FaultPoint;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** The bank is the home; the second database is of another make. */
class SeveralDatabasesTest extends SagaTestBase {
    private TestDatabase otherDatabase;
    private Bank other;

    @BeforeEach
    void openOther(TestDatabase home) throws SQLException {
        otherDatabase = (home.engine() == POSTGRESQL ? MYSQL : POSTGRESQL).createDatabase();
        other = new Bank(otherDatabase);
    }

    @AfterEach
    void closeOther() throws SQLException {
        Sagas.shutdown(Duration.ZERO);
        other.close();
        otherDatabase.close();
    }

    @OnEngines({H2, POSTGRESQL, MYSQL})
    void stepsAreUndoneInOneReverseOrder() throws Exception {
        List<String> undone = new ArrayList<>();
        Compensation<String> note = Sagas.compensation("note", String.class, (name, context) -> undone.add(name));
        try (SagaScope unused = Sagas.begin("spread")) {
            for (int i = 0; i < 4; i++) {
                try (Connection connection = (i % 2 == 0 ? bank : other).pool.getConnection()) {
                    connection.setAutoCommit(false);
                    Bank.add(connection, 1, 1);
                    Sagas.alsoCompensateWith(connection, note, "T" + i);
                    connection.commit();
                }
            }
        }
        assertThat(undone).containsExactly("T3", "T2", "T1", "T0");
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
        assertThat(other.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines({POSTGRESQL, MYSQL})
    void aRemoteStepThatFailedAfterItsEntryAtHomeRunsAgainOnResume() throws Exception {
        AtomicBoolean crashes = new AtomicBoolean(true);
        SagaRuntime.getDefault().environment().setFaultHook(point -> {
            if (point == FaultPoint.BEFORE_STEP_COMMIT && crashes.getAndSet(false)) {
                crash();
            }
        });
        SagaDefinition<String, Integer> saga = Sagas.define(
                SagaOptions.named("spread").recovery(Recovery.FORWARD),
                String.class,
                Integer.class,
                input -> Sagas.step("remote", Integer.class)
                        .database(other.pool, connection -> Bank.add(connection, 1, 1))
                        .run());
        crashAndRecover(() -> saga.run("s", ""));
        assertThat(stateOf("s")).as(reasonOf("s")).isEqualTo(SagaState.COMPLETED);
        assertThat(other.balances().get(0)).isEqualTo("101");
    }

    @OnEngines({H2, POSTGRESQL})
    void aFinishedSagaIsPurgedFromEveryDatabase() throws Exception {
        try (SagaScope saga = Sagas.begin("spread")) {
            bank.add(1, 1);
            other.add(1, 1);
            saga.end();
        }
        SagaRuntime.getDefault().environment().clock().advance(Duration.ofDays(8));
        for (Bank each : List.of(bank, other)) {
            Sagas.shutdown(Duration.ZERO);
            Sagas.recover(each.pool);
            Await.until(() -> assertThat(
                            each.database.rows("SELECT run FROM saga_log UNION ALL SELECT run FROM saga_guest"))
                    .isEmpty());
        }
        assertThat(other.balances().get(0)).isEqualTo("101");
    }

    @OnEngines({H2, POSTGRESQL, MYSQL})
    void aJoinedPartGoesWithItsSagaAndLateWorkIsFenced() throws Exception {
        String token;
        try (SagaScope unused = Sagas.begin("order")) {
            bank.setStatus(1, "owner");
            token = Sagas.token();
            serve(token, () -> other.add(1, 1) + bank.setStatus(1, "participant"));
            bank.setStatus(1, "owner again");
        }
        assertThat(token).matches("[\\w.-]+");
        assertThat(bank.statuses()).containsOnly("new");
        assertThat(other.balances()).isEqualTo(Bank.UNTOUCHED);
        assertFails("SG002", () -> Sagas.join(token));
    }

    @OnEngines(H2)
    void anAlteredTokenIsRefused() throws Exception {
        try (SagaScope unused = Sagas.begin("order")) {
            String token = Sagas.token();
            for (int i = 0; i < token.length(); i++) {
                String altered = token.substring(0, i) + (token.charAt(i) == '7' ? 'k' : '7') + token.substring(i + 1);
                assertFails("SG005", () -> Sagas.join(altered));
            }
            assertFails("SG005", () -> Sagas.join("x".repeat(1 << 20)));
        }
    }

    @OnEngines({POSTGRESQL, MYSQL})
    void aChildsAbortDismissesAParticipantThatIsStillWorking() throws Exception {
        ExecutorService service = Executors.newSingleThreadExecutor();
        try (SagaScope saga = Sagas.begin("order")) {
            bank.add(1, 1);
            String token;
            SagaScope part;
            try (SagaScope unused = Sagas.begin("call")) {
                token = Sagas.token();
                part = service.submit(() -> Sagas.join(token)).get();
                service.submit(() -> other.add(1, 1)).get();
            }
            service.submit(() -> {
                        assertFails("SG002", () -> bank.add(2, 1));
                        assertFails("SG002", part::end);
                        assertFails("SG002", () -> Sagas.join(token));
                    })
                    .get();
            saga.end();
        } finally {
            service.shutdown();
        }
        assertThat(bank.balances()).containsExactly("101", "100", "100");
        assertThat(other.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines(POSTGRESQL)
    void aSagaCannotEndOverAParticipantThatHasNotFinished() throws Exception {
        SagaScope saga = Sagas.begin("order");
        String token = Sagas.token();
        executor.submit(() -> {
                    Sagas.join(token);
                    return other.add(1, 1);
                })
                .get();
        assertFails("SG005", saga::end);
        assertThat(other.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines(POSTGRESQL)
    void aParticipantThatFailsUndoesOnlyItsOwnPart() throws Exception {
        try (SagaScope saga = Sagas.begin("order")) {
            String token = Sagas.token();
            assertThatThrownBy(() -> serve(token, () -> other.add(1, 1) + Integer.parseInt("x")))
                    .hasCauseInstanceOf(NumberFormatException.class);
            serve(token, () -> other.add(2, 1));
            saga.end();
        }
        assertThat(other.balances()).containsExactly("100", "101", "100");
    }

    private void serve(String token, Callable<Integer> work) throws Exception {
        executor.submit(() -> {
                    try (SagaScope part = Sagas.join(token)) {
                        work.call();
                        part.end();
                    }
                    return null;
                })
                .get();
    }
}
