package io.sagajdbc.histories;

import io.sagajdbc.histories.Column.Role;
import io.sagajdbc.histories.History.Actor;
import io.sagajdbc.histories.Write.Kind;
import java.util.List;
import java.util.stream.Stream;

/** Decides whether a saga had any cause to park. In doubt it had. */
final class Contention {
    private Contention() {}

    /** Whether another's write may stand in the way of a saga's abort. */
    static boolean exists(Schema schema, List<Change> changes, Actor saga) {
        for (Change ours : changes) {
            if (ours.actor().equals(saga) && leavesReferenceDangling(schema, ours)) {
                return true;
            }
            for (Change theirs : changes) {
                // An earlier write counts too if it can be taken back.
                if (ours.actor().equals(saga)
                        && !theirs.actor().equals(saga)
                        && (theirs.isAfter(ours) || !theirs.actor().lasts())
                        && (!commute(ours, theirs) || looksLikeDrawingKeys(changes, ours, theirs))) {
                    return true;
                }
            }
        }
        return false;
    }

    /** H2 can move a row that refers to itself without following the reference. No undo can pass through that state. */
    private static boolean leavesReferenceDangling(Schema schema, Change change) {
        Row before = change.before();
        Row after = change.after();
        return before != null
                && after != null
                && change.moves()
                && change.lineage().table.references().stream()
                        .anyMatch(key ->
                                key.joins(after, before, schema.vendor()) && !key.joins(after, after, schema.vendor()));
    }

    /** Both added to a counter, and the saga happened to give a row of another table its value for a key. */
    private static boolean looksLikeDrawingKeys(List<Change> changes, Change ours, Change theirs) {
        Row after = ours.after();
        Row before = ours.before();
        if (after == null
                || ours.lineage() != theirs.lineage()
                || !ours.write().adds()
                || !theirs.write().adds()) {
            return false;
        }
        List<String> values = List.of(after.get("n"), (before == null ? after : before).get("n"));
        return changes.stream()
                .filter(each -> each.actor().equals(ours.actor())
                        && !each.lineage().table.equals(ours.lineage().table))
                .flatMap(each -> Stream.ofNullable(each.after())
                        .flatMap(row -> Stream.concat(
                                        each.lineage().table.address().stream(),
                                        each.lineage().table.uniques().stream())
                                .map(row::get)))
                .anyMatch(values::contains);
    }

    private static boolean commute(Change ours, Change theirs) {
        Table table = ours.lineage().table;
        if (ours.write().kind() == Kind.DRAW || theirs.write().kind() == Kind.DRAW) {
            return true;
        }
        if (!table.equals(theirs.lineage().table)) {
            return isLocal(ours) || isLocal(theirs) || !related(table, theirs.lineage().table);
        }
        if (ours.lineage() != theirs.lineage()) {
            return isLocal(ours) && isLocal(theirs);
        }
        boolean upserts = isUpsertedSum(ours)
                && isUpsertedSum(theirs)
                && table.references().isEmpty();
        return upserts
                || (isLocal(ours)
                        && isLocal(theirs)
                        && table.readable().stream().noneMatch(column -> clash(column, ours, theirs)));
    }

    private static boolean related(Table one, Table other) {
        return one.references().stream().anyMatch(each -> each.parent().equals(other.name()))
                || other.references().stream().anyMatch(each -> each.parent().equals(one.name()));
    }

    private static boolean isUpsertedSum(Change change) {
        return change.write().kind() == Kind.UPSERT && change.write().adds();
    }

    /** Whether it updates a row that has a key of its whole table, in columns that concern no other row. */
    private static boolean isLocal(Change change) {
        Table table = change.lineage().table;
        return change.before() != null
                && change.after() != null
                && table.keying() != Table.Keying.PER_PARTITION
                && table.identifies(change.before())
                && change.assigned().stream()
                        .noneMatch(column -> table.address().contains(column)
                                || table.uniques().contains(column)
                                || table.refersBy(column));
    }

    private static boolean clash(Column column, Change one, Change other) {
        String name = column.name();
        return column.role() != Role.STAMP
                && (one.assigned().contains(name) || other.assigned().contains(name))
                && one.writes(name)
                && other.writes(name);
    }
}
