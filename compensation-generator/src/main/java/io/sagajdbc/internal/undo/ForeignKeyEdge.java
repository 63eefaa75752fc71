package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.schema.ForeignKey;
import java.util.ArrayList;
import java.util.List;

/**
 * A foreign key between two tables that are both being written.
 *
 * @param seed seeds the hashes of the values by which rows refer to one another through it
 */
record ForeignKeyEdge(
        ForeignKey key,
        long seed,
        UndoTable child,
        List<Integer> childColumns,
        UndoTable parent,
        List<Integer> parentColumns) {
    static List<ForeignKeyEdge> among(List<UndoTable> tables) {
        List<ForeignKeyEdge> links = new ArrayList<>();
        for (UndoTable parent : tables) {
            for (ForeignKey key : parent.table.referencedBy()) {
                for (UndoTable child : tables) {
                    if (child.table.name().equals(key.child())) {
                        long seed = HashCounts.hash(parent.seed, links.size());
                        List<Integer> childColumns = child.positions(key.childColumns());
                        links.add(new ForeignKeyEdge(
                                key, seed, child, childColumns, parent, parent.positions(key.parentColumns())));
                    }
                }
            }
        }
        return links;
    }

    long ofChild(RowValues row) {
        return row.hash(seed, childColumns);
    }

    long ofParent(RowValues row) {
        return row.hash(seed, parentColumns);
    }
}
