package io.sagajdbc;

import io.sagajdbc.internal.settings.Durations;
import io.sagajdbc.internal.support.Backoff;
import io.sagajdbc.internal.support.RetryPolicy;
import java.time.Duration;

/** How often something is tried. Each delay is twice the last, up to a cap. */
public final class Retry {
    private final int attempts;
    private final Duration firstDelay;
    private final Duration longestDelay;

    private Retry(int attempts, Duration firstDelay, Duration longestDelay) {
        if (attempts < 1) {
            throw new IllegalArgumentException("There must be at least one attempt, not " + attempts);
        }
        if (longestDelay.compareTo(firstDelay) < 0) {
            throw new IllegalArgumentException("The longest delay is shorter than the first");
        }
        this.attempts = attempts;
        this.firstDelay = Durations.bounded(firstDelay);
        this.longestDelay = Durations.bounded(longestDelay);
    }

    /** Tries that many times in all, with delays from 100 ms to 10 s. */
    public static Retry attempts(int attempts) {
        return new Retry(attempts, Duration.ofMillis(100), Duration.ofSeconds(10));
    }

    /**
     * Returns a copy with other delays. An abort waits through a handler's delays for up to {@code saga.wait}, and
     * leaves the rest to recovery.
     */
    public Retry backoff(Duration first, Duration longest) {
        return new Retry(attempts, first, longest);
    }

    RetryPolicy policy() {
        return new RetryPolicy(attempts, new Backoff(firstDelay, longestDelay));
    }
}
