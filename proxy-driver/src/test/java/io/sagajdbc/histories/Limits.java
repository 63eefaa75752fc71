package io.sagajdbc.histories;

import io.sagajdbc.histories.Change.Cause;
import io.sagajdbc.histories.Column.Role;
import io.sagajdbc.histories.History.Actor;
import io.sagajdbc.histories.Lineage.Waiver;
import java.math.BigDecimal;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Finds where the abort of one saga runs into a {@link Limit}. Each is a pattern of the saga's change and others' later
 * ones, and waives only the cells or the rows that it concerns. What the abort really did plays no part.
 */
final class Limits {
    private final Schema schema;
    private final List<Change> changes;
    private final Actor saga;
    private final Set<Actor> aborted;

    Limits(Schema schema, List<Change> changes, Actor saga, Set<Actor> aborted) {
        this.schema = schema;
        this.changes = changes;
        this.saga = saga;
        this.aborted = aborted;
    }

    void waiveAll() {
        for (Change ours : changes) {
            if (!ours.actor().equals(saga) || ours.after() == null) {
                continue;
            }
            List<Change> later = changes.stream()
                    .filter(each -> each.isAfter(ours) && !each.actor().equals(saga) && !aborted.contains(each.actor()))
                    .toList();
            waiveLookalikes(ours, later);
            waiveReplacedSum(ours, later);
            waiveCancelledSums(ours, later);
            for (Change theirs : later) {
                Row written = theirs.after();
                if (written != null && (theirs.lineage() == ours.lineage() || isWhereWeLeftIt(written, ours))) {
                    ours.lineage().table.readable().forEach(column -> waiveCell(ours, theirs, column));
                    waiveSameInsert(ours, theirs);
                    waiveTakenOverKey(ours, theirs);
                    waiveChangedKey(ours, theirs, later);
                }
            }
        }
    }

    /** Another has deleted or moved a row to which the saga added, and an earlier abort has put an older row in its place. */
    private void waiveReplacedSum(Change ours, List<Change> later) {
        if (ours.write().adds()
                && later.stream()
                        .anyMatch(each -> each.lineage() == ours.lineage()
                                && (each.after() == null || each.moves())
                                && each.actor().lasts())) {
            changes.stream()
                    .filter(each -> aborted.contains(each.actor())
                            && each.before() != null
                            && schema.sameAddress(before(each), after(ours)))
                    .forEach(each -> waiveRow(Limit.ASSIGNED_AFTER_SUM, each.lineage()));
        }
    }

    /** What others added to a row that the saga inserted comes to nothing, so the row is as the saga had it. */
    private void waiveCancelledSums(Change ours, List<Change> later) {
        List<Change> edits =
                later.stream().filter(each -> each.lineage() == ours.lineage()).toList();
        if (ours.before() == null
                && !edits.isEmpty()
                && edits.stream().allMatch(each -> each.summed().contains("n"))
                && edits.stream()
                                .map(each -> after(each)
                                        .number("n")
                                        .subtract(before(each).number("n")))
                                .reduce(BigDecimal.ZERO, BigDecimal::add)
                                .signum()
                        == 0) {
            int turn = edits.get(edits.size() - 1).turn();
            ours.lineage().waive(new Waiver(Limit.SAME_VALUE, turn, Set.of(), true, false));
        }
    }

    /** Whether a row is at an address that the saga's row had after this change of the saga, or after a later one. */
    private boolean isWhereWeLeftIt(Row row, Change ours) {
        return ours.lineage().changes.stream()
                .filter(each -> each.actor().equals(saga) && !ours.isAfter(each) && each.after() != null)
                .anyMatch(each -> schema.sameAddress(row, after(each)));
    }

    private void waiveCell(Change ours, Change theirs, Column column) {
        String name = column.name();
        boolean weSummed = ours.summed().contains(name)
                || (column.role() == Role.COUNTER && ours.write().adds());
        boolean weAssigned = ours.assigned().contains(name) && ours.alters(name);
        boolean theyAssigned = theirs.assigned().contains(name);
        if (weSummed && column.isNumbering() && theirs.summed().contains(name)) {
            waive(column.role() == Role.VERSION ? Limit.VERSION : Limit.NEXT_KEY, theirs, name);
        }
        if (weSummed && theirs.before() == null && !theirs.actor().lasts() && theirs.lineage() != ours.lineage()) {
            // The difference may also hide an edit from the abort of the saga that inserted the row.
            waiveRow(Limit.ASSIGNED_AFTER_SUM, theirs.lineage());
        } else if (weSummed && (theyAssigned || (theirs.lineage() != ours.lineage() && theirs.writes(name)))) {
            waive(Limit.ASSIGNED_AFTER_SUM, theirs, name);
        }

        // A row that a saga inserts in the place of ours must still be gone once that saga has aborted.
        boolean replaces = theirs.before() == null && theirs.lineage() != ours.lineage();
        // So must a lasting write that a saga has covered with our value.
        boolean covers = theirs.lineage().changes.stream()
                .anyMatch(each ->
                        each.actor().lasts() && each.isAfter(ours) && theirs.isAfter(each) && each.alters(name));
        if (weAssigned && (theirs.actor().lasts() || replaces || covers) && isOurLatest(ours, theirs, name)) {
            if (theyAssigned && after(theirs).get(name).equals(after(ours).get(name))) {
                waive(Limit.SAME_VALUE, theirs, name);
            }
            if (theirs.summed().contains(name) && addsBack(ours, theirs, name)) {
                waive(Limit.ADDED_BACK, theirs, name);
            }
        }
    }

