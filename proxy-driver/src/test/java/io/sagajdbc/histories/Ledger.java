package io.sagajdbc.histories;

import io.sagajdbc.histories.Change.Cause;
import io.sagajdbc.histories.Column.Role;
import io.sagajdbc.histories.History.Actor;
import io.sagajdbc.histories.Matching.Fault;
import io.sagajdbc.histories.Write.Kind;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Follows every row through a history, from the data before and after each write. From that it knows which values are
 * whose, and so what an abort must leave alone.
 */
final class Ledger {
    final List<Change> changes = new ArrayList<>();

    private final Schema schema;
    private final List<Lineage> lineages = new ArrayList<>();
    private final Set<Actor> aborted = new HashSet<>();
    private final Set<Actor> parked = new HashSet<>();
    private int turn;

    private record Pair(Lineage lineage, Row row, int distance) {}

    Ledger(Schema schema, List<Row> data) {
        this.schema = schema;
        data.forEach(row -> lineages.add(new Lineage(schema.table(row.table()), row, true)));
    }

    /** Notes a committed write, the rows that it named, and the data that it left. */
    void record(Actor actor, Write write, List<Row> reach, List<Row> data) {
        turn++;
        List<Lineage> present =
                lineages.stream().filter(each -> each.now != null).toList();
        List<Row> inserted = new ArrayList<>(data);
        Map<Lineage, Row> successors = successors(write, reach, present, inserted);
        for (Lineage lineage : present) {
            boolean named = reach.contains(lineage.now);
            Row after = successors.get(lineage);
            if (named || !Objects.equals(after, lineage.now)) {
                add(
                        actor,
                        write,
                        lineage,
                        after,
                        named,
                        named && write.version(schema, reach).isPresent());
            }
        }
        inserted.forEach(row -> add(actor, write, lineageFor(actor, row), row, true, false));
    }

    /** Pairs each row with the one most like what the write should make of it, and takes those out of the data. */
    private Map<Lineage, Row> successors(Write write, List<Row> reach, List<Lineage> present, List<Row> data) {
        Map<Lineage, Row> successors = new LinkedHashMap<>();
        List<Pair> pairs = new ArrayList<>();
        for (Lineage lineage : present) {
            Row row = Objects.requireNonNull(lineage.now);
            if (!reach.contains(row) && data.remove(row)) {
                successors.put(lineage, row);
            } else if (!reach.contains(row) || write.kind() != Kind.DELETE) {
                Row expected = reach.contains(row) ? expected(write, row) : row;
                data.stream()
                        .filter(each -> each.table().equals(row.table()))
                        .forEach(each -> pairs.add(new Pair(lineage, each, distance(expected, each))));
            }
        }
        pairs.sort(Comparator.comparingInt(Pair::distance));
        for (Pair pair : pairs) {
            if (!successors.containsKey(pair.lineage()) && data.remove(pair.row())) {
                successors.put(pair.lineage(), pair.row());
            }
        }
        return successors;
    }

    private static Row expected(Write write, Row row) {
        Row assigned = row.with(write.values());
        return write.adds()
                ? assigned.with("n", Row.spell(row.number("n").add(new BigDecimal(write.amount()))))
                : assigned;
    }

    /** A cascade changes only references, so a difference in any other column counts for much more. */
    private int distance(Row one, Row other) {
        Table table = schema.table(one.table());
        return one.values().keySet().stream()
                .filter(column -> !one.get(column).equals(other.get(column)))
                .mapToInt(column -> table.refersBy(column) ? 1 : 10)
                .sum();
    }

    /** Where sagas that abort delete a key and insert it again, the twin has one row all along. */
    private Lineage lineageFor(Actor actor, Row row) {
        Table table = schema.table(row.table());
        for (int i = changes.size() - 1; i >= 0 && !actor.lasts(); i--) {
            Change change = changes.get(i);
            if (change.after() == null && change.before() != null && isSameRow(table, change.before(), row)) {
                if (!change.actor().lasts() && !aborted.contains(change.actor()) && change.lineage().now == null) {
                    return change.lineage();
                }
                break;
            }
        }
        Lineage lineage = new Lineage(table, row, false);
        lineages.add(lineage);
        return lineage;
    }

    /** A row whose nullable key is NULL may still be known by another unique value. */
    private boolean isSameRow(Table table, Row deleted, Row inserted) {
        if (table.identifies(inserted)) {
            return schema.sameAddress(deleted, inserted);
        }
        return deleted.table().equals(inserted.table())
                && !table.identifies(deleted)
                && table.uniques().stream()
                        .anyMatch(column -> !inserted.get(column).equals(Row.NULL)
                                && inserted.get(column).equals(deleted.get(column)));
    }

