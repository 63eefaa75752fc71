package io.sagajdbc.internal.undo;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Applies the rules to a write that the database will not take. */
final class Settler {
    private final UndoSession session;
    private final UndoStep step;
    private final boolean followsRules;

    /** Takes {@code followsRules} false where a row has been half written, and so cannot be left as it is. */
    Settler(UndoSession session, UndoStep step, boolean followsRules) {
        this.session = session;
        this.step = step;
        this.followsRules = followsRules;
    }

    /** Whether {@link #settle} would report a conflict without using the database. */
    boolean onlyReports(RowWrite write) {
        return write.kind() != Kind.INSERT && write.table().policy.alwaysParks();
    }

    /** Returns whether the row has been put back in some other way. If not, it is kept as it is, or reported. */
    boolean settle(RowWrite write, Violation violation) throws SQLException {
        if (followsRules && violation == Violation.FOREIGN_KEY && step.postpone(write)) {
            return false;
        }
        Change change = step.change(write.change());
        // Half of a delete and an insert that stand for one update cannot be passed over.
        boolean free = followsRules && change.kind() == write.kind();
        if (free && write.kind() == Kind.UPDATE) {
            return settleUpdate(write, change, violation);
        }
        if (passesOver(change)) {
            return false;
        }
        Rule rule = free ? write.table().policy.onRowConflict() : Rule.PARK;
        UndoTable table = write.table();
        if (rule == Rule.KEEP) {
            if (write.kind() == Kind.INSERT && !table.key.isEmpty()) {
                step.forgiveness.learnt.add(Fact.TAKEN.of(change.rowBefore()));
            }
            return false;
        }
        if (write.kind() == Kind.INSERT && violation == Violation.UNIQUE && !table.key.isEmpty()) {
            Set<Integer> columns = new HashSet<>(table.stored);
            columns.addAll(table.structural);
            Optional<Found> holder = new CurrentRowReader(session)
                    .byKey(table, table.key, List.of(write.to()), columns)
                    .get(0);
            if (holder.isPresent()) {
                return settleTakenKey(write, change, holder.get(), rule);
            }
        }
        step.conflicts.ofRow(change, reason(write, violation));
        return false;
    }

    void settleBlocked(RowWrite write, boolean mayPostpone) throws SQLException {
        // Where there is a conflict already, it is most likely the cause, and this would only bury it.
        if (!(followsRules && mayPostpone && step.postpone(write)) && !step.conflicts.hasAnyCertain()) {
            Change change = step.change(write.change());
            boolean kept = write.kind() == Kind.UPDATE
                    ? counted(write).stream()
                            .allMatch(column -> write.table().policy.onConflict(column) == Rule.KEEP)
                    : write.table().policy.onRowConflict() == Rule.KEEP;
            if ((!kept || !followsRules || change.kind() != write.kind()) && !passesOver(change)) {
                step.conflicts.ofRow(change, reason(write, Violation.BLOCKED));
            }
        }
    }

    /** A row that the step both inserted and deleted need not come back. */
    private boolean passesOver(Change change) throws SQLException {
        return followsRules && change.kind() == Kind.INSERT && step.history.passOverIfTransient(change);
    }

    private static String reason(RowWrite write, Violation violation) {
        String what = switch (write.kind()) {
            case DELETE -> "the row that the step inserted cannot be deleted: ";
            case UPDATE -> "the row that the step changed cannot be changed back: ";
            case INSERT -> "the row that the step deleted cannot be put back: ";
        };
        boolean ownFault = write.kind() != Kind.DELETE
                && (violation == Violation.CONSTRAINT || violation == Violation.FOREIGN_KEY);
        return what
                + violation.reason
                + (ownFault
                        ? "; if nobody else wrote, the old row cannot be restored because it breaks a constraint that"
                                + " was never checked for it, such as one that is NOT VALID"
                        : "");
    }

    private boolean settleTakenKey(RowWrite write, Change change, Found holder, Rule rule) throws SQLException {
        UndoTable table = write.table();
        List<Integer> differing = write.assigned().stream()
                .filter(column -> !holder.row().same(write.to(), column))
                .toList();
        if (rule == Rule.RESTORE) {
            List<Integer> assigned = Stream.concat(differing.stream(), table.autoUpdated.stream())
                    .distinct()
                    .toList();
            RowWrite overwrite = RowWrite.update(table, write.change(), holder, write.to(), assigned, false);
            boolean cascades = table.table.referencedBy().stream()
                    .anyMatch(key -> Referrers.cascades(key, Kind.UPDATE)
                            && overwrite.releases(table.positions(key.parentColumns())));
            if (differing.isEmpty() || (!cascades && succeeds(overwrite))) {
                return true;
            }
        }
        String reason = "the key of the row that the step deleted has been taken by another row";
        if (differing.isEmpty()) {
            step.conflicts.ofRow(change, reason);
        } else {
            step.conflicts.ofColumn(change, differing.get(0), holder.row(), reason);
        }
        return false;
    }

    /** The database does not say which column is at fault, so each that a rule covers is tried, and then all. */
    private boolean settleUpdate(RowWrite write, Change change, Violation violation) throws SQLException {
        Policy policy = write.table().policy;
        List<Integer> counted = counted(write);
        List<Integer> amendable = counted.stream()
                .filter(column -> policy.onConflict(column) == Rule.KEEP
                        || (policy.onConflict(column) == Rule.RESTORE
                                && !write.to().same(change.before(), column)))
                .toList();
        List<List<Integer>> choices =
                new ArrayList<>(amendable.stream().map(List::of).toList());
        if (amendable.size() > 1) {
            choices.add(amendable);
        }
        for (List<Integer> choice : choices) {
            RowWrite amended = amend(write, change, choice);
            if (counted(amended).isEmpty()) {
                return false;
            }
            if (succeeds(amended)) {
                // Writes that wait for a key value from this one must not go ahead without it.
                return amended.to().same(write.to(), write.table().structural);
            }
        }
        report(write, change, violation);
        return false;
    }

    private void report(RowWrite write, Change change, Violation violation) {
        // Only a column whose present value is at hand is named, and one that another writer has touched goes first.
        UndoTable table = write.table();
        Optional<Integer> suspect = counted(write).stream()
                .filter(column -> table.column(column).exactNumber() || table.structural.contains(column))
                .min(Comparator.comparing((Integer column) -> write.from().same(change.after(), column))
                        .thenComparing(column -> !table.structural.contains(column)));
        if (suspect.isPresent()) {
            step.conflicts.ofColumn(change, suspect.get(), write.from(), reason(write, violation));
        } else {
            step.conflicts.ofRow(change, reason(write, violation));
        }
    }

    private static List<Integer> counted(RowWrite write) {
        return write.assigned().stream()
                .filter(column -> InsertedRows.counts(write.table(), column))
                .toList();
    }

    private static RowWrite amend(RowWrite write, Change change, List<Integer> columns) {
        RowValues to = write.to().copy();
        List<Integer> assigned = new ArrayList<>(write.assigned());
        for (Integer column : columns) {
            boolean kept = write.table().policy.onConflict(column) == Rule.KEEP;
            to.set(column, (kept ? write.from() : change.before()).get(column));
            if (kept) {
                assigned.remove(column);
            }
        }
        return new RowWrite(
                write.table(), write.change(), Kind.UPDATE, write.from(), to, assigned, write.address(), true);
    }

    private boolean succeeds(RowWrite write) throws SQLException {
        ParameterizedSql sql = new WriteSql(session.dialect).one(write);
        return session.attempt(true, () -> Applier.reached(List.of(write), session.write(sql))) == null;
    }
}
