package io.sagajdbc.internal.jdbc;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.jdbc.forwarding.ForwardingStatement;
import io.sagajdbc.internal.jdbc.session.Request;
import io.sagajdbc.internal.jdbc.session.ResultSequence;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** A statement's results, which come from the vendor's statement unless a saga has run the request some other way. */
abstract class StatementResults extends ForwardingStatement implements Request.Origin {
    private final SagaConnection connection;
    private final Statement delegate;
    private @Nullable ResultSequence outcome;
    private @Nullable SagaResultSet lastResult;
    private boolean vendorStatementUsed;
    private volatile @Nullable Statement running;
    private volatile boolean cancelled;

    StatementResults(SagaConnection connection, Statement delegate) {
        super(delegate);
        this.connection = connection;
        this.delegate = delegate;
    }

    static int narrow(long count) {
        return count > Integer.MAX_VALUE ? SUCCESS_NO_INFO : (int) count;
    }

    final SagaConnection connection() {
        return connection;
    }

    @Override
    public final void show(ResultSequence routed) throws SQLException {
        discardOutcome();
        outcome = routed;
    }

    final void discardOutcome() throws SQLException {
        ResultSequence old = outcome;
        if (old != null) {
            outcome = null;
            lastResult = null;
            old.close();
        }
    }

    final void startRouting() throws SQLException {
        if (delegate.isClosed()) {
            // The vendor raises its own error for a closed statement.
            delegate.getResultSet();
            throw SqlStates.misuse("The statement is closed.");
        }
        if (lastResult != null && !delegate.isCloseOnCompletion()) {
            lastResult.close();
        }
        vendorStatementUsed = false;
        cancelled = false;
    }

    final void endRouting() {
        running = null;
    }

    @Override
    public final @Nullable Statement claimVendorStatement() {
        boolean used = vendorStatementUsed;
        vendorStatementUsed = true;
        return used ? null : delegate;
    }

    @Override
    public final void watch(Statement statement) throws SQLException {
        int timeout = delegate.getQueryTimeout();
        if (statement.getQueryTimeout() != timeout) {
            statement.setQueryTimeout(timeout);
        }
        running = statement;
        checkCancelled();
    }

    @Override
    public final void checkCancelled() throws SQLException {
        if (cancelled) {
            throw new SQLException("The statement was cancelled.", "57014");
        }
    }

    @Override
    public void cancel() throws SQLException {
        // The flag stops capture between two of its statements.
        cancelled = true;
        Statement target = running;
        try {
            (target == null ? delegate : target).cancel();
        } catch (SQLException e) {
            if (target == null || !target.isClosed()) {
                throw e;
            }
        }
    }

    /** Wraps one of the vendor statement's own results. */
    final ResultSet wrap(ResultSet result) {
        SagaResultSet wrapped = lastResult;
        if (wrapped == null || !wrapped.wraps(result)) {
            wrapped = new SagaResultSet(connection, this, result);
            lastResult = wrapped;
        }
        return wrapped;
    }

    @Override
    public @Nullable ResultSet getResultSet() throws SQLException {
        if (outcome == null) {
            ResultSet result = delegate.getResultSet();
            return result == null ? null : wrap(result);
        }
        Answer.Rows rows = outcome.rows();
        if (rows == null) {
            return null;
        }
        if (lastResult == null || !lastResult.wraps(rows.result())) {
            lastResult = new RoutedResultSet(connection, this, rows, delegate.getMaxRows());
        }
        return lastResult;
    }

    @Override
    public @Nullable ResultSet getGeneratedKeys() throws SQLException {
        if (outcome == null) {
            ResultSet keys = delegate.getGeneratedKeys();
            return keys == null ? null : new SagaResultSet(connection, this, keys);
        }
        Answer.Rows keys = outcome.keys();
        return new RoutedResultSet(connection, this, keys != null ? keys : outcome.noKeys(connection.transaction()), 0);
    }

    @Override
    public int getUpdateCount() throws SQLException {
        return outcome == null ? delegate.getUpdateCount() : narrow(outcome.count());
    }

    @Override
    public long getLargeUpdateCount() throws SQLException {
        return outcome == null ? delegate.getLargeUpdateCount() : outcome.count();
    }

    @Override
    public boolean getMoreResults() throws SQLException {
        return outcome == null ? connection.watched(delegate::getMoreResults) : outcome.next(CLOSE_CURRENT_RESULT);
    }

    @Override
    public boolean getMoreResults(int disposal) throws SQLException {
        return outcome == null ? connection.watched(() -> delegate.getMoreResults(disposal)) : outcome.next(disposal);
    }

    @Override
    public @Nullable SQLWarning getWarnings() throws SQLException {
        return outcome == null ? delegate.getWarnings() : outcome.warnings();
    }

    @Override
    public void clearWarnings() throws SQLException {
        if (outcome != null) {
            outcome.clearWarnings();
        }
        delegate.clearWarnings();
    }

    @Override
    public Connection getConnection() throws SQLException {
        // The vendor says whether a closed statement may be asked.
        delegate.getConnection();
        return connection;
    }

    @Override
    public void close() throws SQLException {
        try (delegate) {
            discardOutcome();
        }
    }
}
