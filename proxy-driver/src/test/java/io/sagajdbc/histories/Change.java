package io.sagajdbc.histories;

import io.sagajdbc.histories.History.Actor;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What one write really did to one row.
 *
 * @param turn counts the history's writes
 * @param before null for an insert
 * @param after null for a delete
 * @param assigned the columns that were given a value, even the one that they had
 * @param summed the columns that were added to
 */
record Change(
        int turn,
        Actor actor,
        Write write,
        Lineage lineage,
        @Nullable Row before,
        @Nullable Row after,
        Set<String> assigned,
        Set<String> summed,
        Cause cause) {
    enum Cause {
        /** The write named the row. */
        DIRECT,
        CASCADE,
        /** A cascade along a reference that an aborted saga had set. It need not have happened in the twin. */
        BORROWED_CASCADE
    }

    boolean writes(String column) {
        return assigned.contains(column) || summed.contains(column);
    }

    boolean alters(String column) {
        return before == null || after == null || !before.get(column).equals(after.get(column));
    }

    /** Whether it gives a row another address. */
    boolean moves() {
        return before != null
                && after != null
                && lineage.table.address().stream().anyMatch(this::alters);
    }

    boolean isAfter(Change other) {
        return turn > other.turn;
    }
}
