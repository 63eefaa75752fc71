package io.sagajdbc.system.stalls;

import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.SagaException;
import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.system.api.Bank;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/** A compensation that exceeds the server's limit of a second for a statement is cut smaller, and else parks. */
class StatementTimeoutTest extends StallTestBase {
    private static final String SAGA = "import";

    /** Leaves a detached saga that has inserted the rows. */
    private void importRows(int rows) throws Exception {
        Bank bank = openBank();
        database.execute("CREATE TABLE item (id INT PRIMARY KEY)");
        List<String> values = new ArrayList<>();
        for (int id = 1; id <= rows; id++) {
            values.add("(" + id + ")");
        }
        onItsOwnThread(() -> {
            bank.row("SAGA BEGIN '" + SAGA + "' ID '" + SAGA + "'");
            bank.run("INSERT INTO item VALUES " + String.join(", ", values));
            bank.run("SAGA DETACH");
        });
        Sagas.shutdown(Duration.ZERO);
        bank.close();
    }

    /** The trigger also notes the first session that fires it, in a place that no rollback reaches. */
    private void slowEachDeleteBy(double seconds) throws SQLException {
        if (database.engine().isPostgreSql()) {
            database.execute(
                    "CREATE SEQUENCE first_session MINVALUE 0",
                    "CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN"
                            + " PERFORM setval('first_session', pg_backend_pid()) FROM first_session"
                            + " WHERE last_value = 0;"
                            + " PERFORM pg_sleep(" + seconds + "); RETURN OLD; END $$",
                    "CREATE TRIGGER slow BEFORE DELETE ON item FOR EACH ROW EXECUTE FUNCTION slow()");
        } else {
            database.execute(
                    "CREATE TABLE first_session (one INT PRIMARY KEY, session BIGINT) ENGINE = MEMORY",
                    "CREATE TRIGGER slow BEFORE DELETE ON item FOR EACH ROW BEGIN"
                            + " INSERT IGNORE INTO first_session VALUES (1, CONNECTION_ID());"
                            + " SET @slept = SLEEP(" + seconds + "); END");
        }
    }

    private Future<?> abortUnderTheLimit() throws SQLException {
        String url = database.sagaUrl("saga.wait=2m");
        if (database.engine().isPostgreSql()) {
            database.execute("ALTER DATABASE " + database.name() + " SET statement_timeout = '1s'");
        } else {
            url += "&sessionVariables=max_statement_time=1";
        }
        Sagas.recover(resource(poolOf(url)));
        return executor.submit(() -> Sagas.abort(SAGA));
    }

    private void assertThatTheSagaBecomes(SagaState state) throws Exception {
        Await.within(Duration.ofSeconds(30), () -> assertThat(states(SAGA)).containsAnyOf("COMPENSATED", "PARKED"));
        assertThat(states(SAGA))
                .as("the saga, whose reason is: %s", reasonOf(SAGA))
                .containsExactly(state.name());
    }

    private void assertThatTheFirstSessionToTimeOutIsStillOpen() throws SQLException {
        String query = database.engine().isPostgreSql()
                ? "SELECT pid FROM pg_stat_activity JOIN first_session ON pid = last_value"
                : "SELECT id FROM information_schema.processlist JOIN first_session ON id = session";
        assertThat(database.rows(query))
                .as("the connection that met the timeout")
                .hasSize(1);
    }

    @OnEngines({POSTGRESQL, MARIADB})
    void rowsThatFitTheLimitOnlyInSmallerStatementsAreUndone() throws Exception {
        importRows(120);
        slowEachDeleteBy(0.01);

        Future<?> abort = abortUnderTheLimit();

        assertThatTheSagaBecomes(SagaState.COMPENSATED);
        assertThat(abort).succeedsWithin(PROMPTLY);
        assertThat(database.rows("SELECT id FROM item")).isEmpty();
        assertThatTheFirstSessionToTimeOutIsStillOpen();
    }

    @OnEngines({POSTGRESQL, MARIADB})
    void aRowThatExceedsTheLimitByItselfParksTheSaga() throws Exception {
        importRows(2);
        slowEachDeleteBy(5);

        Future<?> abort = abortUnderTheLimit();

        assertThatTheSagaBecomes(SagaState.PARKED);
        assertThat(reasonOf(SAGA)).contains("timeout");
        assertThatThrownBy(() -> abort.get(1, TimeUnit.MINUTES))
                .cause()
                .isInstanceOfSatisfying(
                        SagaException.class, e -> assertThat(e.sqlState()).isEqualTo("SG003"));
        assertThat(database.rows("SELECT id FROM item")).hasSize(2);
        assertThatTheFirstSessionToTimeOutIsStillOpen();
    }
}
