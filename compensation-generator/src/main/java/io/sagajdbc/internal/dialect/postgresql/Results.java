package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.IncompleteCaptureException;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.sql.SplicedSql;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;

/** Runs spliced statements and walks their results. */
final class Results {
    /** The least that lets the usual single row arrive together with the news that it is the last. */
    static final int FIRST_FETCH = 2;

    private static final int MAX_FETCH_ROWS = 256;
    private static final int FETCH_BYTES = 4 << 20;

    /** Receives one text column of each row, as UTF-8 that it may overwrite. */
    interface TextVisitor {
        void accept(byte[] text) throws SQLException;
    }

    private Results() {}

    /** Creates a statement of the application's kind, since a {@code ?} is a parameter only in a prepared one. */
    static Statement open(Connection connection, Invocation invocation, SplicedSql sql, Parameters parameters, int type)
            throws SQLException {
        Statement statement = invocation.prepared()
                ? connection.prepareStatement(sql.sql(), type, ResultSet.CONCUR_READ_ONLY)
                : connection.createStatement(type, ResultSet.CONCUR_READ_ONLY);
        try {
            invocation.watch(statement);
            if (statement instanceof PreparedStatement prepared) {
                parameters.bindAll(sql, prepared);
            }
            return statement;
        } catch (SQLException | RuntimeException failure) {
            statement.close();
            throw failure;
        }
    }

    /** Executes what {@link #open} made, and returns whether its first result is rows. */
    static boolean execute(Statement statement, SplicedSql sql) throws SQLException {
        return statement instanceof PreparedStatement prepared ? prepared.execute() : statement.execute(sql.sql());
    }

    /** Runs a write. When the driver has no room for the rows, it drops them and fails, but the write stands. */
    static <T> T write(CaptureStrategy.Sequel<T> write) throws SQLException {
        try {
            return write.run();
        } catch (SQLException failure) {
            throw "53200".equals(failure.getSQLState()) ? new IncompleteCaptureException(failure) : failure;
        }
    }

    /** Runs a query made from the user's text and visits its only column. */
    static void query(
            Connection connection, Invocation invocation, SplicedSql sql, Parameters parameters, TextVisitor visitor)
            throws SQLException {
        try (Statement statement = open(connection, invocation, sql, parameters, ResultSet.TYPE_FORWARD_ONLY)) {
            statement.setFetchSize(FIRST_FETCH);
            forEach(first(statement, execute(statement, sql)), 1, visitor);
        }
    }

    /** Passes over update counts, from the current result on, to the first that has rows. */
    static ResultSet first(Statement statement, boolean hasRows) throws SQLException {
        boolean found = hasRows;
        while (!found && statement.getUpdateCount() != -1) {
            found = statement.getMoreResults();
        }
        return statement.getResultSet();
    }

    /** Visits a column of every row, fetching more rows at a time for as long as they prove small. */
    static long forEach(ResultSet rows, int column, TextVisitor visitor) throws SQLException {
        long count = 0;
        int widest = 1;
        boolean streaming = rows.getFetchSize() > 0;
        while (rows.next()) {
            byte[] text = rows.getBytes(column);
            count++;
            if (streaming) {
                widest = Math.max(widest, text.length);
                rows.setFetchSize((int) Math.max(1, Math.min(Math.min(count, MAX_FETCH_ROWS), FETCH_BYTES / widest)));
            }
            visitor.accept(text);
        }
        return count;
    }
}
