package io.sagajdbc.internal.testjvm;

import java.time.Duration;

/** Waits for what another process does. */
public final class Await {
    private static final Duration PATIENCE = Duration.ofMinutes(1);

    private Await() {}

    /** An assertion that may not hold yet. */
    @FunctionalInterface
    public interface Check {
        void run() throws Exception;
    }

    /** Repeats the check until it throws no {@link AssertionError}; after a minute, throws the last one. */
    public static void until(Check check) throws Exception {
        within(PATIENCE, check);
    }

    /** As {@link #until}, with another limit. */
    public static void within(Duration patience, Check check) throws Exception {
        long deadline = System.nanoTime() + patience.toNanos();
        while (true) {
            try {
                check.run();
                return;
            } catch (AssertionError notYet) {
                if (System.nanoTime() - deadline > 0) {
                    throw notYet;
                }
                Thread.sleep(50);
            }
        }
    }
}
