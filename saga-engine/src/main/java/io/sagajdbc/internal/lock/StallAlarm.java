package io.sagajdbc.internal.lock;

import io.sagajdbc.internal.journal.SagaRepository;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Tells waiters that a lock's holder has been inside the database for a while. It may be blocked by a waiter's open
 * transaction, which is a deadlock that neither the database nor the graph of waits can see.
 */
public final class StallAlarm implements AutoCloseable {
    static final long PERIOD_MILLIS = 500;

    private final WaitNotices notices;
    private final Waiter stall;
    private final ReentrantLock lock = new ReentrantLock();
    private @Nullable Future<?> schedule;
    private boolean raised;
    private boolean closed;

    StallAlarm(List<SagaRepository> repositories, Waiter stall) {
        this.notices = new WaitNotices(repositories, stall.id());
        this.stall = stall;
    }

    void set(ScheduledExecutorService timer) {
        schedule = timer.scheduleWithFixedDelay(this::raise, PERIOD_MILLIS, PERIOD_MILLIS, TimeUnit.MILLISECONDS);
    }

    private void raise() {
        lock.lock();
        try {
            if (!closed) {
                raised = true;
                notices.publish(stall);
            }
        } finally {
            lock.unlock();
        }
    }

    @Override
    public void close() {
        if (schedule != null) {
            schedule.cancel(false);
        }
        lock.lock();
        try {
            closed = true;
            if (raised) {
                notices.close();
            }
        } finally {
            lock.unlock();
        }
    }
}
