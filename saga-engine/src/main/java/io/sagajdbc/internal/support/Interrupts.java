package io.sagajdbc.internal.support;

import java.sql.SQLException;
import java.sql.SQLTransientException;
import java.time.Duration;

/** Waits that end when their thread is interrupted. All of them leave the thread's flag set. */
public final class Interrupts {
    /** The standard state of a cancelled operation. */
    static final String STATE = "HY008";

    private Interrupts() {}

    /** Sets the flag again, and returns the error that tells the caller what it was waiting for. */
    public static SQLException error(String awaited, InterruptedException cause) {
        Thread.currentThread().interrupt();
        return new SQLTransientException("The thread was interrupted while it waited for " + awaited, STATE, cause);
    }

    /** Returns false if the thread is interrupted. */
    public static boolean sleep(Duration delay) {
        try {
            Thread.sleep(delay.toMillis());
            return true;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return false;
        }
    }

    /** Runs the clean-up that follows an interrupt, which that same interrupt must not stop. */
    public static void deferDuring(SqlAction work) throws SQLException {
        boolean interrupted = Thread.interrupted();
        try {
            work.run();
        } finally {
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }
}
