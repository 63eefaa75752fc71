package io.sagajdbc.internal.undo;

import java.util.BitSet;
import java.util.List;

/**
 * A recorded change, laid out as its table is now.
 *
 * @param number its place among the step's changes
 * @param kind the write that undoes it
 * @param dropped the columns that undoing it would write, but that no longer exist
 */
record Change(
        Mapping mapping,
        int number,
        Kind kind,
        RowValues before,
        RowValues after,
        BitSet increments,
        List<String> dropped) {
    UndoTable table() {
        return mapping.table;
    }

    /** Returns the columns whose values the step really changed. */
    List<Integer> changed() {
        return mapping.recorded.stream()
                .filter(column -> !before.same(after, column))
                .toList();
    }

    long bytes() {
        return before.bytes() + after.bytes();
    }
}
