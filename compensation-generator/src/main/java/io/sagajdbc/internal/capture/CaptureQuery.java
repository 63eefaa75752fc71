package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.dialect.ConnectionBehavior;
import io.sagajdbc.internal.dialect.StreamWatch;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/**
 * Runs a query of capture's own on the application's connection. However it ends, the connection is left either ready
 * for its next statement or aborted.
 */
public final class CaptureQuery {
    /** Receives the rows, and must not use the connection. */
    public interface RowHandler {
        void accept(ResultSet row) throws SQLException;
    }

    private CaptureQuery() {}

    /**
     * Runs a statement that has its timeout, its fetch size and its parameters.
     *
     * @param sql null if the statement is prepared
     */
    public static void run(
            ConnectionBehavior behavior,
            Connection connection,
            Statement statement,
            @Nullable String sql,
            RowHandler rows)
            throws SQLException {
        StreamWatch watch = behavior.watchStream(statement);
        ResultSet result = null;
        try {
            boolean hasRows = sql == null ? ((PreparedStatement) statement).execute() : statement.execute(sql);
            if (hasRows) {
                result = statement.getResultSet();
                watch.resultArrived();
                while (result.next()) {
                    rows.accept(result);
                }
                result.close();
            }
        } catch (SQLException e) {
            giveUp(behavior, connection, result, e);
            throw watch.explain(e);
        } catch (RuntimeException | Error e) {
            giveUp(behavior, connection, result, e);
            throw e;
        } finally {
            watch.close();
        }
    }

    /** Closing a streamed result reads the rest of it, which may never end once the driver has lost its place. */
    private static void giveUp(
            ConnectionBehavior behavior, Connection connection, @Nullable ResultSet result, Throwable failure) {
        if (behavior.discardIfInDoubt(connection, failure) || result == null) {
            return;
        }
        try {
            result.close();
        } catch (SQLException closing) {
            failure.addSuppressed(closing);
        }
    }
}
