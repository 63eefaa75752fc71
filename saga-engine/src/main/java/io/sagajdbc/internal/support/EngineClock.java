package io.sagajdbc.internal.support;

import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The time by which a runtime judges leases, timeouts and sleeps. Normally that is the database's own clock, so that
 * all JVMs agree. A test moves it forward, or replaces it with one that stands still.
 */
public final class EngineClock {
    private final @Nullable Instant start;
    private final AtomicLong offsetMillis = new AtomicLong();

    private EngineClock(@Nullable Instant start) {
        this.start = start;
    }

    public static EngineClock system() {
        return new EngineClock(null);
    }

    /** A clock that moves only by {@link #advance}. */
    public static EngineClock manual(Instant start) {
        return new EngineClock(start);
    }

    public void advance(Duration by) {
        offsetMillis.addAndGet(by.toMillis());
    }

    public void reset() {
        offsetMillis.set(0);
    }

    public long millis() {
        return (start == null ? System.currentTimeMillis() : start.toEpochMilli()) + offsetMillis.get();
    }

    /** A monotonic reading, for the timeouts that this JVM checks by itself. */
    public long nanos() {
        return (start == null ? System.nanoTime() : 0) + TimeUnit.MILLISECONDS.toNanos(offsetMillis.get());
    }

    /** Returns the SQL for the present time, given that for the server's. */
    public String sql(String serverMillis) {
        long offset = offsetMillis.get();
        if (start != null) {
            return Long.toString(millis());
        }
        return offset == 0 ? serverMillis : "(" + serverMillis + " + " + offset + ")";
    }
}
