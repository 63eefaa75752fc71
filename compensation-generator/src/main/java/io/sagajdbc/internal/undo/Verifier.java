package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.schema.Column;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Proves a wave's result. Wherever anything but our own statement could shape a row, such as a trigger, a cascade, a
 * computed column, a default or a conversion, the row is read back. What differs is written once more where the right
 * value is certain, and is otherwise a conflict.
 */
final class Verifier {
    private final UndoStep step;
    private final UndoSession session;

    Verifier(UndoSession session, UndoStep step) {
        this.step = step;
        this.session = session;
    }

    /** Whether a write to a table may change columns that it does not name. */
    static boolean watchesWholeRows(UndoSession session, UndoTable table) {
        return session.mayHaveTriggers(table)
                || table.table.columns().stream().anyMatch(column -> column.computed() && !column.virtual());
    }

    /** Takes {@code all} true if there is doubt about every write. */
    void verify(Writes writes, boolean all) throws SQLException {
        Map<RowWrite.Signature, Chunk<RowWrite>> chunks = new LinkedHashMap<>();
        writes.forEach(each -> each.kind() != Kind.DELETE || mayHaveStayed(writes, each.table()), (index, write) -> {
            if (all || session.missedCounts || isDoubtful(write)) {
                chunks.computeIfAbsent(write.signature(), signature -> newChunk(write.table()))
                        .add(write, write.bytes());
            }
        });
        for (Chunk<RowWrite> chunk : chunks.values()) {
            chunk.flush();
        }
    }

    /** A deleted row can be looked for only by its key, and only if no other write may have taken that. */
    private boolean mayHaveStayed(Writes writes, UndoTable table) {
        return (table.hasTriggers() || session.missedCounts)
                && !table.key.isEmpty()
                && !writes.hasOtherThan(table, Kind.DELETE);
    }

    /** Each signature knows a row without a key by other columns, so the rows that one has found stay open to the rest. */
    private Chunk<RowWrite> newChunk(UndoTable table) {
        CurrentRowReader finder = new CurrentRowReader(session, true);
        return new Chunk<>(table, session.limits, writes -> compare(finder, writes));
    }

    private boolean isDoubtful(RowWrite write) {
        UndoTable table = write.table();
        return write.doubtful()
                || watchesWholeRows(session, table)
                || write.assigned().stream().anyMatch(column -> mayBeAltered(table.column(column), write.to(), column));
    }

    /** A NULL or a zero may ask the database for a value of its own. */
    private boolean mayBeAltered(Column column, RowValues row, int position) {
        if (row.get(position) == null && (!column.nullable() || column.identity() || session.undoSql.replacesNulls())) {
            return true;
        }
        return !PlainTypes.isPlain(column)
                || (column.identity() && Arrays.equals(row.get(position), RowValues.form(BigDecimal.ZERO)));
    }

    private void compare(CurrentRowReader finder, List<RowWrite> writes) throws SQLException {
        RowWrite first = writes.get(0);
        UndoTable table = first.table();
        if (first.kind() == Kind.DELETE) {
            confirmDeleted(finder, writes);
            return;
        }
        List<Optional<Found>> rows = read(finder, writes);
        for (int i = 0; i < writes.size(); i++) {
            if (rows.get(i).isPresent()) {
                compare(writes.get(i), rows.get(i).get());
            } else if (table.policy.onRowConflict() != Rule.KEEP) {
                step.conflicts.ofRow(step.change(writes.get(i).change()), reason(table, -1));
            }
        }
    }

    private void confirmDeleted(CurrentRowReader finder, List<RowWrite> writes) throws SQLException {
        UndoTable table = writes.get(0).table();
        List<Optional<Found>> rows = finder.byKey(
                table, table.key, writes.stream().map(RowWrite::from).toList(), List.of());
        for (int i = 0; i < writes.size(); i++) {
            if (rows.get(i).isPresent() && table.policy.onRowConflict() != Rule.KEEP) {
                step.conflicts.ofRow(
                        step.change(writes.get(i).change()),
                        "the row that the step inserted is still there after it was deleted");
            }
        }
    }

    private List<Optional<Found>> read(CurrentRowReader finder, List<RowWrite> writes) throws SQLException {
        RowWrite first = writes.get(0);
        UndoTable table = first.table();
        List<Integer> columns =
                watchesWholeRows(session, table) ? table.where(column -> !column.virtual()) : first.assigned();
        List<RowValues> wanted = writes.stream().map(RowWrite::to).toList();
        if (!table.key.isEmpty()) {
            return finder.byKey(table, table.key, wanted, columns);
        }
        // Exact matches go first, so that a row is not taken for a look-alike that differs where a difference is
        // allowed.
        List<Integer> known = first.kind() == Kind.INSERT ? first.assigned() : table.stored;
        return finder.byContent(
                table,
                known,
                known.stream().filter(column -> isRequired(table, column)).toList(),
                wanted,
                columns);
    }

    private void compare(RowWrite write, Found found) throws SQLException {
        UndoTable table = write.table();
        Change change = step.change(write.change());
        List<Integer> wrong = differences(write, change, found.row());
        if (wrong.isEmpty() || correct(write, change, found, wrong)) {
            return;
        }
        for (int column : wrong) {
            if (isRequired(table, column)) {
                step.conflicts.ofColumn(change, column, found.row(), reason(table, column));
            } else {
                step.forgiveness.learnt.remark("the database gave " + table + "." + change.columnName(column)
                        + " a value of its own when a deleted row was put back");
            }
        }
    }

