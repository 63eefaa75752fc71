package io.sagajdbc.internal.model;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * An event that changes a saga's state or owner. {@link TransitionTable} says where each may happen, and what it does.
 */
public sealed interface Transition {
    /** The owner ends the saga, perhaps with a result as JSON. */
    record Complete(@Nullable String result, Map<String, List<Long>> written) implements Transition {}

    /** The owner leaves the saga open, with these scopes. */
    record Detach(List<StateDetail.Frame> frames, Map<String, List<Long>> written) implements Transition {}

    /** A thread takes a detached saga up. */
    record Attach() implements Transition {}

    /** The saga's code begins to sleep, or to wait for a signal. */
    record Suspend(String reason, @Nullable String signal, long until, Map<String, List<Long>> written)
            implements Transition {}

    /** The signal that the saga waits for has come. */
    record Wake() implements Transition {}

    /** The saga is left to whichever JVM has its code, after a delay. */
    record Reschedule(@Nullable String reason, Duration delay, StateDetail.@Nullable Verdict verdict)
            implements Transition {}

    /** Recovery takes the saga over, to run its code again. */
    record Resume(int attempts, long progress) implements Transition {}

    /** The saga is to be compensated, by this runtime or else by the first that is free. */
    record Abort(String reason, StateDetail.@Nullable Verdict verdict, boolean owned) implements Transition {}

    /** An operator takes a completed saga back. */
    record Undo(String reason) implements Transition {}

    /** Recovery takes a compensation over. */
    record ClaimCompensation(StateDetail detail) implements Transition {}

    /**
     * A compensation is left to whichever JVM can go on with it after a delay, or is kept by this runtime until then.
     */
    record PutOffCompensation(
            String reason, @Nullable Prerequisite need, Duration delay, int attempts, RetryState retry, boolean owned)
            implements Transition {}

    /** Nothing is left to undo. */
    record FinishCompensation(@Nullable String reason) implements Transition {}

    /** The saga waits for a person. */
    record Park(String reason, StateDetail.Parked place) implements Transition {
        /** For a saga that is to go on with its work once the cause is mended. */
        public static Park forward(String reason) {
            return new Park(reason, new StateDetail.Parked(true, 0, List.of()));
        }
    }

    /** The owner finds that an entry was lost before someone else compensated the saga, who could not know of it. */
    record Dispute(String reason, long seq) implements Transition {}

    /** An operator decides on the step at which the saga is parked. */
    record Decide(StateDetail.@Nullable Verdict verdict) implements Transition {}

    /** An operator has finished the saga's work by hand. */
    record Accept() implements Transition {}
}
