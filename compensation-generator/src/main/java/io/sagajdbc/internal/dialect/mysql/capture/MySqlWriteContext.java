package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.CaptureQuery;
import io.sagajdbc.internal.capture.CaptureQuery.RowHandler;
import io.sagajdbc.internal.capture.Cascades;
import io.sagajdbc.internal.capture.IncompleteCaptureException;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.capture.PendingChanges;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.SplicedSql;
import io.sagajdbc.internal.sql.TableReference;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One write on its way: runs its SQL and ours, holds back its changes, and can take back what it did. */
final class MySqlWriteContext implements AutoCloseable {
    /** Binds the parameters of a query of ours. */
    interface Binder {
        void bind(PreparedStatement statement) throws SQLException;
    }

    /** Something done on the connection. */
    interface Work {
        void run() throws SQLException;
    }

    /** How many rows or keys one statement of ours names. MariaDB turns a list of 1,000 into a join. */
    static final int PAGE = 500;

    private static final String SAVEPOINT = "SAVEPOINT saga_statement";
    private static final String BATCH_SAVEPOINT = "SAVEPOINT saga_batch";

    final Dialect dialect;
    final Connection connection;
    final Invocation invocation;
    final ParsedWrite write;
    final Tokens tokens;
    final SessionSettings session;
    final AssignmentWarnings assignmentWarnings;

    private PendingChanges changes = new PendingChanges();
    private boolean hasSavepoint;
    private boolean hasWritten;
    private @Nullable StatementOutcome last;

    MySqlWriteContext(
            Dialect dialect,
            Connection connection,
            Invocation invocation,
            ParsedWrite write,
            SessionSettings session,
            AssignmentWarnings assignmentWarnings) {
        this.dialect = dialect;
        this.connection = connection;
        this.invocation = invocation;
        this.write = write;
        this.tokens = write.tokens();
        this.session = session;
        this.assignmentWarnings = assignmentWarnings;
    }

    PendingChanges changes() {
        return changes;
    }

    /** The parameters of a statement that is not a batch. */
    Parameters parameters() {
        return invocation.parameters().get(0);
    }

    TableName resolve(TableReference table) throws SQLException {
        Identifier qualifier = table.name().qualifier();
        String schema = qualifier != null ? qualifier.text() : session.database();
        if (schema == null) {
            throw new SQLException("No database selected", "3D000", 1046);
        }
        return new TableName(schema, table.name().last().text());
    }

    /** Whether a locking read also keeps new rows out of the range that it covered. */
    boolean locksGaps() throws SQLException {
        return connection.getTransactionIsolation() >= Connection.TRANSACTION_REPEATABLE_READ;
    }

    void savepoint() throws SQLException {
        if (!hasSavepoint) {
            MySqlQueries.execute(connection, SAVEPOINT);
            hasSavepoint = true;
        }
    }

    /** Takes back what ran since the savepoint. The locks on rows that existed before stay. */
    void undo() throws SQLException {
        rollBack();
        if (last != null) {
            last.discard();
            last = null;
        }
    }

    /** As {@link #undo}, but the last answer stays open. */
    void rollBack() throws SQLException {
        if (!hasSavepoint) {
            // One of that name may be left from an earlier statement.
            throw Errors.lostRows(resolve(write.table()));
        }
        MySqlQueries.execute(connection, "ROLLBACK TO " + SAVEPOINT);
        hasWritten = false;
        changes.close();
        changes = new PendingChanges();
    }

    /** Leaves the transaction as the statement found it, and returns what to throw. */
    SQLException abandon(SQLException cause) {
        if (dialect.behavior().discardIfInDoubt(connection, cause)) {
            return new IncompleteCaptureException(cause);
        }
        if (!hasWritten || Errors.rolledBack(cause)) {
            return cause;
        }
        if (hasSavepoint) {
            try {
                undo();
                return cause;
            } catch (SQLException e) {
                cause.addSuppressed(e);
            }
        }
        return new IncompleteCaptureException(cause);
    }

