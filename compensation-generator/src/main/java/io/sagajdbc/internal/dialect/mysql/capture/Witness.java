package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Another connection, which sees what others commit and nothing of ours. While we hold the lock of every row of a table,
 * the number of rows that it sees changes only if others insert.
 */
final class Witness implements AutoCloseable {
    /** DDL that waits for our transaction would hold the witness up for ever. */
    private static final int PATIENCE_SECONDS = 30;

    private final @Nullable Connection connection;
    private final String count;
    private long committedRows = -1;

    Witness(@Nullable Connection connection, TableName table) {
        this.connection = connection;
        this.count = "SELECT COUNT(*) FROM " + MySqlQueries.quote(table);
    }

    boolean isPresent() {
        return connection != null;
    }

    /** Starts to watch, and returns whether the locked rows are still all that there are. */
    boolean begin(Connection ours, int lockedRows) throws SQLException {
        committedRows = countCommitted();
        return Long.parseLong(MySqlQueries.column(ours, count).get(0)) == lockedRows;
    }

    boolean sawNoInsert() throws SQLException {
        return countCommitted() == committedRows;
    }

    private long countCommitted() throws SQLException {
        try (Statement statement = MySqlQueries.plain(Objects.requireNonNull(connection))) {
            statement.setQueryTimeout(PATIENCE_SECONDS);
            try (ResultSet row = statement.executeQuery(count)) {
                row.next();
                return row.getLong(1);
            }
        }
    }

    @Override
    public void close() throws SQLException {
        if (connection != null) {
            connection.close();
        }
    }
}
