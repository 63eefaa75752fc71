package io.sagajdbc.internal.connection;

import io.sagajdbc.internal.support.Deadline;
import io.sagajdbc.internal.support.SqlCall;
import io.sagajdbc.internal.support.SqlFunction;
import io.sagajdbc.internal.support.Turnstile;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;

/**
 * Shares a database's connections among compensations, so that slow ones cannot take them all.
 *
 * <p>Some connections are never a compensation's, since steps and ends need them. Of the rest, fewer still may run the
 * application's own code, and only half may wait for a locked row. A compensation that may not wait fails at once, gives
 * its turn back and tries again later.
 */
public final class CompensationTurns {
    private static final Duration CONGESTION = Duration.ofSeconds(10);

    private final Turnstile all;
    private final Turnstile forUserCode;
    private final Semaphore lockWaiters;
    private final Set<Thread> holders = ConcurrentHashMap.newKeySet();
    private volatile Deadline congested = Deadline.in(Duration.ZERO);

    CompensationTurns(int size) {
        this.all = new Turnstile(size, "its turn to compensate");
        this.forUserCode = new Turnstile(Math.max(1, size - 2), "its turn to compensate");
        this.lockWaiters = new Semaphore(Math.max(1, size / 2));
    }

    /** Runs work that is told whether it may wait for locks. Returns nothing if the queue stood still for too long. */
    public <T> Optional<T> take(boolean runsUserCode, Duration patience, SqlFunction<Boolean, T> work)
            throws SQLException {
        if (!holders.add(Thread.currentThread())) {
            // A handler is aborting another saga, and would wait in vain for its own thread's turn to end.
            return Optional.of(work.apply(true));
        }
        try {
            SqlCall<Optional<T>> turn = () -> through(all, patience, () -> Optional.of(asLockWaiterIfFree(work)));
            return runsUserCode ? through(forUserCode, patience, turn) : turn.call();
        } finally {
            holders.remove(Thread.currentThread());
        }
    }

    private static <T> Optional<T> through(Turnstile turnstile, Duration patience, SqlCall<Optional<T>> work)
            throws SQLException {
        if (!turnstile.enter(patience)) {
            return Optional.empty();
        }
        try {
            return work.call();
        } finally {
            turnstile.leave();
        }
    }

    private <T> T asLockWaiterIfFree(SqlFunction<Boolean, T> work) throws SQLException {
        boolean mayWait = lockWaiters.tryAcquire();
        try {
            return work.apply(mayWait);
        } finally {
            lockWaiters.release(mayWait ? 1 : 0);
        }
    }

    public void noteContention() {
        congested = Deadline.in(CONGESTION);
    }

    /** Whether a compensation has lately met a lock. Only then is it worth a round trip to shorten a session's lock waits. */
    public boolean isCongested() {
        return !congested.hasPassed();
    }
}