    /** A deleted row is to return with all its values. In an updated one, only the required columns matter. */
    private List<Integer> differences(RowWrite write, Change change, RowValues actual) {
        UndoTable table = write.table();
        Mapping mapping = change.mapping();
        boolean whole = watchesWholeRows(session, table);
        boolean inserted = write.kind() == Kind.INSERT;
        List<Integer> wrong = new ArrayList<>();
        for (int column : whole && !inserted ? table.stored : write.assigned()) {
            // A trigger that took part in the step may take its own work back.
            boolean mirrored = !write.assigned().contains(column)
                    && mapping.recorded.contains(column)
                    && actual.same(change.before(), column);
            if (!actual.same(write.to(), column)
                    && !mirrored
                    && !(write.doubtful() && isSameNumber(write, actual, column))
                    && (inserted || isRequired(table, column))) {
                wrong.add(column);
            }
        }
        if (whole
                && change.kind() != Kind.DELETE
                && mapping.recorded.containsAll(table.stored)
                && actual.same(change.before(), mapping.recorded)) {
            mapping.computed.stream()
                    .filter(column -> !actual.same(change.before(), column) && isRequired(table, column))
                    .forEach(wrong::add);
        }
        return wrong;
    }

    /** Writes the differing columns again, and keeps the result only if it is right. */
    private boolean correct(RowWrite write, Change change, Found found, List<Integer> wrong) throws SQLException {
        UndoTable table = write.table();
        boolean certain = write.kind() == Kind.INSERT || write.from().same(change.after(), change.mapping().recorded);
        List<Integer> referenced = table.table.referencedBy().stream()
                .flatMap(key -> table.positions(key.parentColumns()).stream())
                .toList();
        if (!certain
                || write.doubtful()
                || !table.stored.containsAll(wrong)
                || !Collections.disjoint(wrong, referenced)
                || !Collections.disjoint(wrong, table.key)
                || wrong.stream().anyMatch(column -> table.column(column).alwaysIdentity())) {
            return false;
        }
        List<Integer> assigned = Stream.concat(
                        wrong.stream(), table.autoUpdated.stream().filter(write.assigned()::contains))
                .distinct()
                .toList();
        RowWrite correction = RowWrite.update(table, write.change(), found, write.to(), assigned, false);
        if (rewrite(write, change, correction, wrong, List.of())) {
            return true;
        }
        // A trigger that stamps an insert often stamps an update too. Foreign keys go unchecked without triggers.
        boolean onlyStamps = wrong.stream()
                .noneMatch(column -> isRequired(table, column)
                        || table.table.references().stream()
                                .anyMatch(key -> key.childColumns()
                                        .contains(table.shape(column).name())));
        List<String> switches = onlyStamps ? session.undoSql.triggerSwitches(session.connection) : List.of();
        return !switches.isEmpty() && rewrite(write, change, correction, wrong, switches);
    }

    /** Takes the statements to run before and after the correction, or none. */
    private boolean rewrite(
            RowWrite write, Change change, RowWrite correction, List<Integer> wrong, List<String> around)
            throws SQLException {
        UndoTable table = write.table();
        UndoSession.Attempt attempt = () -> {
            if (!around.isEmpty()) {
                session.execute(around.get(0));
            }
            long count = session.write(new WriteSql(session.dialect).one(correction));
            if (!around.isEmpty()) {
                session.execute(around.get(1));
            }
            Optional<Found> again =
                    read(new CurrentRowReader(session, true), List.of(write)).get(0);
            List<Integer> left = count != 1 || again.isEmpty()
                    ? wrong
                    : differences(write, change, again.get().row());
            return left.stream().noneMatch(column -> isRequired(table, column)) && !left.containsAll(wrong);
        };
        return session.attempt(true, attempt) == null;
    }

    /** A rule that settles a column's conflicts accepts what a trigger makes of it, but never a value cut or rounded. */
    private boolean isRequired(UndoTable table, int column) {
        boolean shaped = session.mayHaveTriggers(table) || table.column(column).computed();
        return InsertedRows.counts(table, column)
                && !(shaped && (table.policy.isStamp(column) || table.policy.onConflict(column) != Rule.PARK));
    }

    private static boolean isSameNumber(RowWrite write, RowValues actual, int column) {
        BigDecimal wanted =
                write.table().column(column).exactNumber() ? write.to().number(column) : null;
        BigDecimal found = actual.number(column);
        return wanted != null && found != null && wanted.compareTo(found) == 0;
    }

    /** Takes -1 for a whole row. */
    private static String reason(UndoTable table, int column) {
        String rule = "set saga.rule." + table.table.name().name() + "."
                + (column < 0 ? "COLUMN" : table.shape(column).name()) + "=ignore";
        if (column >= 0 && table.column(column).computed()) {
            return "the old row cannot be restored: the database now computes another value for this column; to"
                    + " accept that, " + rule;
        }
        String reason = "the old row cannot be restored: the database did not store the "
                + (column < 0 ? "row" : "value") + " as it was written back";
        return table.hasTriggers() ? reason + "; if a trigger keeps a column, " + rule : reason;
    }
}
