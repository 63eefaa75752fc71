package io.sagajdbc.system.faults;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testdb.TestEngine;
import io.sagajdbc.internal.testwire.Wire;
import io.sagajdbc.system.api.Bank;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import javax.sql.DataSource;

/** Two databases behind the {@link Wire}, the steps that sagas take in them, and a plain view of the result. */
final class Stage implements AutoCloseable {
    static final String INITIAL = "balances 100 100, new, 0 booked";
    static final String COMPLETE = "balances 90 110, paid, 1 booked";

    private static final String ALIVE_BYPASS = "com.zaxxer.hikari.aliveBypassWindowMs";

    final HikariDataSource home;
    final HikariDataSource second;
    final ExecutorService executor = Executors.newCachedThreadPool();

    private final TestDatabase secondDatabase;
    private final Connection homeView;
    private final Connection secondView;

    Stage(TestDatabase database, TestEngine secondEngine) throws SQLException {
        secondDatabase = secondEngine.createDatabase();
        home = pool(database);
        second = pool(secondDatabase);
        homeView = database.connect();
        secondView = secondDatabase.connect();
        SagaRuntime.getDefault().databases().behind(home).open();
        SagaRuntime.getDefault().databases().behind(second).open();
    }

    private static HikariDataSource pool(TestDatabase database) throws SQLException {
        Bank.createTables(database);
        HikariDataSource pool = new HikariDataSource();
        pool.setJdbcUrl(Wire.sagaUrl(database, "saga.lease=1d", "saga.retention=36500d"));
        pool.setMinimumIdle(0);
        // Else the pool hands a connection that one fault has cut to the next run.
        System.setProperty(ALIVE_BYPASS, "-1");
        try {
            pool.getConnection().close();
        } finally {
            System.clearProperty(ALIVE_BYPASS);
        }
        return pool;
    }

    /** One statement in autocommit. */
    int debit() throws SQLException {
        try (Connection connection = home.getConnection()) {
            return Bank.add(connection, 1, -10);
        }
    }

    /** An explicit transaction. */
    int credit(DataSource where) throws SQLException {
        try (Connection connection = where.getConnection()) {
            connection.setAutoCommit(false);
            int count = credit(connection);
            connection.commit();
            return count;
        }
    }

    static int credit(Connection connection) throws SQLException {
        return Bank.add(connection, 2, 10);
    }

    /** Two writes in one transaction. */
    int book() throws SQLException {
        try (Connection connection = home.getConnection()) {
            connection.setAutoCommit(false);
            Bank.update(connection, "UPDATE account SET status = 'paid' WHERE id = 3");
            int count = Bank.update(connection, "INSERT INTO ledger (note) VALUES ('booked')");
            connection.commit();
            return count;
        }
    }

    String data() throws SQLException {
        String credited = "SELECT balance FROM account WHERE id = 2";
        int credit = Integer.parseInt(value(homeView, credited)) + Integer.parseInt(value(secondView, credited)) - 100;
        return "balances " + value(homeView, "SELECT balance FROM account WHERE id = 1") + " " + credit + ", "
                + value(homeView, "SELECT status FROM account WHERE id = 3") + ", "
                + value(homeView, "SELECT COUNT(*) FROM ledger") + " booked";
    }

    /** The one saga's state and reason, or null if it was never recorded. */
    String state() throws SQLException {
        return value(homeView, "SELECT CONCAT(state, ' ', COALESCE(detail, '')) FROM saga_state");
    }

    void reset() throws SQLException {
        for (Connection view : List.of(homeView, secondView)) {
            Bank.update(view, "UPDATE account SET balance = 100, status = 'new'");
        }
        for (String table : List.of("ledger", "saga_state", "saga_log")) {
            Bank.update(homeView, "DELETE FROM " + table);
        }
    }

    /** Forgets all that a dead JVM knew. */
    void restart() {
        assertThat(Sagas.currentId()).as("a saga is still bound").isEmpty();
        Sagas.shutdown(Duration.ZERO);
    }

    private static String value(Connection view, String query) throws SQLException {
        try (Statement statement = view.createStatement();
                ResultSet row = statement.executeQuery(query)) {
            return row.next() ? row.getString(1) : null;
        }
    }

    @Override
    public void close() throws SQLException {
        Wire.reset();
        restart();
        SagaRuntime.getDefault().environment().clock().reset();
        executor.shutdownNow();
        home.close();
        second.close();
        homeView.close();
        secondView.close();
        secondDatabase.close();
    }
}
