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
        for (int column : insert.mapping().comparable()) {
            BigDecimal share =
                    table.column(column).exactNumber() ? insert.after().number(column) : null;
            BigDecimal now = found.row().number(column);
            if (share != null && now != null && idioms.isSum(name, insert.columnName(column), share)) {
                wanted.set(column, RowValues.form(now.subtract(share)));
                sums.add(column);
            }
        }
        IntPredicate theirs = column -> sums.contains(column)
                || table.policy.isStamp(column)
                || idioms.isSetBesideSum(name, insert.columnName(column));
        if (insert.mapping().key.isEmpty()
                || Collections.disjoint(sums, edited)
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
                step.forgiveness.announce(Fact.SUM, insert, column);
            }
        }
        if (insert.mapping().telling().stream()
                .anyMatch(column -> !theirs.test(column) && !table.structural.contains(column))) {
            step.forgiveness.learnt.remark("a row of " + table + " stays for what others added to it, with the values"
                    + " that the saga inserted in its other columns");
        }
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
        if (!sums.isEmpty()
                && sums.stream().map(wanted::number).allMatch(number -> number != null && number.signum() == 0)) {

            writes.add(RowWrite.delete(update.table(), update.number(), found));
            return true;
        }
        sums.forEach(column -> step.forgiveness.announce(Fact.SUM, update, column));
        return false;
    }
}
