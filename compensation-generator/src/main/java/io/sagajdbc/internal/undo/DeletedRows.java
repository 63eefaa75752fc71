package io.sagajdbc.internal.undo;

import java.sql.SQLException;

/**
 * Decides about rows that the step deleted. The database's own unique keys will say whether a row's place is taken, so
 * nothing is read.
 */
final class DeletedRows {
    private final UndoStep step;
    private final Writes writes;

    DeletedRows(UndoStep step, Writes writes) {
        this.step = step;
        this.writes = writes;
    }

    void plan(Change change) throws SQLException {
        if (staysDeleted(change)) {
            return;
        }
        Mapping mapping = change.mapping();
        boolean retyped = false;
        for (int column : mapping.recorded) {
            if (mapping.retyped(column) && change.before().get(column) != null) {
                retyped = true;
                Rule rule = mapping.table.policy.onConflict(column);
                if (rule == Rule.PARK) {
                    step.conflicts.ofTable(
                            mapping.shape.name(), change.columnName(column), Planner.retyped(mapping, column));
                }
                if (rule != Rule.RESTORE) {
                    return;
                }
            }
        }
        step.forgiveness.retake(change);
        if (!step.forgiveness.isBlank()
                && mapping.recorded.stream()
                        .anyMatch(column ->
                                step.forgiveness.holds(Fact.SUM.of(change.rowBefore(), change.columnName(column))))) {
            step.forgiveness.learnt.add(Fact.PUT_BACK.of(change.rowBefore()));
        }
        writes.add(RowWrite.insert(mapping.table, change.number(), change.before(), mapping.recorded, retyped));
    }

    /** The row may have been written again later, and then deleted by someone who meant it to be gone. */
    private boolean staysDeleted(Change change) throws SQLException {
        Forgiveness forgiveness = step.forgiveness;
        if (!forgiveness.mayHaveBeenDeleted(change)) {
            return false;
        }
        long exactly = Forgiveness.deletedAs(change.mapping(), change.before());
        if (forgiveness.holds(exactly)) {
            // One insert that was passed over answers for one deletion.
            forgiveness.learnt.withdraw(exactly);
            return true;
        }
        if (step.history.passOverIfTransient(change)) {
            return true;
        }
        Rule rule = change.table().policy.onRowConflict();
        if (rule == Rule.PARK) {
            step.conflicts.ofRow(
                    change, "the row that the step deleted was written again, and someone else has deleted that one");
        }
        return rule != Rule.RESTORE;
    }
}
