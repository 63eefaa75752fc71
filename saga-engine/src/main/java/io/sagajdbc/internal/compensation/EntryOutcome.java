package io.sagajdbc.internal.compensation;

import io.sagajdbc.internal.model.Prerequisite;
import io.sagajdbc.internal.support.Text;
import io.sagajdbc.internal.undo.Conflict;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What came of one try at undoing an entry. Unless it is {@link Undone}, the try's transaction has been rolled back.
 */
sealed interface EntryOutcome {
    EntryOutcome UNDONE = new Undone();

    /** The entry is undone and marked, by this try or an earlier one. */
    record Undone() implements EntryOutcome {}

    /** Others have written to its rows in a way that cannot be kept. */
    record Conflicted(List<Conflict> conflicts) implements EntryOutcome {
        String reason() {
            Conflict first = conflicts.get(0);
            String place = first.table() + (first.column() == null ? "" : "." + first.column());
            return "conflict in " + Text.printable(place) + ": " + Text.printable(first.reason())
                    + (conflicts.size() > 1 ? " (and more)" : "");
        }
    }

    /** Another try would end the same way. */
    record Failed(String reason) implements EntryOutcome {}

    /** A handler has failed, and has tries or alternates left. */
    record HandlerFailed(String reason, int declaration, Duration delay) implements EntryOutcome {}

    /** A statement ran into the server's time limit. */
    record TimedOut(String reason) implements EntryOutcome {}

    /** A row is locked, a disk is full, or no connection is free. */
    record Busy(String reason) implements EntryOutcome {}

    /** Another database does not answer, or this JVM lacks a handler or an address. */
    record OutOfReach(String reason, @Nullable Prerequisite need) implements EntryOutcome {}
}
