package io.sagajdbc.internal.lifecycle;

import io.sagajdbc.internal.model.SagaErrors;
import io.sagajdbc.internal.model.SagaHeader;
import java.sql.SQLException;

/** What came of a transition. */
public sealed interface TransitionResult {
    /** The saga's header is now this one, by this transition. */
    record Applied(SagaHeader saga) implements TransitionResult {}

    /** Someone else changed the saga first, or the transition's gate was shut. */
    record Superseded(SagaHeader now) implements TransitionResult {}

    /** The saga's state does not allow it, or its own check has objected. Nothing has changed. */
    record Refused(String reason) implements TransitionResult {}

    /** The journal has no such saga. */
    record Missing() implements TransitionResult {}

    default boolean isApplied() {
        return this instanceof Applied;
    }

    /** Throws the {@code SG002} for an owner that knew the saga as {@code mine}, unless the transition was applied. */
    default void requireApplied(SagaHeader mine) throws SQLException {
        if (this instanceof Superseded superseded) {
            throw SagaErrors.lost(mine, superseded.now());
        } else if (!isApplied()) {
            throw SagaErrors.fenced(mine, this instanceof Refused refused ? refused.reason() : SagaErrors.GONE);
        }
    }
}
