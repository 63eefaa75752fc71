package io.sagajdbc.internal.schema;

import io.sagajdbc.internal.change.TableName;
import java.util.List;

/**
 * A table as the catalog describes it.
 *
 * @param key the primary key, else a unique key without nulls, else empty
 * @param uniqueKeys every unique key over whole plain columns, {@code key} included
 * @param deferrableKeys those of them that two rows may share until a transaction commits
 * @param references its own foreign keys, and those of its partitions
 * @param referencedBy the foreign keys, in any schema, that point at it or at one of its partitions
 * @param triggers names of the user's triggers on it
 * @param heirs the tables that inherit from it, at any depth, whose rows a query of it also finds; not its partitions
 */
public record Table(
        TableName name,
        Kind kind,
        List<Column> columns,
        List<String> key,
        List<List<String>> uniqueKeys,
        List<List<String>> deferrableKeys,
        List<ForeignKey> references,
        List<ForeignKey> referencedBy,
        List<String> triggers,
        List<TableName> heirs,
        Partitioning partitioning) {
    /** A table without deferrable keys, heirs or partitions. */
    public Table(
            TableName name,
            Kind kind,
            List<Column> columns,
            List<String> key,
            List<List<String>> uniqueKeys,
            List<ForeignKey> references,
            List<ForeignKey> referencedBy,
            List<String> triggers) {
        this(
                name,
                kind,
                columns,
                key,
                uniqueKeys,
                List.of(),
                references,
                referencedBy,
                triggers,
                List.of(),
                Partitioning.NONE);
    }

    /** Returns the table of which this one is a partition, at any depth, or else its own name. */
    public TableName root() {
        return partitioning.ancestors().isEmpty()
                ? name
                : partitioning.ancestors().get(0);
    }

    /** Only {@link #TABLE} can be captured. */
    public enum Kind {
        TABLE,
        VIEW,
        TEMPORARY,
        WITHOUT_TRANSACTIONS,
        /** Row-level security hides some of its rows from this user. */
        ROW_SECURITY,
        /** Rules turn writes to it into other statements. */
        REWRITTEN,
        /** This user may not read it. */
        UNREADABLE
    }
}
