package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.schema.ForeignKey;
import java.util.ArrayList;
import java.util.List;

/**
 * A foreign key between two tables that are both being written. Either may be a partition above or below the table that
 * the key names.
 *
 * @param seed seeds the hashes of the values by which rows refer to one another through it. Edges that differ only in
 *     their child share it
 */
record ForeignKeyEdge(ForeignKey key, long seed, KeyEnd child, KeyEnd parent) {
    static List<ForeignKeyEdge> among(List<UndoTable> tables, Placements placements) {
        List<ForeignKeyEdge> links = new ArrayList<>();
        for (UndoTable parent : tables) {
            for (ForeignKey key : parent.table.referencedBy()) {
                long seed = HashCounts.hash(parent.seed, links.size());
                for (UndoTable child : tables) {
                    if (child.overlaps(key.child())) {
                        links.add(new ForeignKeyEdge(
                                key,
                                seed,
                                KeyEnd.child(key, child, placements),
                                KeyEnd.parent(key, parent, placements)));
                    }
                }
            }
        }
        return links;
    }

    long ofChild(RowValues row) {
        return row.hash(seed, child.columns());
    }

    long ofParent(RowValues row) {
        return row.hash(seed, parent.columns());
    }
}
