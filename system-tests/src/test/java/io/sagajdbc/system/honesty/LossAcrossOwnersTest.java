package io.sagajdbc.system.honesty;

import static io.sagajdbc.SagaState.COMPENSATED;
import static io.sagajdbc.SagaState.PARKED;
import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.Recovery;
import io.sagajdbc.SagaDefinition;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaSuspendedException;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.compensation.CompensationOutcome;
import io.sagajdbc.internal.compensation.UndoObserver;
import io.sagajdbc.internal.journal.AuditTable;
import io.sagajdbc.internal.runtime.SagaOperator;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.system.api.Bank;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;

/**
 * What an owner knew to have committed still counts once the saga has passed to someone else, and so does a rollback.
 */
class LossAcrossOwnersTest extends HonestyTestBase {
    private Bank home;
    private Bank second;

    @BeforeEach
    void open(TestDatabase database) throws SQLException {
        home = openBank(database, "saga.wait=0");
        second = openBank(closeLater(database.engine().createDatabase()));
    }

    private static void loseTheNewestEntry(Bank bank, String id) throws SQLException {
        String ofSaga = " FROM saga_log WHERE run = '" + id + "'";
        bank.database.execute("DELETE" + ofSaga + " AND seq = "
                + bank.database.rows("SELECT MAX(seq)" + ofSaga).get(0));
    }

    @OnEngines({H2, POSTGRESQL})
    void aDetachedSagaThatHasLostItsNewestStepParks() {
        record Case(boolean atHome, String then) {}
        List<Case> cases = Stream.of("SAGA END", "SAGA ABORT", "abort by id")
                .flatMap(then -> Stream.of(new Case(true, then), new Case(false, then)))
                .toList();

        forEachCase(cases, each -> {
            Bank bank = each.atHome() ? home : second;
            String id = home.row("SAGA BEGIN").get(0);
            home.add(1, 1);
            try (SagaScope unused = Sagas.begin("rolled back")) {
                bank.add(2, 1);
            }
            bank.add(3, 1);
            home.run("SAGA DETACH");
            loseTheNewestEntry(bank, id);

            assertThatThrownBy(() -> {
                        if (each.then().startsWith("SAGA")) {
                            home.run("SAGA ATTACH '" + id + "'");
                            home.run(each.then());
                        } else {
                            Sagas.abort(id);
                        }
                    })
                    .hasMessageContaining("missing");

            assertThat(storedState(home.database, id)).isEqualTo(PARKED);
        });
    }

    @OnEngines({H2, POSTGRESQL})
    void aSagaThatLostAStepElsewhereWhileItWaitedDoesNotComplete() throws Exception {
        SagaDefinition<String, String> saga = Sagas.define(
                SagaOptions.named(uniqueName()).recovery(Recovery.RESUME).home(home.pool),
                String.class,
                String.class,
                input -> {
                    Sagas.step("credit", Integer.class)
                            .database(second.pool, connection -> Bank.add(connection, 1, 1))
                            .run();
                    return Sagas.awaitSignal("go", String.class, Duration.ofDays(1))
                            .orElseThrow();
                });
        assertThatThrownBy(() -> saga.run("s", "")).isInstanceOf(SagaSuspendedException.class);
        second.database.execute("DELETE FROM saga_log");

        Sagas.signal("s", "go", "");

        awaitStoredState(home.database, "s", PARKED);
        assertThat(second.balances()).as("the step did not run again").containsExactly("101", "100", "100");
    }

    @OnEngines({H2, POSTGRESQL})
    void aTimeoutInTheOwnersJvmParksASagaThatHasLostAStep() throws Exception {
        SagaScope saga = Sagas.begin(SagaOptions.named("late").timeout(Duration.ofHours(1)));
        home.add(1, 1);
        loseTheNewestEntry(home, saga.id());

        home.database.execute("UPDATE saga_state SET deadline = created_at, due_at = created_at");

        awaitStoredState(home.database, saga.id(), PARKED);
        assertThatThrownBy(saga::abort).hasMessageContaining("missing");
    }

