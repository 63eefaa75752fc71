package io.sagajdbc.internal.compensation;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.model.SagaHeader;
import java.sql.SQLException;
import java.sql.SQLNonTransientException;
import java.sql.SQLTransientException;

/**
 * How far a compensation got.
 *
 * @param reason why it did not finish; holds no row values
 *
 */
public record CompensationOutcome(Kind kind, String reason) {
    public static final CompensationOutcome DONE = new CompensationOutcome(Kind.DONE, "");

    public static CompensationOutcome parked(String reason) {
        return new CompensationOutcome(Kind.PARKED, reason);
    }

    public static CompensationOutcome heldUp(String reason) {
        return new CompensationOutcome(Kind.HELD_UP, reason);
    }

    /** Throws {@code SG003} unless all is undone. */
    public void require(SagaHeader saga) throws SQLException {
        if (kind == Kind.PARKED) {
            throw new SQLNonTransientException(
                    saga.label() + " is parked: " + reason + ". See `sagactl show`, then `retry` or `resolve`.",
                    SqlStates.PARKED);
        } else if (kind == Kind.HELD_UP) {
            throw new SQLTransientException(
                    saga.label() + " is not compensated yet: " + reason + ". Recovery goes on trying.",
                    SqlStates.PARKED);
        }
    }

    /** The three ends of a try. */
    public enum Kind {
        DONE,
        PARKED,
        /** It goes on by itself when a database is back, a lock is free, or a JVM has what it needs. */
        HELD_UP
    }
}
