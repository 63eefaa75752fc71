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

    /** Stands for the row as the change found it. */
    long rowBefore() {
        return mapping.identify(before);
    }

    /** Stands for the row as the change left it. */
    long rowAfter() {
        return mapping.identify(after);
    }

    String columnName(int column) {
        return table().shape(column).name();
    }

    /** Has the change go back past those writes that it found, and that have since been undone. */
    void applyReplacements(long step, Memory memory) {
        if (memory.replacesAny()) {
            long subject = Fact.change(step, number);
            for (int column : mapping.recorded) {
                before.set(
                        column, memory.replacement(Fact.REPLACED.of(subject, columnName(column)), before.get(column)));
            }
        }
    }

    long bytes() {
        return before.bytes() + after.bytes();
    }
}
