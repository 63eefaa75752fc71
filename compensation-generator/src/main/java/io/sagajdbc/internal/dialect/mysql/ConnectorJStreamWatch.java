package io.sagajdbc.internal.dialect.mysql;

import io.sagajdbc.internal.dialect.StreamWatch;
import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.sql.Statement;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Times a streamed query in Connector/J's place. The driver's own timer is unfit in two ways. If it fires before the
 * first row, the driver drops the result without closing it, and the connection can do nothing more, not even roll back.
 * After the first row it never fires, and {@code cancel()} does nothing, although the query may still wait for a lock.
 *
 * <p>So the statement gets no timeout, and a timer here cancels it. The server's error then arrives through the result,
 * which is closed as usual. The driver is also told that the statement is still running, which JDBC has no method for.
 */
final class ConnectorJStreamWatch implements StreamWatch {
    private static final Logger LOG = LoggerFactory.getLogger(ConnectorJStreamWatch.class);
    private static final String TIMEOUT = "com.mysql.cj.jdbc.exceptions.MySQLTimeoutException";
    private static final String CANCELLED = "com.mysql.cj.jdbc.exceptions.MySQLStatementCancelledException";
    private static final int QUERY_INTERRUPTED = 1317;

    private final Statement statement;
    private final Statement vendor;
    private final CompletableFuture<Boolean> expiry = new CompletableFuture<>();
    /** Held while a cancel is on its way, so that it cannot hit the connection's next statement. */
    private final Lock cancelling = new ReentrantLock();

    private @Nullable AtomicBoolean executing;
    private boolean over;

    ConnectorJStreamWatch(Statement statement) throws SQLException {
        this.statement = statement;
        this.vendor = statement.unwrap(Statement.class);
        int seconds = statement.getQueryTimeout();
        if (seconds > 0) {
            statement.setQueryTimeout(0);
            var unused =
                    expiry.completeOnTimeout(true, seconds, TimeUnit.SECONDS).thenAccept(this::cancelIf);
        }
    }

    /** A cancel opens a connection, so it must not hold up the timer's thread. */
    private void cancelIf(boolean expired) {
        if (expired) {
            Thread thread = new Thread(this::cancel, "saga-query-timeout");
            thread.setDaemon(true);
            thread.start();
        }
    }

    private void cancel() {
        cancelling.lock();
        try {
            if (!over) {
                statement.cancel();
            }
        } catch (SQLException | RuntimeException e) {
            LOG.debug("Cannot cancel a query that has passed its timeout", e);
        } finally {
            cancelling.unlock();
        }
    }

    @Override
    public void resultArrived() {
        try {
            executing = (AtomicBoolean)
                    vendor.getClass().getMethod("getStatementExecuting").invoke(vendor);
            executing.set(true);
            // The timer may have fired just when the driver took the statement to be over.
            cancelIf(expiry.getNow(false));
        } catch (ReflectiveOperationException | RuntimeException e) {
            LOG.debug("This driver cannot cancel a query once its first rows have arrived", e);
        }
    }

    @Override
    public SQLException explain(SQLException failure) {
        boolean cancelled = failure.getErrorCode() == QUERY_INTERRUPTED
                || failure.getClass().getName().equals(CANCELLED);
        if (!cancelled || !expiry.getNow(false)) {
            return failure;
        }
        try {
            return Class.forName(TIMEOUT, true, vendor.getClass().getClassLoader())
                    .asSubclass(SQLException.class)
                    .getConstructor()
                    .newInstance();
        } catch (ReflectiveOperationException e) {
            return new SQLTimeoutException("The statement passed its timeout.", failure);
        }
    }

    @Override
    public void close() {
        expiry.complete(false);
        cancelling.lock();
        try {
            over = true;
            if (executing != null) {
                executing.set(false);
            }
        } finally {
            cancelling.unlock();
        }
    }
}
