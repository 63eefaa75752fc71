package io.sagajdbc.internal.undo;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Decides about rows that the step inserted and that are still there: each goes, unless it has been edited. */
final class InsertedRows {
    private final UndoSession session;
    private final UndoStep step;
    private final Writes writes;
    private final UpdatedRows updatedRows;
    private final Map<List<Object>, RowValues> initialValues = new HashMap<>();

    InsertedRows(UndoSession session, UndoStep step, Writes writes, UpdatedRows updatedRows) {
        this.session = session;
        this.step = step;
        this.writes = writes;
        this.updatedRows = updatedRows;
    }

    /** Whether a difference in a column shows that someone has written, and is not mere bookkeeping. */
    static boolean counts(UndoTable table, int column) {
        return !table.column(column).autoUpdated()
                && !table.policy.is(column, Rule.IGNORE)
                && !table.policy.is(column, Rule.VERSION);
    }

    void plan(Change change, Found found) throws SQLException {
        UndoTable table = change.table();
        Map<Integer, String> edits = new LinkedHashMap<>();
        for (int column : table.stored) {
            boolean matters = table.policy.onConflict(column) != Rule.RESTORE
                    && counts(table, column)
                    // A trigger stamps the row when the step's later updates are undone.
                    && !(table.policy.isStamp(column) && table.hasTriggers());
            String edit = matters ? edit(change, found.row(), column) : null;
            if (edit != null) {
                edits.put(column, edit);
            }
        }
        if (edits.isEmpty()) {
            writes.add(RowWrite.delete(table, change.number(), found));
        } else if (step.history.joinWithDeletion(change)) {
            updatedRows.plan(step.change(change.number()), found);
        } else if (!new SumRows(session, step, writes).planInserted(change, found, List.copyOf(edits.keySet()))) {
            edits.forEach((column, edit) -> {
                if (table.policy.onConflict(column) == Rule.PARK) {
                    step.conflicts.ofColumn(change, column, found.row(), edit);
                }
            });
        }
    }

    /** Says how a column is not as the step left it, or returns null. */
    private @Nullable String edit(Change change, RowValues current, int column) throws SQLException {
        Mapping mapping = change.mapping();
        if (mapping.retyped(column)) {
            return Planner.retyped(mapping, column);
        }
        if (mapping.recorded.contains(column)) {
            return current.same(change.after(), column) && !step.forgiveness.holds(Fact.OVERWRITTEN, change, column)
                    ? null
                    : "the row that the step inserted has been edited";
        }
        return mapping.table.column(column).identity() || current.same(initialValue(mapping.table, column), column)
                ? null
                : "a column added since the step inserted the row has been filled in";
    }

    private RowValues initialValue(UndoTable table, int column) throws SQLException {
        List<Object> key = List.of(table, column);
        RowValues initial = initialValues.get(key);
        if (initial == null) {
            initial = readInitialValue(table, column);
            initialValues.put(key, initial);
        }
        return initial;
    }

    private RowValues readInitialValue(UndoTable table, int column) throws SQLException {
        String expression = session.undoSql.initialValue(
                session.connection, table.table.name(), table.column(column), table.sql(column));
        if (expression == null) {
            return table.emptyRow();
        }
        String form = session.dialect.values().select(table.shape(column), "(" + expression + ")");
        // Not prepared, because the expression may hold a question mark.
        try (Statement statement = session.connection.createStatement();
                ResultSet result = statement.executeQuery("SELECT " + form + " FROM " + table.sql() + " LIMIT 1")) {
            return result.next() ? table.read(result, 1, List.of(column)) : table.emptyRow();
        }
    }
}