    private void add(Actor actor, Write write, Lineage lineage, @Nullable Row after, boolean named, boolean versioned) {
        Row before = lineage.now;
        Set<String> assigned = new HashSet<>();
        Set<String> summed = new HashSet<>();
        for (Column column : after == null ? List.<Column>of() : lineage.table.readable()) {
            String name = column.name();
            boolean sums = (column.role() == Role.COUNTER && write.adds())
                    || (column.role() == Role.VERSION && versioned)
                    || column.role() == Role.NEXT_KEY;
            if (before != null && named && sums) {
                summed.add(name);
            } else if (before == null
                    || !before.get(name).equals(Objects.requireNonNull(after).get(name))
                    || (named && write.values().values().containsKey(column.isWritten() ? name : column.source()))) {
                assigned.add(name);
            }
        }
        Cause cause = named ? Cause.DIRECT : refersAsInTwin(lineage) ? Cause.CASCADE : Cause.BORROWED_CASCADE;
        Change change = new Change(turn, actor, write, lineage, before, after, assigned, summed, cause);
        changes.add(change);
        lineage.changes.add(change);
        lineage.now = after;
        if (!actor.lasts()
                && lineage.changes.stream()
                        .anyMatch(each -> each.after() == null
                                && (change.moves()
                                        || (before == null && !each.actor().equals(actor))))) {
            addSpare(lineage);
        }
    }

    /**
     * A row that one saga deleted has been inserted again by another, or has been inserted again and moved. It may as
     * well be seen as two rows, so the deleted one may come back until all the sagas have aborted.
     */
    private void addSpare(Lineage original) {
        Lineage spare = new Lineage(original.table, Objects.requireNonNull(original.now), false);
        for (Change change : original.changes) {
            Row image = change.before();
            if (image != null && !change.actor().lasts()) {
                Set<String> all = image.values().keySet();
                spare.changes.add(new Change(
                        change.turn(),
                        change.actor(),
                        change.write(),
                        spare,
                        null,
                        image,
                        all,
                        Set.of(),
                        Cause.DIRECT));
            }
        }
        lineages.add(spare);
        original.spares.add(spare);
    }

    private boolean refersAsInTwin(Lineage lineage) {
        return lineage.lasting(Set.of()).objections(Objects.requireNonNull(lineage.now)).stream()
                .noneMatch(column ->
                        lineage.table.refersBy(column.name()) || column.name().equals(Table.PART));
    }

    /**
     * Checks the data that an abort left, parked or not. Every lasting write must stand, unless a later write of a saga
     * covers it, and no version or key counter may be below one that another still holds.
     */
    Optional<Fault> afterAbort(Actor saga, boolean hasParked, List<Row> data) {
        new Limits(schema, changes, saga, aborted).waiveAll();
        (hasParked ? parked : aborted).add(saga);
        Predicate<Actor> holders = actor -> !aborted.contains(actor) && !parked.contains(actor);
        List<Prospect> allowed = new ArrayList<>();
        List<Prospect> likely = new ArrayList<>();
        for (Lineage lineage : lineages) {
            Prospect prospect = lineage.prospect(Actor::lasts, actor -> true, EnumSet.allOf(Limit.class));
            for (Column column : lineage.table.columns()) {
                BigDecimal floor = column.isNumbering() ? lineage.floor(column, holders) : null;
                if (floor != null) {
                    prospect.requireAtLeast(column.name(), floor);
                }
            }
            allowed.add(prospect);
            likely.add(lineage.prospect(actor -> !aborted.contains(actor), actor -> false, Set.of()));
        }
        Matching matching = new Matching(
                allowed,
                data,
                (each, row) -> likely.get(each).objections(row).size() + (likely.get(each).mayExist ? 0 : 100));
        for (int each = 0; each < lineages.size(); each++) {
            lineages.get(each).now = matching.rowOf(each);
        }
        return matching.fault(schema);
    }

    /** Checks that the data is what the lasting writes alone make of the rows that they reached, but for some limits. */
    Optional<Fault> atEnd(List<Row> data, Set<Limit> limits) {
        List<Prospect> prospects = new ArrayList<>();
        for (Lineage lineage : lineages) {
            Prospect prospect = lineage.lasting(limits);
            // Another has inserted the very row that a saga deleted. In the twin that insert fails.
            prospect.mayLack |= lineage.table.keying() != Table.Keying.NONE
                    && prospect.mayExist
                    && prospects.stream().anyMatch(each -> !each.mayLack && each.isSameAs(prospect));
            prospects.add(prospect);
        }
        return new Matching(prospects, data, (each, row) -> 0).fault(schema);
    }
}
