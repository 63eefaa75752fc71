package io.sagajdbc.internal.support;

import java.time.Duration;

/** Delays that double up to a cap. */
public record Backoff(Duration first, Duration longest) {
    /** Between tries at the journal or at a compensation that met a lock. */
    public static final Backoff BRIEF = new Backoff(Duration.ofMillis(10), Duration.ofMillis(500));

    /** The delay after that many failures, counted from 1. */
    public Duration after(int failures) {
        double millis = first.toMillis() * Math.pow(2, Math.min(failures - 1, 62));
        return Duration.ofMillis((long) Math.min(millis, (double) longest.toMillis()));
    }

    /** Waits out the delay. Returns false, and keeps the flag, if the thread is interrupted. */
    public boolean pause(int failures) {
        return Interrupts.sleep(after(failures));
    }
}
