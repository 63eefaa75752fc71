package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Gets hold of each row as it was just before the write changed it, within the write itself.
 *
 * <p>PostgreSQL 18 has {@code RETURNING old}. Earlier majors finish one row, from its condition and assignments to its
 * RETURNING list, before they start the next, and begin again if the row changed while they waited for it. So we have
 * the statement note the row as it passes, and return the note. Unlike a join to a locking subquery, this leaves the
 * predicate, the plan and the locks alone, and needs no key.
 */
final class OldRows {
    private static final String OLD = "old";
    private static final String CONFLICT = "conflict";

    private final ResolvedWrite target;
    private final Tokens tokens;
    private final Edits edits;
    private final String row;
    private final boolean builtIn;

    OldRows(ResolvedWrite target, Edits edits, int major) {
        this.target = target;
        this.tokens = target.write.tokens();
        this.edits = edits;
        this.row = target.layout.image(target.reference);
        this.builtIn = major >= 18 && !target.assignments.isEmpty() && !mentionsOld();
    }

    /**
     * Edits the statement as needed, and returns what it must return for {@link Layout#readChanges}.
     *
     * @param confined whether the UPDATE's or DELETE's own predicate is being replaced
     */
    String change(boolean confined) throws SQLException {
        ParsedWrite write = target.write;
        if (write instanceof ParsedWrite.Delete) {
            return Layout.change(row, "NULL");
        }
        if (write instanceof ParsedWrite.Update update) {
            return Layout.change(builtIn ? target.layout.image("old") : beforeUpdate(update, confined), row);
        }
        if (write instanceof ParsedWrite.Merge merge) {
            return Layout.change(
                    "CASE merge_action() WHEN 'DELETE' THEN " + row + " WHEN 'UPDATE' THEN " + beforeMerge(merge)
                            + " END",
                    "CASE WHEN merge_action() <> 'DELETE' THEN " + row + " END");
        }
        ParsedWrite.Upsert upsert = ((ParsedWrite.Insert) write).upsert();
        return Layout.change(upsert == null || upsert.assignments().isEmpty() ? "NULL" : beforeUpsert(upsert), row);
    }

    /** A table or a RETURNING alias of that name would hide the built-in one. */
    private boolean mentionsOld() {
        return IntStream.range(0, tokens.size())
                .anyMatch(i ->
                        tokens.isName(i) && tokens.identifier(i).foldedToLower().equals("old"));
    }

    private String beforeMerge(ParsedWrite.Merge merge) {
        if (builtIn) {
            return target.layout.image("old");
        }
        for (ParsedWrite.Branch branch : merge.branches()) {
            if (branch.action() == ParsedWrite.Branch.Action.UPDATE) {
                // Only a subquery may name system columns in a WHEN condition.
                edits.onPassing(
                        branch.condition(), branch.body().from() - 1, "AND", "(SELECT " + Notes.write(OLD, row) + ")");
            }
        }
        return Notes.read(OLD);
    }

    private String beforeUpsert(ParsedWrite.Upsert upsert) throws SQLException {
        if (builtIn) {
            return "CASE WHEN old.tableoid IS NOT NULL THEN " + target.layout.image("old") + " END";
        }
        String note = Notes.write(OLD, row);
        // The lock taken on a conflicting row passes to its new version. A partitioned table does not show xmax.
        String updated = target.reference + ".xmax <> '0'";
        if (target.relation.partitioned()) {
            String mark = conflictMark();
            note += " AND " + Notes.write(CONFLICT, mark);
            updated = Notes.take(CONFLICT) + " = " + mark;
        }
        edits.onPassing(upsert.where(), upsert.clause().to(), "WHERE", note);
        return "CASE WHEN " + updated + " THEN " + Notes.read(OLD) + " END";
    }

    /** A trigger may skip an update after we have marked it, so that the mark must not fit any later row. */
    private String conflictMark() throws SQLException {
        StringBuilder mark = new StringBuilder("CAST(ARRAY[CAST(statement_timestamp() AS text)");
        Table table = target.table();
        if (!table.triggers().isEmpty()) {
            List<String> key = table.uniqueKeys().stream()
                    .filter(candidate -> !target.effect.mayChange(table, candidate))
                    .findFirst()
                    .orElseThrow(() -> Tables.refusal(
                            table.name(),
                            "it is partitioned, has triggers, and DO UPDATE assigns its keys",
                            "Leave the key out of DO UPDATE SET"));
            for (Column column : table.columns()) {
                if (key.contains(column.name())) {
                    mark.append(", ")
                            .append(PostgresValues.selectText(column.shape(), target.qualified(column.name())));
                }
            }
        }
        return mark + "] AS text)";
    }

    private String beforeUpdate(ParsedWrite.Update update, boolean confined) throws SQLException {
        new UpdateNote(target, update, edits, Notes.write(OLD, row)).place(confined);
        return Notes.read(OLD);
    }
}