    /** Whether the saga left a cell alone between two changes, but for sums that commute with the second. */
    private boolean isOurLatest(Change ours, Change theirs, String column) {
        return ours.lineage().changes.stream()
                .noneMatch(each -> each.actor().equals(saga)
                        && each.isAfter(ours)
                        && theirs.isAfter(each)
                        && each.alters(column)
                        && !(theirs.summed().contains(column) && each.summed().contains(column)));
    }

    private boolean addsBack(Change ours, Change theirs, String column) {
        BigDecimal value = after(ours).number(column);
        for (Change each : theirs.lineage().changes) {
            if (each.actor().lasts()
                    && each.isAfter(ours)
                    && !each.isAfter(theirs)
                    && each.summed().contains(column)) {
                value = value.add(after(each).number(column))
                        .subtract(before(each).number(column));
            }
        }
        // If the saga deleted the row and inserted it again, the old value is in an earlier change.
        String reached = Row.spell(value);
        return ours.lineage().changes.stream()
                .filter(each -> each.actor().equals(saga) && !each.isAfter(ours) && each.before() != null)
                .anyMatch(each -> before(each).get(column).equals(reached));
    }

    /** Others have written a row that an aborted saga inserted, and all that they wrote is as the saga had it. */
    private void waiveSameInsert(Change ours, Change theirs) {
        if (!ours.lineage().wasInsertedByAbortedSaga()) {
            return;
        }
        List<Change> edits = theirs.lineage().changes.stream()
                .filter(each -> each.actor().lasts() && each.isAfter(ours) && !each.isAfter(theirs))
                .toList();
        if (ours.lineage().table.readable().stream()
                .filter(column -> column.role() != Role.STAMP)
                .map(Column::name)
                .filter(name -> edits.stream().anyMatch(each -> each.writes(name)))
                .allMatch(name -> after(theirs).get(name).equals(after(ours).get(name)))) {
            List<Change> all = theirs.lineage().changes;
            // A row that only looks like ours goes with all that is written to it before the abort.
            int turn = (theirs.lineage() == ours.lineage() ? theirs : all.get(all.size() - 1)).turn();
            theirs.lineage().waive(new Waiver(Limit.SAME_VALUE, turn, Set.of(), true, false));
        }
    }

    /** Without a key: another has changed the saga's row for good, and some other row is just as the saga left it. */
    private void waiveLookalikes(Change ours, List<Change> later) {
        if (ours.lineage().table.identifies(after(ours))
                || later.stream()
                        .noneMatch(each ->
                                each.lineage() == ours.lineage() && each.actor().lasts())) {
            return;
        }
        for (Change each : changes) {
            if (each.lineage() != ours.lineage()
                    && (after(ours).equals(each.lineage().now)
                            || (later.contains(each) && after(ours).equals(each.after())))) {
                waiveRow(Limit.SAME_VALUE, ours.lineage());
                waiveRow(Limit.SAME_VALUE, each.lineage());
            }
        }
    }

    /** Another row has come to the address that the saga wrote, and one of the two got where it is by a move. */
    private void waiveTakenOverKey(Change ours, Change theirs) {
        boolean isNew = theirs.lineage().changes.stream().anyMatch(each -> each.before() == null && each.isAfter(ours));
        boolean oursMoved = ours.lineage().changes.stream().anyMatch(each -> each.moves());
        if (theirs.lineage() != ours.lineage() && (theirs.moves() || (isNew && oursMoved))) {
            waiveRow(Limit.KEY_REUSED, ours.lineage());
            waiveRow(Limit.KEY_REUSED, theirs.lineage());
        }
    }

    /** A row that the saga inserted has moved, and nothing shows that it was not deleted. */
    private void waiveChangedKey(Change ours, Change theirs, List<Change> later) {
        Table table = ours.lineage().table;
        if (ours.before() != null || theirs.lineage() != ours.lineage() || !theirs.moves()) {
            return;
        }
        if (theirs.cause() != Cause.DIRECT) {
            if (later.stream().anyMatch(each -> each.isAfter(theirs) && becomesParentOf(before(theirs), each))) {
                waiveRow(Limit.KEY_REUSED, ours.lineage());
            }
        } else if (theirs.actor().lasts()
                && table.identifies(before(theirs))
                && table.address().stream()
                        .anyMatch(column ->
                                theirs.alters(column) && !(table.partitioned() && column.equals(Table.PART)))) {
            later.stream()
                    .filter(each ->
                            each.turn() == theirs.turn() && each.lineage().wasInsertedByAbortedSaga())
                    .forEach(each -> waiveRow(Limit.KEY_CHANGED, each.lineage()));
        }
    }

    private boolean becomesParentOf(Row child, Change change) {
        Row row = change.after();
        return row != null
                && schema.table(child.table()).references().stream()
                        .anyMatch(reference -> reference.joins(child, row, schema.vendor()));
    }

    private static void waive(Limit limit, Change change, String column) {
        change.lineage().waive(new Waiver(limit, change.turn(), Set.of(column), false, false));
    }

    private static void waiveRow(Limit limit, Lineage lineage) {
        Set<String> columns =
                lineage.table.readable().stream().map(Column::name).collect(Collectors.toSet());
        lineage.waive(new Waiver(
                limit, lineage.changes.get(lineage.changes.size() - 1).turn(), columns, true, true));
        lineage.spares.stream().filter(spare -> !spare.changes.isEmpty()).forEach(spare -> waiveRow(limit, spare));
    }

    private static Row before(Change change) {
        return Objects.requireNonNull(change.before());
    }

    private static Row after(Change change) {
        return Objects.requireNonNull(change.after());
    }
}
