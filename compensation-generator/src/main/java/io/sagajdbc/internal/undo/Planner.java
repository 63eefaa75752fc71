package io.sagajdbc.internal.undo;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Locks the rows of some changes, and decides what to write to each. */
final class Planner {
    private final UndoSession session;
    private final UndoStep step;
    private final Conflicts conflicts;
    private final Writes writes;

    /** By whether its rows keep their keys. Each finds a row without a key only once. */
    private final Map<Boolean, CurrentRowReader> finders = new HashMap<>();

    private final InsertedRows insertedRows;
    private final UpdatedRows updatedRows;
    private final BitSet deletions = new BitSet();
    private final Map<List<Object>, Chunk<Change>> waiting = new LinkedHashMap<>();

    Planner(UndoSession session, UndoStep step, Writes writes) {
        this.session = session;
        this.step = step;
        this.conflicts = step.conflicts;
        this.writes = writes;
        this.updatedRows = new UpdatedRows(session, step, writes);
        this.insertedRows = new InsertedRows(session, step, writes, updatedRows);
    }

    void add(Change change) throws SQLException {
        if (!isStillDue(change) || !fitsSchema(change)) {
            return;
        }
        if (change.kind() == Kind.INSERT) {
            deletions.set(change.number());
        } else if (change.kind() == Kind.DELETE || !change.changed().isEmpty()) {
            waiting.computeIfAbsent(
                            List.of(change.mapping(), change.kind()),
                            key -> new Chunk<>(change.table(), session.limits, this::plan))
                    .add(change, change.bytes());
        }
    }

    void finish() throws SQLException {
        for (Chunk<Change> chunk : waiting.values()) {
            chunk.flush();
        }
        // These come last, since a missing row among the others may be one of them written anew.
        DeletedRows deletedRows = new DeletedRows(step, writes);
        for (int number = deletions.length(); (number = deletions.previousSetBit(number - 1)) >= 0; ) {
            Change deletion = step.change(number);
            if (!step.history.isPassedOver(deletion)) {
                deletedRows.plan(deletion);
            }
        }
    }

    /** Returns false if the compensation of another step has taken the ground from under a change. */
    private boolean isStillDue(Change change) {
        if (step.forgiveness.holds(Fact.MOOT, change)) {
            return false;
        }
        Resolution resolution = change.table().policy.resolution();
        if (!step.forgiveness.holds(Fact.DISPUTED, change) || resolution == Resolution.RESTORE) {
            return true;
        }
        if (resolution == Resolution.BY_RULES) {
            conflicts.ofRow(change, "undoing it may bring back the write of another saga that has been compensated");
        }
        return false;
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

    private void plan(List<Change> changes) throws SQLException {
        List<Optional<Found>> rows = find(changes);
        List<Change> missing = new ArrayList<>();
        for (int i = 0; i < changes.size(); i++) {
            Change change = changes.get(i);
            if (!step.forgiveness.isBlank() && step.forgiveness.holds(Fact.TAKEN.of(change.rowAfter()))) {
                if (change.kind() == Kind.UPDATE) {
                    missing.add(change);
                }
            } else if (rows.get(i).isEmpty()) {
                missing.add(change);
            } else if (change.kind() == Kind.DELETE) {
                insertedRows.plan(change, rows.get(i).get());
            } else {
                updatedRows.plan(change, rows.get(i).get());
            }
        }
        if (!missing.isEmpty()) {
            new MissingRows(session, step).settle(missing);
        }
    }

    private List<Optional<Found>> find(List<Change> changes) throws SQLException {
        Mapping mapping = changes.get(0).mapping();
        UndoTable table = mapping.table;
        Set<Integer> columns = new HashSet<>(table.structural);
        boolean whole = changes.get(0).kind() == Kind.DELETE
                || Verifier.watchesWholeRows(session, table)
                || step.remembersAny();
        columns.addAll(whole ? table.stored : UpdatedRows.columnsToRead(changes));
        List<RowValues> images = changes.stream().map(Change::after).toList();
        CurrentRowReader finder =
                finders.computeIfAbsent(step.keepsKeys(changes), keepsKeys -> new CurrentRowReader(session, keepsKeys));
        if (!mapping.key.isEmpty()) {
            return finder.byKey(table, mapping.key, images, columns);
        }
        // Exact matches go first, because duplicates may differ in nothing but a column that does not count.
        List<Integer> counted = mapping.comparable().stream()
                .filter(column -> InsertedRows.counts(table, column))
                .toList();
        return finder.byContent(table, mapping.comparable(), counted, images, columns);
    }
}
