package io.sagajdbc.internal.support;

import java.time.Duration;

/** The moment, on the JVM's monotonic clock, by which a wait must end. */
public record Deadline(long nanos) {
    public static Deadline in(Duration limit) {
        return new Deadline(System.nanoTime() + limit.toNanos());
    }

    public boolean hasPassed() {
        return nanosLeft() <= 0;
    }

    public long nanosLeft() {
        return nanos - System.nanoTime();
    }
}
