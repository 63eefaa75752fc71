package io.sagajdbc.internal.connection;

import io.sagajdbc.internal.support.Deadline;
import io.sagajdbc.internal.support.Turnstile;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;

/**
 * Shares a database's connections among compensations, so that slow ones cannot take them all.
 *
 * <p>Some connections are never a compensation's, since steps and ends need them. Of the rest, fewer still may run the
 * application's own code, and only half may wait for a locked row. A compensation that may not wait fails at once,
 * gives its turn back and tries again later.
 */
public final class CompensationTurns {
    private static final Duration CONGESTION = Duration.ofSeconds(10);

    private final Turnstile all;
    private final Turnstile forUserCode;
    private final Semaphore lockWaiters;
    private final Semaphore unguarded;
    private final Set<Thread> holders = ConcurrentHashMap.newKeySet();
    private volatile Deadline congested = Deadline.in(Duration.ZERO);

    CompensationTurns(int size) {
        this.all = new Turnstile(size, "its turn to compensate");
        this.forUserCode = new Turnstile(Math.max(1, size - 2), "its turn to compensate");
        this.lockWaiters = new Semaphore(Math.max(1, size / 2));
        this.unguarded = new Semaphore(size / 4);
    }

    /** One compensation's right to a connection. */
    public final class Turn implements AutoCloseable {
        private final Deque<Runnable> giveBack = new ArrayDeque<>();
        private boolean mayWaitForLocks = true;

        public boolean mayWaitForLocks() {
            return mayWaitForLocks;
        }

        /**
         * Whether a turn that may not wait must also shorten its session's lock waits, for the locks that a statement
         * cannot refuse to wait for, such as a table's. That costs round trips, so some turns do without until a
         * compensation has met a lock.
         */
        public boolean mustShortenLockWaits() {
            return !mayWaitForLocks && !(congested.hasPassed() && takeIfFree(unguarded));
        }

        private boolean takeIfFree(Semaphore permits) {
            return permits.tryAcquire() && giveBack.offerFirst(permits::release);
        }

        /** Whether another compensation is waiting for a turn. */
        public boolean isWanted() {
            return all.hasQueue();
        }

        private boolean enter(Turnstile turnstile, Duration patience) throws SQLException {
            return turnstile.enter(patience) && giveBack.offerFirst(turnstile::leave);
        }

        @Override
        public void close() {
            giveBack.forEach(Runnable::run);
            giveBack.clear();
        }
    }

    /** Returns nothing if the queue stood still for as long as the patience. */
    public Optional<Turn> take(boolean runsUserCode, Duration patience) throws SQLException {
        Turn turn = new Turn();
        Thread holder = Thread.currentThread();
        if (!holders.add(holder)) {
            // A handler is aborting another saga, and would wait in vain for its own thread's turn to end.
            return Optional.of(turn);
        }
        turn.giveBack.push(() -> holders.remove(holder));
        boolean entered = false;
        try {
            entered = (!runsUserCode || turn.enter(forUserCode, patience)) && turn.enter(all, patience);
            turn.mayWaitForLocks = entered && turn.takeIfFree(lockWaiters);
            return entered ? Optional.of(turn) : Optional.empty();
        } finally {
            if (!entered) {
                turn.close();
            }
        }
    }

    public void noteContention() {
        congested = Deadline.in(CONGESTION);
    }
}