    @OnEngines({H2, POSTGRESQL})
    void aForwardSagaThatParksKeepsTheLossForWhoeverAbortsIt() throws Exception {
        SagaDefinition<String, String> saga = Sagas.define(
                SagaOptions.named(uniqueName()).recovery(Recovery.FORWARD).home(home.pool),
                String.class,
                String.class,
                input -> {
                    Sagas.step("credit", Integer.class)
                            .database(home.pool, connection -> Bank.add(connection, 1, 1))
                            .run();
                    home.database.execute("DELETE FROM saga_log WHERE kind = 'STEP'");
                    throw new IllegalStateException("out of stock");
                });
        assertThatThrownBy(() -> saga.run("s", "")).isInstanceOf(IllegalStateException.class);

        assertThatThrownBy(() -> Sagas.abort("s")).hasMessageContaining("missing");
    }

    @OnEngines({H2, POSTGRESQL})
    void anUndoParksACompletedSagaThatHasLostItsNewestStep() {
        forEachCase(List.of(true, false), endsWithItsLastStep -> {
            SagaScope saga = Sagas.begin("completed");
            home.add(1, 1);
            try (Connection connection = home.pool.getConnection()) {
                connection.setAutoCommit(!endsWithItsLastStep);
                Bank.add(connection, 2, 1);
                saga.end();
            }
            loseTheNewestEntry(home, saga.id());
            SagaRuntime runtime = SagaRuntime.getDefault();
            SagaOperator operator = new SagaOperator(
                    runtime.context(),
                    runtime.databases().behind(home.pool).open(),
                    AuditTable.Actor.application(),
                    UndoObserver.NONE,
                    false);

            assertThat(operator.undo(saga.id()))
                    .isEqualTo(CompensationOutcome.parked("the journal is damaged: entry 2 is missing"));
        });
    }

    @OnEngines({H2, POSTGRESQL})
    void anOwnerParksASagaThatAnotherJvmTookForCompensated() throws Exception {
        SagaScope saga = Sagas.begin("order");
        home.add(1, 1);
        loseTheNewestEntry(home, saga.id());
        home.database.execute(
                "UPDATE saga_state SET state = 'COMPENSATED', owner = NULL, fence = 7, due_at = created_at");

        assertThatThrownBy(saga::abort).hasMessageContaining("missing");

        assertThat(storedState(home.database, saga.id())).isEqualTo(PARKED);
        assertThat(heard(saga.id())).endsWith(PARKED);
    }

    /** A server that loses an undo's commit has the step's rows and its unmarked entry back. */
    @OnEngines({H2, POSTGRESQL})
    void anEndFailsIfARollbackWasLostAndItsAbortUndoesThatStepToo() {
        forEachCase(List.of(home, second), bank -> {
            SagaScope saga = Sagas.begin("order");
            home.add(1, 1);
            try (SagaScope unused = Sagas.begin("rolled back")) {
                bank.add(2, 1);
            }
            bank.database.execute(
                    "UPDATE account SET balance = 101 WHERE id = 2",
                    "UPDATE saga_log SET undone_at = NULL WHERE run = '" + saga.id() + "'");

            assertThatThrownBy(saga::end).hasMessageContaining("a rollback that is now missing");

            assertThat(storedState(home.database, saga.id())).isEqualTo(COMPENSATED);
            assertThat(home.balances()).isEqualTo(Bank.UNTOUCHED);
            assertThat(second.balances()).isEqualTo(Bank.UNTOUCHED);
        });
    }

    @OnEngines({H2, POSTGRESQL})
    void aSecondDatabaseWithoutItsLogParksTheSagaAndDoesNotHoldItUpForEver() throws Exception {
        String id = home.row("SAGA BEGIN").get(0);
        home.add(1, 1);
        second.add(1, 1);
        home.run("SAGA DETACH");
        second.database.execute("DROP TABLE saga_log");

        assertThatThrownBy(() -> Sagas.abort(id)).hasMessageContainingAll("is parked", "side table is missing");
    }
}
