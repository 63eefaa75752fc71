package io.sagajdbc.internal.model;

import io.sagajdbc.internal.SqlStates;
import java.sql.SQLException;
import java.sql.SQLNonTransientException;
import java.sql.SQLTransientException;
import org.jspecify.annotations.Nullable;

/** Words what a saga's owner is told when the saga is no longer its to run. */
public final class SagaErrors {
    public static final String GONE = "is no longer in the journal";

    private SagaErrors() {}

    /** Completes a sentence about the saga, for an owner that knew it as {@code mine}. */
    public static String whatBecameOf(SagaHeader mine, SagaHeader now) {
        return switch (now.state()) {
            case COMPENSATING, COMPENSATED -> "was aborted: " + now.reason();
            case PARKED -> "is parked: " + now.reason();
            case COMPLETED -> "has completed";
            case RUNNING, DETACHED -> now.fence() == mine.fence() ? "has timed out" : "was taken over by recovery";
        };
    }

    public static SQLException lost(SagaHeader mine, SagaHeader now) {
        return fenced(mine, whatBecameOf(mine, now));
    }

    public static SQLException fenced(SagaHeader saga, String what) {
        return new SQLNonTransientException(
                saga.label() + " " + what
                        + ". Nothing more can commit in it here; leave it with SAGA ABORT, or close its scope.",
                SqlStates.FENCED);
    }

    /** For an abort that cannot find the saga, and so cannot know that anything is undone. */
    public static SQLException cannotBeFound(SagaHeader saga) {
        return new SQLNonTransientException(
                saga.label() + " " + GONE
                        + ", so its steps may still stand. It was purged after it finished elsewhere, or"
                        + " its row in saga_state was deleted or lost. Check its data.",
                SqlStates.PARKED);
    }

    public static SQLException outcomeUnknown(SagaHeader saga, String why, @Nullable SQLException cause) {
        return new SQLTransientException(
                saga.label() + " may or may not have completed: " + why
                        + ". If it has not, recovery takes it up; `sagactl show` tells which.",
                "40003",
                cause);
    }
}
