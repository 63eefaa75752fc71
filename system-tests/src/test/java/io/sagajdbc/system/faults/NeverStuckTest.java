package io.sagajdbc.system.faults;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.Compensation;
import io.sagajdbc.Recovery;
import io.sagajdbc.SagaDefinition;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaState;
import io.sagajdbc.SagaSuspendedException;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.compensation.CompensationOutcome;
import io.sagajdbc.internal.compensation.UndoObserver;
import io.sagajdbc.internal.execution.Participant;
import io.sagajdbc.internal.journal.AuditTable;
import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.model.StateDetail;
import io.sagajdbc.internal.runtime.SagaOperator;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.support.FaultPoint;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.internal.testwire.Wire;
import io.sagajdbc.system.api.Bank;
import io.sagajdbc.system.api.SagaTestBase;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;

/** Every open saga has a thread, a recoverer or an operator's command that takes it further. */
class NeverStuckTest extends SagaTestBase {
    private final AtomicInteger runs = new AtomicInteger();

    @AfterEach
    void resetWire() {
        Wire.reset();
    }

    private static SagaDefinition<String, String> define(String name, SagaDefinition.Body<String, String> body) {
        return Sagas.define(SagaOptions.named(name).recovery(Recovery.RESUME), String.class, String.class, body);
    }

    private void crashInTheFirstRun() {
        if (runs.incrementAndGet() == 1) {
            crash();
        }
    }

    private CompensationOutcome.Kind resolve(StateDetail.Choice choice) throws SQLException {
        return new SagaOperator(
                        SagaRuntime.getDefault().context(),
                        SagaRuntime.getDefault().databases().behind(bank.pool).open(),
                        AuditTable.Actor.application(),
                        UndoObserver.NONE,
                        false)
                .resolve("s", choice)
                .kind();
    }

    private static void ship() {
        Sagas.step("ship", String.class).outside(() -> "shipped").irrevocable().run();
    }

    @OnEngines(H2)
    void anErrorWhileResumingLeavesTheSagaToTheNextTry() throws Exception {
        AtomicBoolean armed = new AtomicBoolean(true);
        SagaRuntime.getDefault().environment().setFaultHook(point -> {
            if (point == FaultPoint.AFTER_CLAIM && armed.getAndSet(false)) {
                throw new OutOfMemoryError("staged");
            }
        });
        SagaDefinition<String, String> saga = define("short-of-memory", input -> {
            crashInTheFirstRun();
            return input;
        });
        crashAndRecover(() -> saga.run("s", ""));
        awaitState("s", SagaState.COMPLETED);
        assertThat(armed).isFalse();
    }

    @OnEngines(H2)
    void anotherSagasWaitFailsAResumedSagaAsItWouldAFirstRun() throws Exception {
        SagaDefinition<String, String> sleeper = Sagas.define(
                SagaOptions.named("inner").recovery(Recovery.RESUME).independent(),
                String.class,
                String.class,
                input -> {
                    Sagas.sleep(Duration.ofDays(1));
                    return input;
                });
        SagaDefinition<String, String> saga = define("outer", input -> {
            crashInTheFirstRun();
            return sleeper.run(input);
        });
        crashAndRecover(() -> saga.run("s", ""));
        awaitState("s", SagaState.COMPENSATED);
    }

    @OnEngines(H2)
    void resumedCodeMayAskForRecovery() throws Exception {
        SagaDefinition<String, String> saga = define("recovering", input -> {
            crashInTheFirstRun();
            Sagas.recover(bank.pool);
            return input;
        });
        assertThatThrownBy(() -> saga.run("s", "")).isInstanceOf(Crash.class);
        executor.submit(() -> Sagas.recover(bank.pool)).get(1, TimeUnit.MINUTES);
        awaitState("s", SagaState.COMPLETED);
    }

    @OnEngines(H2)
    void aResumeNeverTakesThePlacesOfOneThatDiedBeforeItWrote() throws Exception {
        List<Long> places = new CopyOnWriteArrayList<>();
        SagaDefinition<String, String> saga = define("twice", input -> {
            crashInTheFirstRun();
            if (input.equals("dies again") && runs.get() == 2) {
                bank.database.execute("UPDATE saga_state SET fence = 7 WHERE state = 'RUNNING'");
            }
            Sagas.savepoint("first");
            places.add(Long.valueOf(
                    bank.database.rows("SELECT MAX(seq) FROM saga_log").get(0)));

            return input;
        });
        for (String id : List.of("is resumed once", "dies again")) {
            runs.set(0);
            crashAndRecover(() -> saga.run(id, id));
            awaitState(id, SagaState.COMPLETED);
        }
        // The first saga shows the place that the second one's first resume would have taken.
        assertThat(places).hasSize(2).doesNotHaveDuplicates();
    }

    @OnEngines(H2)
    void anAbortThatCouldNotBeRecordedReachesASagaThatHasSinceBegunToWait() throws Exception {
        SagaDefinition<String, String> saga = define("unwanted", input -> {
            Sagas.sleep(Duration.ofDays(1));
            return input;
        });
        assertThatThrownBy(() -> saga.run("s", "")).isInstanceOf(SagaSuspendedException.class);
        SagaRuntime.getDefault()
                .context()
                .compensations()
                .abortsWanted()
                .add(bank.database.rows("SELECT run FROM saga_state").get(0));
        SagaRuntime.getDefault().environment().clock().advance(Duration.ofDays(2));
        awaitState("s", SagaState.COMPENSATED);
    }

