package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.sql.CounterIdioms;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.Stream;

/**
 * Decides about a row that an upsert inserted and to which others have since added. Had the step never run, the first
 * of them would have inserted it. So it stays with what they added, and goes when all of that is taken back too.
 */
final class SumRows {
    private final UndoSession session;
    private final UndoStep step;
    private final Writes writes;

    SumRows(UndoSession session, UndoStep step, Writes writes) {
        this.session = session;
        this.step = step;
        this.writes = writes;
    }

    /** Takes the step's share out of an inserted row, if its edits are those of the same upsert, and says so. */
    boolean planInserted(Change insert, Found found, List<Integer> edited) throws SQLException {
        UndoTable table = insert.table();
        CounterIdioms idioms = step.surroundings.idioms().at(insert.number());
        String name = table.table.name().name();
        RowValues wanted = found.row().copy();
        List<Integer> sums = new ArrayList<>();
        boolean adds = false;
        for (int column : insert.mapping().comparable()) {
            BigDecimal share =
                    table.column(column).exactNumber() ? insert.after().number(column) : null;
            BigDecimal now = found.row().number(column);
            if (share == null || now == null) {
                continue;
            }
            boolean added = idioms.isSum(name, insert.columnName(column), share);
            adds |= added;
            // Other upserts may count in a column that this one starts at zero.
            if (added || (share.signum() == 0 && !table.structural.contains(column))) {
                wanted.set(column, RowValues.form(now.subtract(share)));
                sums.add(column);
            }
        }
        IntPredicate theirs = column -> sums.contains(column)
                || table.policy.isStamp(column)
                || idioms.isSetBesideSum(name, insert.columnName(column));
        if (!adds
                || insert.mapping().key.isEmpty()
                || Collections.disjoint(sums, edited)
                || sums.stream().anyMatch(column -> step.forgiveness.holds(Fact.OVERWRITTEN, insert, column))
                || !edited.stream().allMatch(column -> theirs.test(column) && !table.policy.hasSettlement(column))) {
            return false;
        }
        for (int column : sums) {
            KeyCounters.Role role = new KeyCounters(session, step).judge(insert, found.row(), column);
            if (role == KeyCounters.Role.DOUBTFUL) {
                return false;
            } else if (role == KeyCounters.Role.KEY_COUNTER) {
                wanted.set(column, found.row().get(column));
            } else {
                step.forgiveness.announce(Fact.SUM, insert, column, beside(insert, insert.after(), sums));
            }
        }
        if (insert.mapping().telling().stream()
                .anyMatch(column -> !theirs.test(column) && !table.structural.contains(column))) {
            step.forgiveness.learnt.remark("a row of " + table + " stays for what others added to it, with the values"
                    + " that the saga inserted in its other columns");
        }
        // A row that an earlier step wrote under this key is gone, and the one that stays is the others'.
        step.forgiveness.learnt.add(Fact.TAKEN.of(insert.rowAfter()));
        List<Integer> assigned =
                Stream.concat(sums.stream(), table.autoUpdated.stream()).toList();
        writes.add(RowWrite.update(table, insert.number(), found, wanted, assigned, true));
        return true;
    }

    /** Deletes an updated row if it stands only for additions of which none would be left, and says so. */
    boolean planUpdated(Change update, Found found, RowValues wanted) throws SQLException {
        if (step.forgiveness.isBlank() || step.forgiveness.holds(Fact.PUT_BACK.of(update.rowAfter()))) {
            return false;
        }
        List<Integer> sums = update.table().stored.stream()
                .filter(column -> step.forgiveness.holds(Fact.SUM, update, column))
                .toList();
        if (sums.isEmpty()) {
            return false;
        }
        long rest = beside(update, wanted, sums);
        boolean unedited = step.forgiveness.holds(rest);
        if (sums.stream().map(wanted::number).anyMatch(number -> number == null || number.signum() != 0)) {
            long[] further = unedited ? new long[] {rest} : new long[0];
            sums.forEach(column -> step.forgiveness.announce(Fact.SUM, update, column, further));
            return false;
        }
        Rule rule = update.table().policy.onRowConflict();
        if (unedited || rule == Rule.RESTORE) {
            writes.add(RowWrite.delete(update.table(), update.number(), found));
            return true;
        }
        if (rule == Rule.PARK) {
            step.conflicts.ofRow(update, "only sagas that were aborted had added to the row, but it has been edited");
        }
        return false;
    }

    private static long beside(Change change, RowValues row, List<Integer> sums) {
        UndoTable table = change.table();
        List<Integer> rest = table.stored.stream()
                .filter(column ->
                        !sums.contains(column) && InsertedRows.counts(table, column) && !table.policy.isStamp(column))
                .toList();
        return Fact.SUM_BESIDE.of(row.hash(change.mapping().seed, rest));
    }
}
