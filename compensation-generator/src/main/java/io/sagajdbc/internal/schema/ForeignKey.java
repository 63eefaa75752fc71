package io.sagajdbc.internal.schema;

import io.sagajdbc.internal.change.TableName;
import java.util.List;

/**
 * A reference from the rows of {@code child} to the rows of {@code parent}.
 *
 * @param resetOnDelete the child's columns to which SET NULL or SET DEFAULT applies when the parent goes
 * @param childHasHeirs whether a query of the child also finds rows of other tables, which the key does not bind
 */
public record ForeignKey(
        TableName child,
        List<String> childColumns,
        TableName parent,
        List<String> parentColumns,
        Action onDelete,
        Action onUpdate,
        List<String> resetOnDelete,
        boolean childHasHeirs) {
    public ForeignKey(
            TableName child,
            List<String> childColumns,
            TableName parent,
            List<String> parentColumns,
            Action onDelete,
            Action onUpdate) {
        this(child, childColumns, parent, parentColumns, onDelete, onUpdate, childColumns, false);
    }

    /** What the database does to the children when their parent goes or changes its key. */
    public enum Action {
        RESTRICT,
        CASCADE,
        SET_NULL,
        SET_DEFAULT
    }
}