    /** Tries the statement and takes it back, to learn its warnings or to fail as the plain driver would. */
    List<SQLWarning> rehearse() throws SQLException {
        savepoint();
        List<SQLWarning> warnings = run(whole()).warnings();
        undo();
        return warnings;
    }

    StatementOutcome runUnchanged() throws SQLException {
        // The rows of RETURNING stand in for a count, so they must be open to counting.
        return write.returning().isEmpty() ? track(() -> StatementOutcome.of(invocation.runUnchanged())) : run(whole());
    }

    StatementOutcome run(SplicedSql sql) throws SQLException {
        return run(sql, invocation.keys() != null);
    }

    StatementOutcome run(SplicedSql sql, boolean withKeys) throws SQLException {
        return track(() -> new OwnStatement(connection, invocation, withKeys)
                .run(sql, !write.returning().isEmpty()));
    }

    SplicedSql whole() {
        return write.builder().copy(write.head().statement()).build();
    }

    private interface Attempt {
        StatementOutcome run() throws SQLException;
    }

    private StatementOutcome track(Attempt attempt) throws SQLException {
        if (invocation.batch()) {
            MySqlQueries.execute(connection, BATCH_SAVEPOINT);
        }
        StatementOutcome outcome;
        try {
            outcome = attempt.run();
        } catch (BatchUpdateException e) {
            dialect.behavior().discardIfInDoubt(connection, e);
            outcome = StatementOutcome.of(e);
            requireSameTransaction(e);
        } catch (SQLException e) {
            dialect.behavior().discardIfInDoubt(connection, e);
            hasWritten |= invocation.batch() || (e.getErrorCode() == 0 && (hasSavepoint || finishedAnyway()));
            throw e;
        }
        hasWritten = true;
        last = outcome;
        return outcome;
    }

    /** Drivers carry on with a batch after a deadlock has rolled the transaction back, savepoints and all. */
    private void requireSameTransaction(BatchUpdateException failure) throws SQLException {
        try {
            MySqlQueries.execute(connection, "RELEASE " + BATCH_SAVEPOINT);
        } catch (SQLException e) {
            failure.addSuppressed(e);
            throw new IncompleteCaptureException(failure);
        }
    }

    /** Does work of ours under the settings in which every value can be written. */
    void pinned(Work work) throws SQLException {
        dialect.pinSession(connection);
        try {
            work.run();
        } finally {
            dialect.unpinSession(connection);
        }
    }

    /** Runs a write that is wholly ours. */
    void writeOwn(String sql, Binder binder) throws SQLException {
        hasWritten = true;
        query(sql, binder, false, none -> {});
    }

    /** Connector/J reports a timeout or a cancel even if its KILL came too late. */
    private boolean finishedAnyway() {
        try {
            return Long.parseLong(MySqlQueries.column(connection, "SELECT ROW_COUNT()")
                            .get(0))
                    > 0;
        } catch (SQLException unknown) {
            return true;
        }
    }

    /** Runs a query that holds pieces of the user's statement. An unbounded result is streamed. */
    void query(SplicedSql sql, boolean unbounded, RowHandler rows) throws SQLException {
        Binder binder =
                sql.sources().isEmpty() ? null : statement -> parameters().bindAll(sql, statement);
        query(sql.sql(), binder, unbounded, rows);
    }

    void query(String sql, @Nullable Binder binder, boolean unbounded, RowHandler rows) throws SQLException {
        try (Statement statement = binder == null ? connection.createStatement() : connection.prepareStatement(sql)) {
            invocation.watch(statement);
            statement.setMaxRows(0);
            statement.setFetchSize(unbounded ? dialect.streamingFetchSize(connection, 1) : 0);
            if (binder != null) {
                binder.bind((PreparedStatement) statement);
            }
            CaptureQuery.run(dialect.behavior(), connection, statement, binder == null ? sql : null, rows);
        }
    }

    /** Adds what foreign keys did to the changes that the statement itself made. */
    void addCascaded(Cascades cascades) throws SQLException {
        try (PendingChanges own = changes) {
            changes = new PendingChanges();
            own.passTo(cascades.own(changes));
        }
        cascades.report(changes);
    }

    @Override
    public void close() {
        changes.close();
    }
}
