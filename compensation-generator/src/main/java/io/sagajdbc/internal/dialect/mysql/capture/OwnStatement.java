package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.sql.SplicedSql;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Runs a write of our making with the application's parameters, and answers as its own statement would. */
record OwnStatement(Connection connection, Invocation invocation, boolean withKeys) {
    StatementOutcome run(SplicedSql sql, boolean returning) throws SQLException {
        Statement statement = create(sql.sql(), returning && !invocation.batch());
        try {
            invocation.watch(statement);
            if (!invocation.prepared()) {
                return outcome(statement, statement.execute(sql.sql(), keyMode()));
            }
            PreparedStatement prepared = (PreparedStatement) statement;
            if (!invocation.batch()) {
                invocation.parameters().get(0).bindAll(sql, prepared);
                if (returning || !invocation.runsAsUpdate()) {
                    return outcome(statement, prepared.execute());
                }
                prepared.executeLargeUpdate();
                return outcome(statement, false);
            }
            for (Parameters entry : invocation.parameters()) {
                entry.bindAll(sql, prepared);
                prepared.addBatch();
            }
            return StatementOutcome.of(answer(statement, statement.executeLargeBatch(), null));
        } catch (SQLException | RuntimeException e) {
            if (withKeys && e instanceof BatchUpdateException && !statement.isClosed()) {
                invocation.leaveKeys(Answer.keysOf(statement, List.of(statement)));
            } else {
                statement.close();
            }
            throw e;
        }
    }

    private Statement create(String sql, boolean scrollable) throws SQLException {
        int type = scrollable ? ResultSet.TYPE_SCROLL_INSENSITIVE : ResultSet.TYPE_FORWARD_ONLY;
        if (!invocation.prepared()) {
            return connection.createStatement(type, ResultSet.CONCUR_READ_ONLY);
        }
        return withKeys && !scrollable
                ? connection.prepareStatement(sql, keyMode())
                : connection.prepareStatement(sql, type, ResultSet.CONCUR_READ_ONLY);
    }

    private int keyMode() {
        return withKeys ? Statement.RETURN_GENERATED_KEYS : Statement.NO_GENERATED_KEYS;
    }

    private StatementOutcome outcome(Statement statement, boolean hasRows) throws SQLException {
        if (!hasRows) {
            return StatementOutcome.of(answer(statement, new long[] {statement.getLargeUpdateCount()}, null));
        }
        ResultSet rows = statement.getResultSet();
        long returned = rows.last() ? rows.getRow() : 0;
        rows.beforeFirst();
        return new StatementOutcome(answer(statement, new long[] {-1}, rows), null, returned);
    }

    private Answer answer(Statement statement, long[] counts, @Nullable ResultSet rows) throws SQLException {
        Answer.Rows keys = withKeys && rows == null ? Answer.Rows.from(statement::getGeneratedKeys) : null;
        return new Answer(counts, visible(rows), keys, statement.getWarnings(), List.of(statement));
    }

    private static Answer.@Nullable Rows visible(@Nullable ResultSet rows) throws SQLException {
        return rows == null ? null : new Answer.Rows(rows, rows.getMetaData().getColumnCount());
    }
}
