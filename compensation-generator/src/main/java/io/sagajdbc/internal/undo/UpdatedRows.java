package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.sql.CounterIdioms;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Decides, column by column, about rows that the step updated and that are still there. */
final class UpdatedRows {
    private final UndoSession session;
    private final UndoStep step;
    private final RowHistory history;
    private final Forgiveness forgiveness;
    private final Writes writes;

    UpdatedRows(UndoSession session, UndoStep step, Writes writes) {
        this.session = session;
        this.step = step;
        this.history = step.history;
        this.forgiveness = step.forgiveness;
        this.writes = writes;
    }

    /** Returns the columns that {@link #plan} needs of the rows of some changes with one mapping. */
    static Set<Integer> columnsToRead(List<Change> changes) {
        Mapping mapping = changes.get(0).mapping();
        UndoTable table = mapping.table;
        Set<Integer> columns = new HashSet<>(table.autoUpdated);
        changes.forEach(change -> columns.addAll(change.changed()));
        if (mustReinsert(table, columns)) {
            columns.addAll(table.stored);
        }
        if (!table.autoUpdated.isEmpty()) {
            columns.addAll(mapping.recorded);
        }
        columns.addAll(versions(table));
        return columns;
    }

    private static List<Integer> versions(UndoTable table) {
        return table.stored.stream()
                .filter(column -> table.policy.is(column, Rule.VERSION))
                .toList();
    }

    /** An identity that is always generated takes a given value only in an insert. */
    private static boolean mustReinsert(UndoTable table, Collection<Integer> assigned) {
        return assigned.stream().anyMatch(column -> table.column(column).alwaysIdentity());
    }

    void plan(Change change, Found found) throws SQLException {
        UndoTable table = change.table();
        RowValues current = found.row();
        RowValues wanted = current.copy();
        Set<Integer> assigned = new TreeSet<>();
        boolean doubtful = false;
        for (int column : change.changed()) {
            if (InsertedRows.counts(table, column)) {
                wanted.set(column, decide(change, current, column));
            } else if (table.column(column).autoUpdated() && isUntouched(change, current)) {
                wanted.set(column, change.before().get(column));
            }
            if (!wanted.same(current, column)) {
                assigned.add(column);
                doubtful |= change.mapping().retyped(column) || !wanted.same(change.before(), column);
            }
        }
        if (new SumRows(session, step, writes).planUpdated(change, found, wanted)) {
            return;
        }
        if (!Collections.disjoint(assigned, change.mapping().key)) {
            forgiveness.retake(change);
            forgiveness.followKey(change);
        }
        // An ORM moves nothing but the version of a row whose collection or subclass table it changes.
        if (assigned.isEmpty() && Collections.disjoint(change.changed(), versions(table))) {
            return;
        }
        // Naming an ON UPDATE column keeps the database from setting it, so another writer's stamp stays as well.
        assigned.addAll(table.autoUpdated);
        for (int column : versions(table)) {
            BigDecimal version = table.column(column).exactNumber() ? current.number(column) : null;
            if (version != null) {
                wanted.set(column, RowValues.form(version.add(BigDecimal.ONE)));
                assigned.add(column);
            } else {
                assigned.remove(column);
            }
        }
        ComputedKeys.foresee(change, current, wanted);
        if (mustReinsert(table, assigned)) {
            writes.add(RowWrite.delete(table, change.number(), found));
            writes.add(RowWrite.insert(table, change.number(), wanted, table.stored, doubtful));
        } else if (!assigned.isEmpty()) {
            writes.add(RowWrite.update(table, change.number(), found, wanted, List.copyOf(assigned), doubtful));
        }
    }

    /** A stamp can be too coarse to show another writer, so the other recorded columns are asked too. */
    private static boolean isUntouched(Change change, RowValues current) {
        Mapping mapping = change.mapping();
        return mapping.recorded.stream()
                .filter(column -> InsertedRows.counts(mapping.table, column)
                        || mapping.table.column(column).autoUpdated())
                .allMatch(column -> current.same(change.after(), column));
    }

    /** Returns the value that a changed column should get: its current one if it is to be left, or conflicts. */
    private byte @Nullable [] decide(Change change, RowValues current, int column) throws SQLException {
        Policy policy = change.table().policy;
        String reason;
        if (history.isLeft(change, column)) {
            return current.get(column);
        } else if (change.mapping().retyped(column)) {
            reason = Planner.retyped(change.mapping(), column);
        } else if (change.mapping().key.contains(column) && forgiveness.wasOldKeyDeleted(change)) {
            reason = "someone else has since deleted a row under the key that the step gave up";
        } else if (forgiveness.holds(Fact.OVERWRITTEN, change, column)) {
            RowValues original = Objects.requireNonNullElse(history.original(change, column), change.before());
            if (original.same(change.after(), column) || forgiveness.cancelsOut(change, column, original, current)) {
                return leave(change, current, column);
            }
            reason = "someone else has set the column since a later step did";
        } else if (current.same(change.after(), column)) {
            if (!forgiveness.holds(Fact.TOUCHED, change, column)
                    || isDifference(change, column)
                    || policy.isStamp(column)) {
                return change.before().get(column);
            }
            reason = "someone else has set the column since a later step did";
        } else if (isDifference(change, column)) {
            return takeBackDifference(change, current, column);
        } else if (needsNoUndoing(change, current, column)) {
            return current.get(column);
        } else {
            reason = "the column has been changed since the step set it";
        }
        if (policy.isStamp(column) && !change.mapping().retyped(column)) {
            return leave(change, current, column);
        }
        return settle(change, current, column, reason, change.before().get(column));
    }

