package io.sagajdbc.system.honesty;

import static io.sagajdbc.SagaState.COMPENSATED;
import static io.sagajdbc.SagaState.COMPLETED;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL_14;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.sagajdbc.SagaScope;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.system.api.Bank;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;

/**
 * On PostgreSQL a step's record and its commit travel together, so the application's deferred checks fail in the same
 * round trip as the journal's statements. The application still gets the plain driver's error, whatever its text.
 */
class DeferredErrorTest extends HonestyTestBase {
    private Bank bank;

    @BeforeEach
    void open(TestDatabase database) throws SQLException {
        bank = openBank(database);
        database.execute("CREATE TABLE coupon (id SERIAL PRIMARY KEY, code TEXT UNIQUE DEFERRABLE INITIALLY DEFERRED)");
    }

    @OnEngines(
            value = {POSTGRESQL, POSTGRESQL_14},
            onRequest = POSTGRESQL_14)
    void aUniqueViolationStaysOneWhateverTheValue() {
        forEachCase(List.of("saga_", "my_saga_log", "saga_state", "relation \"saga_log\" does not exist"), code -> {
            bank.run("INSERT INTO coupon (code) VALUES (?)", code);

            assertFailsAtEachPlace(code, "23505", code);
        });
    }

    @OnEngines(
            value = {POSTGRESQL, POSTGRESQL_14},
            onRequest = POSTGRESQL_14)
    void aTriggersErrorStaysItsOwn() throws SQLException {
        record Failure(String body, String sqlState, String text) {}
        List<Failure> failures = List.of(
                new Failure("PERFORM 1 / (NEW.id - NEW.id)", "22012", "division by zero"),
                new Failure("RAISE 'see saga_log and saga_state'", "P0001", "see saga_log and saga_state"),
                new Failure("RAISE check_violation USING MESSAGE = 'not in saga_state'", "23514", "not in saga_state"),
                new Failure("PERFORM 1 FROM saga_log_archive", "42P01", "saga_log_archive"));
        defineCheck("NULL");
        bank.database.execute("CREATE CONSTRAINT TRIGGER checked AFTER INSERT ON coupon DEFERRABLE INITIALLY DEFERRED"
                + " FOR EACH ROW EXECUTE FUNCTION check_coupon()");

        forEachCase(failures, failure -> {
            defineCheck(failure.body());

            assertFailsAtEachPlace("spring", failure.sqlState(), failure.text());
        });
    }

    private void defineCheck(String body) throws SQLException {
        bank.database.execute("CREATE OR REPLACE FUNCTION check_coupon() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
                + body + "; RETURN NULL; END $$");
    }

    private void assertFailsAtEachPlace(String code, String sqlState, String text) {
        forEachCase(Place.values(), place -> {
            bank.database.execute("UPDATE account SET balance = 100");
            List<String> coupons = bank.database.rows("SELECT code FROM coupon ORDER BY id");
            try (SagaScope saga = Sagas.begin("order")) {
                if (place.followsAStep) {
                    bank.add(1, 1);
                }

                Throwable thrown = catchThrowable(() -> insert(code, place.commit, saga));

                assertThat(sqlStateOf(thrown)).as("%s", thrown).isEqualTo(sqlState);
                assertThat(thrown).hasMessageContaining(text);
                if (place.commit == Commit.WITH_THE_END) {
                    assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
                    assertThat(heard(saga.id())).endsWith(COMPENSATED);
                } else {
                    bank.add(2, 1);
                    saga.end();
                    assertThat(bank.balances()).containsExactly(place.followsAStep ? "101" : "100", "101", "100");
                    assertThat(storedState(bank.database, saga.id())).isEqualTo(COMPLETED);
                }
            }
            assertThat(bank.database.rows("SELECT code FROM coupon ORDER BY id"))
                    .isEqualTo(coupons);
        });
    }

    private void insert(String code, Commit commit, SagaScope saga) throws SQLException {
        try (Connection connection = bank.pool.getConnection()) {
            connection.setAutoCommit(commit == Commit.AUTOMATIC);
            Bank.update(connection, "INSERT INTO coupon (code) VALUES (?)", code);
            if (commit == Commit.EXPLICIT) {
                connection.commit();
            } else if (commit == Commit.WITH_THE_END) {
                saga.end();
            }
        }
    }

    private enum Commit {
        EXPLICIT,
        AUTOMATIC,
        WITH_THE_END
    }

    /** Where in its saga the failing step stands. */
    private enum Place {
        FIRST(false, Commit.EXPLICIT),
        FIRST_IN_AUTOCOMMIT(false, Commit.AUTOMATIC),
        MIDDLE(true, Commit.EXPLICIT),
        MIDDLE_IN_AUTOCOMMIT(true, Commit.AUTOMATIC),
        LAST(true, Commit.WITH_THE_END),
        ONLY(false, Commit.WITH_THE_END);

        final boolean followsAStep;
        final Commit commit;

        Place(boolean followsAStep, Commit commit) {
            this.followsAStep = followsAStep;
            this.commit = commit;
        }
    }
}
