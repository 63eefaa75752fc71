package io.sagajdbc.system.stalls;

import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.system.api.Bank;
import java.sql.SQLException;
import java.util.Map;

/** A compensation that finds no space waits for it, however many tries that takes. */
class FullDiskTest extends StallTestBase {
    private static final int TABLE_IS_FULL = 1114;

    /**
     * Makes each update of an account fail until the table {@code ballast} is emptied. On MySQL and MariaDB a trigger
     * writes to that table, which really has reached its size limit. PostgreSQL has no such limit, so there the trigger
     * raises the server's error. Both count the tries in a place that no rollback reaches.
     */
    private void fillTheDisk() throws SQLException {
        if (database.engine().isPostgreSql()) {
            database.execute(
                    "CREATE SEQUENCE tries",
                    "CREATE TABLE ballast AS SELECT 1 AS filler",
                    "CREATE FUNCTION audit() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM nextval('tries');"
                            + " IF EXISTS (SELECT FROM ballast) THEN RAISE disk_full; END IF; RETURN NEW; END $$",
                    "CREATE TRIGGER audit BEFORE UPDATE ON account FOR EACH ROW EXECUTE FUNCTION audit()");
            return;
        }
        database.execute(
                "CREATE TABLE tries (one INT) ENGINE = MEMORY",
                "SET max_heap_table_size = 16384",
                "CREATE TABLE ballast (filler CHAR(255)) ENGINE = MEMORY",
                "CREATE TRIGGER audit BEFORE UPDATE ON account FOR EACH ROW BEGIN"
                        + " INSERT INTO tries VALUES (1); INSERT INTO ballast VALUES ('audit'); END");
        assertThatThrownBy(() -> database.execute("INSERT INTO ballast VALUES ('')" + ", ('')".repeat(2_000)))
                .isInstanceOfSatisfying(
                        SQLException.class, e -> assertThat(e.getErrorCode()).isEqualTo(TABLE_IS_FULL));
    }

    private int tries() throws SQLException {
        String query = database.engine().isPostgreSql() ? "SELECT last_value FROM tries" : "SELECT COUNT(*) FROM tries";
        return Integer.parseInt(database.rows(query).get(0));
    }

    @OnEngines({POSTGRESQL, MYSQL, MARIADB})
    void aCompensationWaitsForSpaceAndThenFinishesByItself() throws Exception {
        Bank bank = openBank("saga.wait=200ms", "saga.resumes=1");
        Callers caller = Callers.open(executor, 1, "deposit", () -> bank.add(1, 1));
        fillTheDisk();

        caller.abort();
        assertThat(caller.answersWithin(PROMPTLY)).isEqualTo(Map.of("SG003", 1));
        int triesOfTheCaller = tries();
        Await.until(() -> assertThat(
                        tries() >= triesOfTheCaller + 2 || states("deposit").contains("PARKED"))
                .as("recovery has tried twice, or given up")
                .isTrue());
        assertThat(states("deposit")).as("the saga while the disk is full").containsExactly("COMPENSATING");

        database.execute("DELETE FROM ballast");
        awaitAll(1, "deposit", SagaState.COMPENSATED);
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }
}