    @OnEngines(H2)
    void aHandlerMayAbortASagaOfItsOwnWhenEveryTurnIsTaken() throws Exception {
        try (Connection connection = DriverManager.getConnection(bank.database.sagaUrl("saga.pool=3"))) {
            Compensation<Integer> nested = Sagas.compensation("nested", Integer.class, (account, context) -> {
                try (SagaScope unused = Sagas.begin("inner")) {
                    runs.addAndGet(Bank.add(connection, account, 1));
                }
            });
            executor.submit(() -> {
                        try (SagaScope unused = Sagas.begin("outer")) {
                            Bank.add(connection, 1, 1);
                            return Sagas.step("call", Integer.class, () -> 2, nested);
                        }
                    })
                    .get(1, TimeUnit.MINUTES);
        }
        assertThat(runs).hasValue(1);
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines(H2)
    void eachConflictOfAnIrrevocableSagasRollbackIsResolvedInTurn() throws Exception {
        try (SagaScope unused = Sagas.begin(SagaOptions.named("shipped").id("s"))) {
            ship();
            SagaScope child = Sagas.begin("child");
            bank.setStatus(1, "ours");
            bank.setStatus(2, "ours");
            bank.database.execute("UPDATE account SET status = 'theirs'");
            assertFails("SG003", child::abort);
        }
        assertThat(resolve(StateDetail.Choice.KEEP)).isEqualTo(CompensationOutcome.Kind.PARKED);
        assertThat(resolve(StateDetail.Choice.RESTORE)).isEqualTo(CompensationOutcome.Kind.DONE);
        assertThat(stateOf("s")).isEqualTo(SagaState.COMPLETED);
        assertThat(bank.statuses()).containsExactly("new", "theirs", "theirs");
    }

    @OnEngines(H2)
    void anIrrevocableSagaThatItsCodeCannotFinishIsKeptOnlyOnRequest() throws Exception {
        SagaDefinition<String, String> saga = define("hopeless", input -> {
            ship();
            throw new IllegalStateException("for ever");
        });
        assertThatThrownBy(() -> saga.run("s", "")).isInstanceOf(IllegalStateException.class);
        assertFails("SG005", () -> Sagas.abort("s"));
        assertFails("SG005", () -> resolve(StateDetail.Choice.RESTORE));
        assertThat(resolve(StateDetail.Choice.KEEP)).isEqualTo(CompensationOutcome.Kind.DONE);
        assertThat(stateOf("s")).isEqualTo(SagaState.COMPLETED);
    }

    @OnEngines({POSTGRESQL, MYSQL})
    void aLostConnectionDoesNotParkWhateverItsErrorIs() throws Exception {
        try (Connection connection = DriverManager.getConnection(Wire.sagaUrl(bank.database));
                SagaScope saga = Sagas.begin("cut")) {
            Bank.add(connection, 1, 1);
            Wire.tap((vendor, sql, call) -> {
                if (sql.contains("account") && runs.getAndIncrement() == 0) {
                    vendor.close();
                    throw new SQLException("Connection is closed");
                }
                return call.proceed();
            });

            saga.abort();
        }
        assertThat(runs).hasValueGreaterThan(1);
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines(H2)
    void aSagaWhoseHeaderIsDamagedCanBeAborted() throws Exception {
        for (String damage : List.of("state = 'RUNNINH'", "state = 'PARKED', detail = '{'")) {
            String id = bank.row("SAGA BEGIN").get(0);
            bank.add(1, 1);
            bank.run("SAGA DETACH");
            bank.database.execute("UPDATE saga_state SET " + damage + " WHERE state = 'DETACHED'");
            Sagas.abort(id);
            assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
        }
    }

    @OnEngines(H2)
    void anApplicationThatLeavesKeepsTheLeaseThatAnotherInItsJvmNeeds() throws Exception {
        try (SagaScope saga = Sagas.begin("staying");
                Connection leaving = DriverManager.getConnection(bank.database.sagaUrl("saga.wait=1s"))) {
            bank.add(1, 1);
            DatabaseHandle handle = Participant.behind(leaving).database();
            handle.open();
            SagaRuntime.getDefault().shutdown(Duration.ZERO, Set.of(handle));
            assertThat(bank.database.rows("SELECT owner FROM saga_lease"))
                    .containsExactly(SagaRuntime.getDefault().environment().ownerId());
            saga.end();
        }
    }

    @OnEngines({POSTGRESQL, MYSQL})
    void aLeaseRenewalAndAScanDoNotWaitForEverOnASilentConnection() throws Exception {
        Map<String, Integer> timeouts = new ConcurrentHashMap<>();
        Wire.tap((vendor, sql, call) -> {
            String thread = Thread.currentThread().getName().replaceAll("-\\d+", "");
            if (sql.contains("saga_lease")) {
                timeouts.put(thread, vendor.getNetworkTimeout());
            }
            return call.proceed();
        });
        try (Connection connection = DriverManager.getConnection(Wire.sagaUrl(bank.database, "saga.lease=1s"))) {
            Participant.behind(connection).database().open();
            Await.until(() ->
                    assertThat(timeouts).containsEntry("saga-lease", 5_000).containsEntry("saga-recovery", 60_000));
        }
    }
}
