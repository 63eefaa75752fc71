package io.sagajdbc.system.honesty;

import static io.sagajdbc.SagaState.COMPENSATED;
import static io.sagajdbc.SagaState.COMPLETED;
import static io.sagajdbc.SagaState.PARKED;
import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.sagajdbc.SagaException;
import io.sagajdbc.SagaScope;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.system.api.Bank;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.function.ThrowingConsumer;

/** The owner of a saga knows what it wrote. If the journal no longer holds that, nothing is reported as a success. */
class MissingJournalTest extends HonestyTestBase {
    private static final String HEADER_IS_GONE = "is no longer in the journal";

    private Bank home;

    @BeforeEach
    void open(TestDatabase database) throws SQLException {
        home = openBank(database);
    }

    @OnEngines(
            value = {H2, POSTGRESQL, MYSQL, MARIADB},
            onRequest = MARIADB)
    void anAbortParks() throws Exception {
        afterEachLoss(saga -> {
            Throwable thrown = catchThrowable(saga::abort);

            assertThat(thrown).as("what abort() threw").hasMessageContaining("missing");
            assertThat(sqlStateOf(thrown)).isEqualTo("SG003");
            assertThat(storedState(home.database, saga.id())).isEqualTo(PARKED);
        });
    }

    @OnEngines(
            value = {H2, POSTGRESQL, MYSQL, MARIADB},
            onRequest = MARIADB)
    void anEndFails() throws Exception {
        afterEachLoss(saga -> assertThatThrownBy(saga::end).hasMessageContaining("missing"));
    }

    @OnEngines(
            value = {H2, POSTGRESQL, MYSQL, MARIADB},
            onRequest = MARIADB)
    void anEndThatCommitsWithTheLastStepFails() throws Exception {
        afterEachLoss(saga -> assertThatThrownBy(() -> endWithAnOpenStep(saga)).hasMessageContaining("missing"));
    }

    @OnEngines(
            value = {H2, POSTGRESQL, MYSQL, MARIADB},
            onRequest = {MYSQL, MARIADB})
    void aRollbackToASavepointFails() throws Exception {
        afterEachLoss(saga -> {
            assertThatThrownBy(() -> Sagas.rollbackTo("before")).hasMessageContaining("missing");
            assertThatThrownBy(saga::end).isInstanceOf(SagaException.class);
        });
    }

    @OnEngines(
            value = {H2, POSTGRESQL, MYSQL, MARIADB},
            onRequest = {MYSQL, MARIADB})
    void aDetachFails() throws Exception {
        afterEachLoss(saga -> assertThatThrownBy(() -> home.run("SAGA DETACH")).hasMessageContaining("missing"));
    }

    @OnEngines(
            value = {H2, POSTGRESQL, MYSQL, MARIADB},
            onRequest = MARIADB)
    void withoutItsHeaderASagaNeitherEndsNorAborts() {
        Map<String, ThrowingConsumer<SagaScope>> ways = Map.of(
                "end", SagaScope::end,
                "end with an open step", this::endWithAnOpenStep,
                "abort", SagaScope::abort,
                "SAGA ABORT", saga -> home.run("SAGA ABORT"),
                "abort after a refused step",
                        saga -> {
                            assertThatThrownBy(() -> home.add(2, 1)).hasMessageContaining(HEADER_IS_GONE);
                            saga.abort();
                        });
        record Case(String way, boolean logIsGoneToo) {}
        List<Case> cases = ways.keySet().stream()
                .sorted()
                .flatMap(way -> Stream.of(new Case(way, false), new Case(way, true)))
                .toList();

        forEachCase(cases, each -> {
            SagaScope saga = Sagas.begin("order");
            home.add(1, 1);
            if (each.logIsGoneToo()) {
                home.database.execute("DELETE FROM saga_log WHERE " + rowsOf(saga));
            }
            home.database.execute("DELETE FROM saga_state WHERE id = '" + saga.id() + "'");

            assertThatThrownBy(() -> ways.get(each.way()).accept(saga)).hasMessageContaining(HEADER_IS_GONE);

            assertThat(heard(saga.id())).doesNotContain(COMPLETED, COMPENSATED);
            assertThat(Sagas.currentId()).isEmpty();
        });
    }

    /**
     * Has a saga commit three steps, at home or in a second database, deletes some of their records there, and runs
     * the check. The saga's work can then neither be proved nor undone, so it must come to wait for a person.
     */
    private void afterEachLoss(ThrowingConsumer<SagaScope> check) throws SQLException {
        Bank second = openBank(closeLater(home.database.engine().createDatabase()));
        record Case(Loss loss, boolean atHome) {}
        List<Case> cases = Stream.of(true, false)
                .flatMap(atHome -> Stream.of(Loss.values()).map(loss -> new Case(loss, atHome)))
                .toList();

        forEachCase(cases, each -> {
            Bank bank = each.atHome() ? home : second;
            SagaScope saga = Sagas.begin("order");
            if (!each.atHome()) {
                home.add(1, 1);
            }
            Sagas.savepoint("before");
            for (int account = 1; account <= 3; account++) {
                bank.add(account, 1);
            }
            lose(each.loss(), bank.database, saga);

            check.accept(saga);

            assertThat(Sagas.currentId()).isEmpty();
            Sagas.recover(home.pool, second.pool);
            Await.until(() -> assertThat(storedState(home.database, saga.id())).isIn(PARKED, COMPLETED, COMPENSATED));
            assertThat(storedState(home.database, saga.id())).isEqualTo(PARKED);
            assertThat(heard(saga.id())).doesNotContain(COMPLETED, COMPENSATED);
        });
    }

    private void lose(Loss loss, TestDatabase database, SagaScope saga) throws SQLException {
        String steps = " FROM saga_log WHERE kind = 'STEP' AND " + rowsOf(saga);
        List<String> written = database.rows("SELECT seq" + steps + " ORDER BY seq");
        assertThat(written).hasSize(3);
        database.execute(
                "DELETE" + steps + " AND seq IN (" + String.join(", ", written.subList(loss.from, loss.to)) + ")");
    }

    private String rowsOf(SagaScope saga) throws SQLException {
        String run = home.database
                .rows("SELECT run FROM saga_state WHERE id = '" + saga.id() + "'")
                .get(0);
        return "run = '" + run + "'";
    }

    private void endWithAnOpenStep(SagaScope saga) throws SQLException {
        try (Connection connection = home.pool.getConnection()) {
            connection.setAutoCommit(false);
            // The write itself is refused if the engine has already noticed the loss. The end must then say the same.
            Throwable refusal = catchThrowable(() -> Bank.add(connection, 1, 1));
            if (refusal != null) {
                assertThat(sqlStateOf(refusal)).as("%s", refusal).startsWith("SG");
            }
            saga.end();
        }
    }

    /** Which of three steps lose their records. */
    private enum Loss {
        FIRST(0, 1),
        MIDDLE(1, 2),
        LAST(2, 3),
        ALL(0, 3);

        final int from;
        final int to;

        Loss(int from, int to) {
            this.from = from;
            this.to = to;
        }
    }
}
