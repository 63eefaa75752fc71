package io.sagajdbc.internal.workflow;

import io.sagajdbc.StepFailedException;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;

/** Carries the application's failures through the unchecked API, and through the journal. */
final class Failures {
    private Failures() {}

    static RuntimeException unchecked(String what, Throwable failure) {
        if (failure instanceof Error error) {
            throw error;
        }
        return failure instanceof RuntimeException unchecked
                ? unchecked
                : new StepFailedException(what + " failed: " + Text.describe(failure), failure);
    }

    static JournalEntry.StepFailure record(String step, String op, Exception failure) {
        String error = Text.describe(failure);
        String type = failure.getClass().getName();
        return new JournalEntry.StepFailure(
                step,
                op,
                error,
                error.startsWith(type) ? null : type,
                failure instanceof SQLException sql ? sql.getSQLState() : null);
    }

    /**
     * Stands in for a recorded failure. Its own class is only named, since no class is loaded because a row names it.
     */
    static Exception replay(JournalEntry.StepFailure recorded) {
        String message = "An earlier run failed with "
                + (recorded.errorType() == null ? "" : recorded.errorType() + ": ") + recorded.error();
        return recorded.errorState() == null
                ? new Exception(message)
                : new SQLException(message, recorded.errorState());
    }
}
