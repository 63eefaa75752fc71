package io.sagajdbc.internal.undo;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;

/** Locks the rows of some changes, and decides what to write to each. */
final class Planner {
    private final Conflicts conflicts;
    private final Writes writes;
    private final UndoLimits limits;
    private final CurrentRowReader finder;
    private final InsertedRows insertedRows;
    private final UpdatedRows updatedRows;
    private final Map<List<Object>, Chunk<Change>> waiting = new LinkedHashMap<>();

    Planner(UndoSession session, UndoStep step, Writes writes) {
        this.conflicts = step.conflicts;
        this.writes = writes;
        this.limits = session.limits;
        this.finder = new CurrentRowReader(session);
        this.insertedRows = new InsertedRows(session, conflicts, writes);
        this.updatedRows = new UpdatedRows(conflicts, step.history, writes);
    }

    void add(Change change) throws SQLException {
        if (!fitsSchema(change)) {
            return;
        }
        if (change.kind() == Kind.INSERT) {
            reinsert(change);
        } else if (change.kind() == Kind.DELETE || !change.changed().isEmpty()) {
            waiting.computeIfAbsent(
                            List.of(change.mapping(), change.kind()),
                            key -> new Chunk<>(change.table(), limits, this::plan))
                    .add(change, change.bytes());
        }
    }

    void finish() throws SQLException {
        for (Chunk<Change> chunk : waiting.values()) {
            chunk.flush();
        }
    }

    /** Returns whether to go on with a change; if not, it has been reported, or a rule has passed it over. */
    private boolean fitsSchema(Change change) {
        Mapping mapping = change.mapping();
        Policy policy = mapping.table.policy;
        for (int i = 0; i < mapping.key.size(); i++) {
            int column = mapping.key.get(i);
            if (column < 0 || (mapping.retyped(column) && policy.onRowConflict() != Rule.RESTORE)) {
                if (policy.onRowConflict() != Rule.KEEP) {
                    String name = mapping.shape
                            .columns()
                            .get(mapping.shape.key().get(i))
                            .name();
                    String reason = column < 0 ? "the key column has been dropped" : retyped(mapping, column);
                    conflicts.ofTable(mapping.shape.name(), name, reason);
                }
                return false;
            }
        }
        List<String> needed = change.dropped().stream()
                .filter(column -> !policy.excusesDropped(column))
                .toList();
        needed.forEach(column -> conflicts.ofTable(mapping.shape.name(), column, "the column has been dropped"));
        return needed.isEmpty();
    }

    static String retyped(Mapping mapping, int column) {
        return "the column has been retyped from "
                + mapping.recordedShape(column).type() + " to "
                + mapping.table.shape(column).type();
    }

    /** The database's own unique keys will say whether the row's place is taken, so nothing is read. */
    private void reinsert(Change change) throws SQLException {
        Mapping mapping = change.mapping();
        boolean retyped = false;
        for (int column : mapping.recorded) {
            if (mapping.retyped(column) && change.before().get(column) != null) {
                retyped = true;
                Rule rule = mapping.table.policy.onConflict(column);
                if (rule == Rule.PARK) {
                    conflicts.ofTable(
                            mapping.shape.name(), mapping.table.shape(column).name(), retyped(mapping, column));
                }
                if (rule != Rule.RESTORE) {
                    return;
                }
            }
        }
        writes.add(RowWrite.insert(mapping.table, change.number(), change.before(), mapping.recorded, retyped));
    }

    private void plan(List<Change> changes) throws SQLException {
        List<Optional<Found>> rows = find(changes);
        List<Change> missing = new ArrayList<>();
        for (int i = 0; i < changes.size(); i++) {
            Change change = changes.get(i);
            if (rows.get(i).isEmpty()) {
                missing.add(change);
            } else if (change.kind() == Kind.DELETE) {
                insertedRows.plan(change, rows.get(i).get());
            } else {
                updatedRows.plan(change, rows.get(i).get());
            }
        }
        // Without a key, only an empty table proves that inserted rows are gone and not edited.
        Change any = changes.get(0);
        if (!missing.isEmpty()
                && any.kind() == Kind.DELETE
                && any.mapping().key.isEmpty()
                && finder.isEmpty(any.table())) {
            return;
        }
        for (Change change : missing) {
            settleMissing(change);
        }
    }

    private List<Optional<Found>> find(List<Change> changes) throws SQLException {
        Mapping mapping = changes.get(0).mapping();
        UndoTable table = mapping.table;
        Set<Integer> columns = new HashSet<>(table.structural);
        columns.addAll(changes.get(0).kind() == Kind.DELETE ? table.stored : UpdatedRows.columnsToRead(changes));
        List<RowValues> images = changes.stream().map(Change::after).toList();
        if (!mapping.key.isEmpty()) {
            return finder.byKey(table, mapping.key, images, columns);
        }
        // Exact matches go first, because duplicates may differ in nothing but a column that does not count.
        List<Integer> comparable = mapping.recorded.stream()
                .filter(column -> !mapping.retyped(column))
                .toList();
        List<Optional<Found>> rows = finder.byContent(table, comparable, images, columns);
        List<Integer> counted = comparable.stream()
                .filter(column -> InsertedRows.counts(table, column))
                .toList();
        List<Integer> missing = IntStream.range(0, rows.size())
                .filter(i -> rows.get(i).isEmpty())
                .boxed()
                .toList();
        if (!missing.isEmpty() && counted.size() < comparable.size()) {
            Iterator<Optional<Found>> close = finder.byContent(
                            table, counted, missing.stream().map(images::get).toList(), columns)
                    .iterator();
            missing.forEach(i -> rows.set(i, close.next()));
        }
        return rows;
    }

    private void settleMissing(Change change) throws SQLException {
        boolean keyed = !change.mapping().key.isEmpty();
        if (keyed && change.kind() == Kind.DELETE) {
            conflicts.forgiveMissingRow(change);
            return;
        }
        Policy policy = change.table().policy;
        List<Integer> counted = change.changed().stream()
                .filter(column -> InsertedRows.counts(change.table(), column))
                .toList();
        boolean kept = change.kind() == Kind.UPDATE
                ? counted.stream().allMatch(column -> policy.onConflict(column) == Rule.KEEP)
                : policy.onRowConflict() == Rule.KEEP;
        if (kept || (keyed && isBackUnderOldKey(change, counted))) {
            return;
        }
        conflicts.ofMissingRow(
                change,
                keyed
                        ? "the row that the step changed is gone"
                        : "no row is as the step left it, and without a key an edited row cannot be told from a deleted one");
    }

    private boolean isBackUnderOldKey(Change change, List<Integer> changed) throws SQLException {
        List<Integer> key = change.mapping().key;
        return !change.before().same(change.after(), key)
                && finder.byKey(change.table(), key, List.of(change.before()), change.mapping().recorded)
                        .get(0)
                        .filter(found -> found.row().same(change.before(), changed))
                        .isPresent();
    }
}
