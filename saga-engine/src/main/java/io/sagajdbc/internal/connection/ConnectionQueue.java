package io.sagajdbc.internal.connection;

import io.sagajdbc.internal.support.Turnstile;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The queue for a database's connections. A pool by itself gives up after a fixed time, however well it is serving
 * those ahead. Here a thread waits for as long as the queue moves. When the database gives no connection, all that are
 * queued fail together, and do not each find that out in turn.
 */
final class ConnectionQueue {
    private final Turnstile turns;
    private final Duration patience;
    private final Connector source;
    private volatile @Nullable SQLException lastFailure;

    ConnectionQueue(int size, Duration patience, Connector source) {
        this.turns = new Turnstile(size, "a connection of SagaJDBC's own");
        this.patience = patience;
        this.source = source;
    }

    /** The taker calls {@link #noteReturn} once it has closed the connection. */
    @SuppressWarnings("ReferenceEquality") // A failure is news if it is another than was there before the wait.
    Connection take() throws SQLException {
        SQLException known = lastFailure;
        if (!turns.enter(patience)) {
            throw EnginePool.failure("all are busy; raise saga.pool", null);
        }
        SQLException latest = lastFailure;
        if (latest != null && latest != known) {
            turns.leave();
            throw new SQLTransientConnectionException(latest.getMessage(), "08001", latest);
        }
        try {
            Connection connection = source.connect();
            lastFailure = null;
            return connection;
        } catch (SQLException | RuntimeException | Error e) {
            if (e instanceof SQLException failure && !Thread.currentThread().isInterrupted()) {
                lastFailure = failure;
            }
            turns.leave();
            throw e;
        }
    }

    void noteReturn() {
        turns.leave();
    }
}