    /** Applies the rules to a conflict, given the value to write if the step is to win. */
    private byte @Nullable [] settle(
            Change change, RowValues current, int column, String reason, byte @Nullable [] restored)
            throws SQLException {
        Rule rule = change.table().policy.onConflict(column);
        if (rule == Rule.RESTORE) {
            forgiveness.reclaim(change, column);
            return restored;
        }
        if (rule == Rule.PARK) {
            step.conflicts.ofColumn(change, column, current, reason);
        }
        return leave(change, current, column);
    }

    private byte @Nullable [] leave(Change change, RowValues current, int column) throws SQLException {
        history.leave(change, column);
        forgiveness.forgiveColumn(change, column);
        return current.get(column);
    }

    /** Someone else has written to a column to which the step added. Only a quantity goes back by that amount. */
    private byte @Nullable [] takeBackDifference(Change change, RowValues current, int column) throws SQLException {
        BigDecimal rest = withoutDifference(change, current, column);
        BigDecimal now = current.number(column);
        if (rest == null || now == null) {
            String reason = "the step added to this column, which no longer holds a number";
            return settle(change, current, column, reason, change.before().get(column));
        }
        UndoTable table = change.table();
        Column counter = table.column(column);
        CounterIdioms idioms = step.surroundings.idioms().at(change.number());
        String name = table.table.name().name();
        String ways = "; `resolve --keep` leaves it, and for a plain quantity set saga.rule." + name + "."
                + counter.name() + "=counter";
        // A quantity too can be compared before it is added to, so the name has a say.
        if (!table.policy.isDeclaredQuantity(column) && idioms.isChecked(name, counter.name())) {
            if (ColumnNames.isVersion(counter)) {
                forgiveness.learnt.remark("the version " + table + "." + counter.name()
                        + " went up and not back, since others had written the row");
                return RowValues.form(now.add(BigDecimal.ONE));
            }
            if (idioms.isGuard(name, counter.name())
                    && !ColumnNames.isQuantity(counter)
                    && !ColumnNames.isSequence(counter)) {
                String reason = "the column may be a version, and others have raised it since" + ways;
                return settle(change, current, column, reason, RowValues.form(rest));
            }
        }
        return switch (new KeyCounters(session, step).judge(change, current, column)) {
            case QUANTITY -> RowValues.form(rest);
            case KEY_COUNTER -> current.get(column);
            case DOUBTFUL ->
                settle(
                        change,
                        current,
                        column,
                        "the column may hand out keys, and others have drawn from it since" + ways,
                        RowValues.form(rest));
        };
    }

    /** Whether the column is back where the step found it, or the step itself had put it back there. */
    private boolean needsNoUndoing(Change change, RowValues current, int column) throws SQLException {
        // The compensation's own triggers lead a column back through the states that it passed.
        if (current.same(change.before(), column) && change.table().hasTriggers() && !history.isOnlyChange(change)) {
            return true;
        }
        RowValues original = history.original(change, column);
        if (original != null && original.same(change.after(), column)) {
            history.leave(change, column);
            if (!change.table().hasTriggers()) {
                forgiveness.noteColumn(Fact.TOUCHED, change, column);
            }
            return true;
        }
        boolean back = original == null
                ? current.same(change.before(), column)
                        && change.table().structural.contains(column)
                : original.same(current, column);
        if (back) {
            leave(change, current, column);
        }
        return back;
    }

    private static boolean isDifference(Change change, int column) {
        UndoTable table = change.table();
        return table.column(column).exactNumber()
                && (change.increments().get(column) || table.policy.is(column, Rule.COUNTER))
                && change.before().number(column) != null
                && change.after().number(column) != null;
    }

    private static @Nullable BigDecimal withoutDifference(Change change, RowValues current, int column) {
        BigDecimal before = change.before().number(column);
        BigDecimal after = change.after().number(column);
        BigDecimal now = current.number(column);
        if (before == null || after == null || now == null) {
            return null;
        }
        BigDecimal rest = now.subtract(after).add(before);
        // Where the column has no fixed scale, decimal places that only the step brought in go again.
        int scale = now.scale() > after.scale() ? now.scale() : before.scale();
        return rest.setScale(Math.max(scale, rest.stripTrailingZeros().scale()));
    }
}
