package io.sagajdbc.internal.connection;

import io.sagajdbc.internal.dialect.Bookkeeping;
import io.sagajdbc.internal.dialect.SessionContext;
import io.sagajdbc.internal.dialect.ValueGuard;
import io.sagajdbc.internal.support.SqlAction;
import io.sagajdbc.internal.support.SqlFunction;
import io.sagajdbc.internal.support.Text;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.SQLTransientConnectionException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One of the engine's connections, on loan. It reads committed data, autocommits outside {@link #transact}, and waits
 * only so long for an answer. Whatever a loan changes in the session is put back when it ends.
 */
public final class EngineConnection implements AutoCloseable {
    /** For the journal's own statements, none of which runs for long or waits long for a lock. */
    public static final Duration JOURNAL_PATIENCE = Duration.ofSeconds(10);

    /** For statements whose time depends on the user's data. A silence that another loan meets ends them sooner. */
    public static final Duration DATA_PATIENCE = Duration.ofHours(1);

    private static final Logger LOG = LoggerFactory.getLogger(EngineConnection.class);

    private final ConnectedDatabase database;
    private final Connection connection;
    private final SqlAction giveBack;
    private final long lentNanos = System.nanoTime();
    private final Deque<SqlAction> restore = new ArrayDeque<>();
    private @Nullable Integer ownNetworkTimeout;
    private boolean manual;
    private boolean pinned;
    private boolean unpinned;
    private @Nullable SessionSwitch session;

    EngineConnection(ConnectedDatabase database, Connection connection, boolean pinned, SqlAction giveBack) {
        this.database = database;
        this.connection = connection;
        this.pinned = pinned;
        this.giveBack = giveBack;
    }

    /** Sets a connection of the application's pool up as the engine's own ones are. */
    void adopt() throws SQLException {
        boolean autoCommit = connection.getAutoCommit();
        connection.setAutoCommit(true);
        restore.push(() -> autoCommitting().setAutoCommit(autoCommit));
        int isolation = connection.getTransactionIsolation();
        if (isolation != Connection.TRANSACTION_READ_COMMITTED) {
            connection.setTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED);
            restore.push(() -> autoCommitting().setTransactionIsolation(isolation));
        }
    }

    /** The connection, with each statement committing by itself. */
    public Connection autoCommitting() throws SQLException {
        // Switching costs a round trip on MySQL, so it waits until it is needed.
        if (manual) {
            connection.setAutoCommit(true);
            manual = false;
        }
        return connection;
    }

    /** The connection, in a transaction that the caller ends. */
    public Connection begin() throws SQLException {
        if (!manual) {
            connection.setAutoCommit(false);
            manual = true;
        }
        return connection;
    }

    /** Runs work in one transaction. It commits if the result passes the test, and otherwise rolls back. */
    public <T> T transact(SqlFunction<Connection, T> work, Predicate<T> commits) throws SQLException {
        begin();
        try {
            T result = work.apply(connection);
            if (commits.test(result)) {
                connection.commit();
            } else {
                rollBack();
            }
            return result;
        } catch (SQLException | RuntimeException | Error e) {
            try {
                // A driver that ran out of memory in the middle of a message would wait for ever for the next.
                if (Text.causeOf(e, OutOfMemoryError.class).isPresent()) {
                    discard();
                } else {
                    rollBack();
                }
            } catch (SQLException lost) {
                // A pool's error for a connection that it has dropped has no SQLState, and may be all that is left of
                // the cause.
                if (e instanceof Exception && connection.isClosed()) {
                    throw new SQLTransientConnectionException(
                            "The connection was lost: " + Text.describe(e), "08006", e);
                }
                e.addSuppressed(lost);
            }
            throw e;
        }
    }

    /** Rolls back the transaction that {@link #begin} opened, and leaves any context. */
    public void rollBack() throws SQLException {
        connection.rollback();
        if (isAway()) {
            leaveContext();
            connection.commit();
        }
    }

    /** Bounds each wait for an answer from now on. A shorter limit in the user's URL still holds. */
    public EngineConnection answeringWithin(Duration patience) throws SQLException {
        try {
            int own = ownNetworkTimeout != null ? ownNetworkTimeout : connection.getNetworkTimeout();
            int limit = (int) Math.min(patience.toMillis(), own > 0 ? own : Integer.MAX_VALUE);
            connection.setNetworkTimeout(Runnable::run, limit);
            if (ownNetworkTimeout == null) {
                ownNetworkTimeout = own;
                restore.addLast(() -> connection.setNetworkTimeout(Runnable::run, own));
            }
        } catch (SQLFeatureNotSupportedException e) {
            LOG.trace("The data source has no network timeout", e);
        }
        return this;
    }

    /** Bounds the waits for the database's own locks. Call it outside a transaction. */
    public void boundLockWaits(Duration limit) throws SQLException {
        Bookkeeping.Restorer saved = database.bookkeeping().saveLockWaits(autoCommitting());
        restore.push(() -> {
            autoCommitting();
            saved.restore();
        });
        database.bookkeeping().boundLockWaits(connection, limit);
    }

    /** Readies the session for writing stored values back. Call it outside a transaction. */
    public void pinSession() throws SQLException {
        if (!pinned) {
            boundLockWaits(ConnectedDatabase.LOCK_WAIT);
            database.dialect().pinSession(connection);
            restore.push(() -> database.dialect().unpinSession(autoCommitting()));
            pinned = true;
        }
    }

    /** Returns the context that the session has by itself, with at least these settings. */
    public SessionContext ownContext(Collection<String> settings) throws SQLException {
        return session().own(connection, settings);
    }

    /**
     * Puts the session in a context for writing stored values back, until {@link #leaveContext} or a rollback. No
     * statement on the journal may run meanwhile.
     */
    public ValueGuard enterContext(SessionContext context) throws SQLException {
        return database.dialect().contexts().guard(connection, session().enter(connection, context));
    }

    /** As {@link #enterContext}, for the user's code. Where the context is silent, that gets what the URL gives. */
    public void enterUserSession(SessionContext context) throws SQLException {
        ownContext(context.settingsByName().keySet());
        unpinned = true;
        database.dialect().unpinSession(connection);
        session().enter(connection, context);
    }

    /** Returns to the engine's own session. Does nothing if it is in that. */
    public void leaveContext() throws SQLException {
        session().leave(connection, unpinned);
        if (unpinned) {
            database.dialect().pinSession(connection);
            unpinned = false;
        }
    }

    private SessionSwitch session() throws SQLException {
        if (session == null) {
            session = database.sessionOf(connection);
        }
        return session;
    }

    private boolean isAway() {
        return unpinned || (session != null && session.isAway());
    }

    /** Ends whatever wait the borrower is in, if the loan began before that reading of {@link System#nanoTime}. */
    void abortIfLentBefore(long nanos) {
        try {
            if (lentNanos - nanos < 0) {
                database.dialect().behavior().abort(connection);
            }
        } catch (SQLException | RuntimeException e) {
            LOG.debug("Cannot abort a connection that may be silent: {}", Text.describe(e));
        }
    }

    private void discard() throws SQLException {
        connection.abort(Runnable::run);
        connection.unwrap(Connection.class).close();
    }

    /** Never throws: the work is over, and a pool drops a connection that has failed. */
    @Override
    public void close() {
        try {
            try {
                if (isAway()) {
                    // A session in an unknown state must never write stored values back.
                    discard();
                }
                while (!restore.isEmpty()) {
                    restore.pop().run();
                }
            } finally {
                database.noteReturn(this);
                giveBack.run();
            }
        } catch (SQLException e) {
            database.noteIfTransient(e);
        }
    }
}
