package io.sagajdbc.system.stalls;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.system.api.Bank;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;

/** An application that always locks its rows in one order is never deadlocked by a compensation. */
class LockOrderTest extends StallTestBase {
    @OnEngines({POSTGRESQL, MYSQL, MARIADB, H2})
    void aCompensationThatWaitsForARowHoldsNoLaterOne() throws Exception {
        Bank bank = openBank("saga.wait=2m");
        for (List<Integer> order : List.of(List.of(1, 2, 3), List.of(3, 2, 1))) {
            Callers saga = Callers.open(executor, 1, "ordered", () -> {
                try (Connection connection = bank.pool.getConnection()) {
                    connection.setAutoCommit(false);
                    for (int account : order) {
                        Bank.update(connection, "UPDATE account SET balance = balance + 1 WHERE id = ?", account);
                        // This keeps the step's statements from being undone as one.
                        Bank.update(connection, "UPDATE account SET status = 'x' WHERE id = ?", account);
                    }
                    connection.commit();
                }
            });
            Connection application = reportOn(order.get(1));

            saga.abort();
            Await.within(PROMPTLY, () -> {
                assertThat(isAnyoneWaiting()).isTrue();
                assertThatCode(() -> lockAndRelease(order.get(2))).doesNotThrowAnyException();
                assertThat(isAnyoneWaiting()).isTrue();
            });
            Bank.update(application, "UPDATE account SET balance = balance WHERE id = ?", order.get(2));
            application.commit();

            assertThat(saga.answersWithin(PROMPTLY)).isEqualTo(Map.of("undone", 1));
            assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
        }
    }

    /** A plain {@code UPDATE} does not keep others from inserting rows that refer to its row. */
    @OnEngines(POSTGRESQL)
    void aRowThatOthersOnlyReferToIsUndoneWithoutWaiting() throws Exception {
        Bank bank = openBank("saga.wait=2m");
        database.execute("CREATE TABLE card (account INT REFERENCES account)");
        Callers saga = Callers.open(executor, 1, "referred", () -> bank.add(1, 1));
        Connection application = blocker(database.connect());
        application.setAutoCommit(false);
        Bank.update(application, "INSERT INTO card VALUES (1)");

        saga.abort();

        assertThat(saga.answersWithin(PROMPTLY)).isEqualTo(Map.of("undone", 1));
    }

    private void lockAndRelease(int account) throws SQLException {
        database.rows("SELECT id FROM account WHERE id = " + account + " FOR UPDATE NOWAIT");
    }

    private boolean isAnyoneWaiting() throws SQLException {
        if (database.engine().isMySqlFamily()) {
            return database.rows("SHOW ENGINE INNODB STATUS").get(0).contains("LOCK WAIT ");
        }
        return !database.rows(
                        database.engine() == H2
                                ? "SELECT 1 FROM information_schema.sessions WHERE blocker_id IS NOT NULL"
                                : "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'")
                .isEmpty();
    }
}
