package io.sagajdbc.system.release;

import com.zaxxer.hikari.HikariDataSource;
import io.sagajdbc.Compensation;
import io.sagajdbc.Sagas;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.LockSupport;
import javax.sql.DataSource;

/**
 * What the sagas of {@link ShopApplication} work with. Each saga has the row of {@code item} that bears its id, and its
 * compensation handlers write to {@code refund}.
 */
final class Shop {
    /** Tells apart the JVMs of a test. It goes into steps' results, so that a test can see who ran what. */
    static final String NODE = System.getProperty("saga.node");

    final DataSource home;
    final DataSource away;
    final Compensation<String> refund = Sagas.compensation("refund", String.class, Shop::recordRefund);
    final Compensation<String> slowRefund = Sagas.compensation("slow refund", String.class, (charge, context) -> {
        crashPoint();
        recordRefund(charge, context);
    });

    /** Gets a permit whenever a saga has gone as far as it will in this JVM. */
    final Semaphore settled = new Semaphore(0);

    private volatile boolean doomed;

    Shop(String homeUrl, String awayUrl) {
        home = pool(homeUrl);
        away = pool(awayUrl);
    }

    private static DataSource pool(String url) {
        HikariDataSource pool = new HikariDataSource();
        pool.setJdbcUrl(url);
        pool.setMinimumIdle(0);
        return pool;
    }

    /** From now on no saga gets past a {@link #crashPoint} in this JVM. */
    void doom() {
        doomed = true;
    }

    /** In a doomed JVM, stops the thread until the JVM is killed. */
    void crashPoint() {
        if (doomed) {
            settled.release();
            while (true) {
                LockSupport.park();
            }
        }
    }

    private static void recordRefund(String charge, Compensation.Context context) throws SQLException {
        execute(
                context.connection(),
                "INSERT INTO refund VALUES (?, ?, ?, ?)",
                context.sagaId(),
                context.outcomeKnown() ? charge : "unknown",
                NODE,
                context.idempotencyKey());
    }

    /** Takes one from the stock of an item, in a transaction of its own. */
    void take(String item) throws SQLException {
        try (Connection connection = home.getConnection()) {
            take(connection, item);
        }
    }

    static void take(Connection connection, String item) throws SQLException {
        execute(connection, "UPDATE item SET stock = stock - 1 WHERE id = ?", item);
    }

    /** Runs one statement in autocommit. */
    void execute(String sql, Object... parameters) throws SQLException {
        try (Connection connection = home.getConnection()) {
            execute(connection, sql, parameters);
        }
    }

    static void execute(Connection connection, String sql, Object... parameters) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(sql)) {
            for (int i = 0; i < parameters.length; i++) {
                statement.setObject(i + 1, parameters[i]);
            }
            statement.execute();
        }
    }
}
