package io.sagajdbc.histories;

import io.sagajdbc.histories.History.Actor;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One row through a history, whatever becomes of its key. */
final class Lineage {
    final Table table;
    final List<Change> changes = new ArrayList<>();

    /** The rows that this one may as well be seen as. */
    final List<Lineage> spares = new ArrayList<>();

    /** The row as it is in the database; null while it is not there. */
    @Nullable
    Row now;

    private final Row first;
    private final boolean existedFirst;
    private final List<Waiver> waivers = new ArrayList<>();

    /**
     * Leaves something open by a limit, from a change until a lasting write settles it again.
     *
     * @param columns those that may hold any value
     * @param mayLack whether the row may be gone
     * @param mayExist whether the row may be there
     */
    record Waiver(Limit limit, int turn, Set<String> columns, boolean mayLack, boolean mayExist) {}

    /** Takes a row that is there from the start, or one that is about to be inserted. */
    Lineage(Table table, Row row, boolean exists) {
        this.table = table;
        List<String> given = table.readable().stream()
                .filter(column -> table.address().contains(column.isWritten() ? column.name() : column.source()))
                .map(Column::name)
                .toList();
        this.first =
                exists ? row : table.blank().with(row.only(table.address())).with(row.only(given));
        this.existedFirst = exists;
        this.now = exists ? row : null;
    }

    void waive(Waiver waiver) {
        waivers.add(waiver);
    }

    boolean wasInsertedByAbortedSaga() {
        return changes.stream()
                .anyMatch(change -> change.before() == null && !change.actor().lasts());
    }

    /** Returns what the lasting writes alone make of the row. */
    Prospect lasting(Set<Limit> limits) {
        return prospect(Actor::lasts, actor -> false, limits);
    }

    /**
     * Returns what the row may be if the writes of some actors all stand, any part of some others' does, and the rest
     * never ran.
     */
    Prospect prospect(Predicate<Actor> certain, Predicate<Actor> possible, Set<Limit> limits) {
        Prospect prospect = new Prospect(table, first, existedFirst);
        for (Change change : changes) {
            if (certain.test(change.actor()) && change.cause() != Change.Cause.BORROWED_CASCADE) {
                prospect.apply(change);
            } else if (certain.test(change.actor()) || possible.test(change.actor())) {
                prospect.allow(change);
            }
            waivers.stream()
                    .filter(waiver -> waiver.turn() == change.turn() && limits.contains(waiver.limit()))
                    .forEach(prospect::waive);
        }
        return prospect;
    }

    /** Returns the highest number that some actors gave a version or a key counter, if it has not been reset. */
    @Nullable
    BigDecimal floor(Column column, Predicate<Actor> actors) {
        if (changes.stream().anyMatch(change -> change.before() == null || change.after() == null)
                || waivers.stream()
                        .anyMatch(waiver -> waiver.columns().contains(column.name())
                                && waiver.limit() != Limit.VERSION
                                && waiver.limit() != Limit.NEXT_KEY)) {
            return null;
        }
        BigDecimal floor = null;
        for (Change change : changes) {
            if (actors.test(change.actor())
                    && change.after() != null
                    && change.summed().contains(column.name())) {
                floor = change.after().number(column.name());
            }
        }
        return floor;
    }
}
