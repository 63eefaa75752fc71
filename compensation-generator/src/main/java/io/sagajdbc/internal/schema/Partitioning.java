package io.sagajdbc.internal.schema;

import io.sagajdbc.internal.change.TableName;
import java.util.List;
import java.util.Set;

/**
 * A table's place in a tree of partitions that are tables themselves, and so can have foreign keys of their own.
 *
 * @param ancestors the tables of which it is a partition, the root first
 * @param partitions its partitions, at any depth
 * @param columns those that decide which partition of the tree holds a row
 * @param movesAreDeletes whether every foreign key takes a row that changes partition for deleted. If not, only those
 *     do that point at a partition
 */
public record Partitioning(
        List<TableName> ancestors, Set<TableName> partitions, List<String> columns, boolean movesAreDeletes) {
    /** That of a table which neither is a partition nor has any. */
    public static final Partitioning NONE = new Partitioning(List.of(), Set.of(), List.of(), false);

    /** Whether a foreign key whose end is the given table binds only some of this table's rows. */
    public boolean confines(TableName end) {
        return partitions.contains(end);
    }

    /** Whether a foreign key that points at this table takes a row that changes partition for deleted. */
    public boolean takesMoveForDelete(ForeignKey key) {
        return confines(key.parent()) || (movesAreDeletes && !partitions.isEmpty());
    }
}
