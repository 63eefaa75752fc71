package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.schema.ForeignKey;
import java.sql.SQLException;
import java.util.Collections;
import java.util.List;

/**
 * One end of a foreign key, in a table that is being written.
 *
 * @param declared the table that the key names at this end. If that is a partition of {@code table}, only the rows in it
 *     count, and a row gives up or takes its value also by moving out or in
 */
record KeyEnd(UndoTable table, TableName declared, List<Integer> columns, Placements placements) {
    static KeyEnd parent(ForeignKey key, UndoTable table, Placements placements) {
        return new KeyEnd(table, key.parent(), table.positions(key.parentColumns()), placements);
    }

    static KeyEnd child(ForeignKey key, UndoTable table, Placements placements) {
        return new KeyEnd(table, key.child(), table.positions(key.childColumns()), placements);
    }

    boolean isConfined() {
        return table.table.partitioning().confines(declared);
    }

    /** Whether writes of this signature can give up or take a value here. */
    boolean isTouchedBy(RowWrite.Signature signature) {
        return signature.table().equals(table)
                && (signature.kind() != Kind.UPDATE
                        || !Collections.disjoint(signature.assigned(), columns)
                        || !Collections.disjoint(signature.assigned(), table.placing)
                        || table.isAnyComputed(columns));
    }

    /** Whether the row holds a value here before the write. */
    boolean holds(int index, RowWrite write) throws SQLException {
        return isWhole(write.from()) && placements.startsIn(declared, index, write);
    }

    boolean releases(int index, RowWrite write) throws SQLException {
        return (write.releases(columns) || (moves(index, write) && !placements.endsIn(declared, index, write)))
                && holds(index, write);
    }

    boolean takes(int index, RowWrite write) throws SQLException {
        return (write.takes(columns) || (moves(index, write) && !placements.startsIn(declared, index, write)))
                && isWhole(write.to())
                && placements.endsIn(declared, index, write);
    }

    /** Returns what a key does to the children when a write gives up their value at this, its parent's end. */
    ForeignKey.Action action(ForeignKey key, int index, RowWrite write) throws SQLException {
        return deletes(key, index, write) ? key.onDelete() : key.onUpdate();
    }

    /** Whether a key takes a write at this, its parent's end, for a delete. */
    boolean deletes(ForeignKey key, int index, RowWrite write) throws SQLException {
        return write.kind() == Kind.DELETE
                || (table.table.partitioning().takesMoveForDelete(key) && placements.moves(index, write));
    }

    private boolean moves(int index, RowWrite write) throws SQLException {
        return isConfined() && placements.moves(index, write);
    }

    private boolean isWhole(RowValues row) {
        return columns.stream().allMatch(column -> row.get(column) != null);
    }
}
