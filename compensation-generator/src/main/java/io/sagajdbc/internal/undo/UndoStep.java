package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.IndexedChanges;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.change.TableShape;
import java.sql.SQLException;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The changes that are being undone, laid out as their tables are now, and the conflicts met so far. */
final class UndoStep {
    /** Statements are undone together only up to this many rows, whose keys are held in memory. */
    private static final int MAX_MERGED_ROWS = 1000;

    final Conflicts conflicts;
    final RowHistory history;
    final Surroundings surroundings;
    final Forgiveness forgiveness;

    private final Map<TableName, UndoTable> tables;
    private final Map<TableName, Optional<UndoTable>> furtherTables = new HashMap<>();
    private final TableSource source;
    private @Nullable MovedRows movedRows;

    private final IndexedChanges changes;
    private final IdentityHashMap<TableShape, Mapping> mappings = new IdentityHashMap<>();
    private final BitSet postponed = new BitSet();
    private @Nullable HashCounts firstChanges;
    private int nextEnd;

    /** Describes a table that the step did not write, or returns null if it is gone. */
    interface TableSource {
        @Nullable
        UndoTable describe(UndoSession session, TableName name) throws SQLException;
    }

    /** Takes the tables whose changes are to be undone; those of any other are passed over. */
    UndoStep(
            IndexedChanges changes,
            Map<TableName, UndoTable> tables,
            Conflicts conflicts,
            Surroundings surroundings,
            TableSource source) {
        this.tables = tables;
        this.source = source;
        this.surroundings = surroundings;
        this.forgiveness = new Forgiveness(surroundings);
        this.changes = changes;
        this.conflicts = conflicts;
        this.history = new RowHistory(changes, this);
        this.nextEnd = changes.rows();
        for (TableShape shape : changes.shapes()) {
            UndoTable table = tables.get(shape.name());
            if (table != null) {
                mappings.put(shape, new Mapping(table, shape));
            }
        }
    }

    /** Returns null for a change that is passed over. */
    @Nullable
    Change find(int number) throws SQLException {
        RowChange change = changes.row(number);
        Mapping mapping = mappings.get(change.table());
        if (mapping == null) {
            return null;
        }
        Change mapped = mapping.map(number, change);
        if (remembersAny()) {
            mapped.applyReplacements(surroundings.step(), surroundings.memory());
        }
        return history.asJoined(mapped);
    }

    /** Whether the compensation of another step has left anything for this one to know. */
    boolean remembersAny() {
        return !surroundings.memory().isEmpty();
    }

    /** Returns that one of the step's own tables which may hold the same rows as the given one. */
    @Nullable
    UndoTable table(TableName name) {
        return tables.containsKey(name)
                ? tables.get(name)
                : tables.values().stream()
                        .filter(each -> each.table.partitioning().ancestors().contains(name)
                                || each.table.partitioning().partitions().contains(name))
                        .findFirst()
                        .orElse(null);
    }

    @Nullable
    UndoTable anyTable(UndoSession session, TableName name) throws SQLException {
        if (!tables.containsKey(name) && !furtherTables.containsKey(name)) {
            furtherTables.put(name, Optional.ofNullable(source.describe(session, name)));
        }
        return furtherTables
                .getOrDefault(name, Optional.ofNullable(tables.get(name)))
                .orElse(null);
    }

    boolean hasTriggers() {
        return tables.values().stream().anyMatch(UndoTable::hasTriggers);
    }

    MovedRows movedRows(UndoSession session) {
        if (movedRows == null) {
            movedRows = new MovedRows(session);
        }
        return movedRows;
    }

    /** Whether undoing some changes of one table is sure to leave their rows every value to which others can refer. */
    boolean keepsKeys(List<Change> alike) {
        UndoTable table = alike.get(0).table();
        return !remembersAny()
                && table.stored.containsAll(table.structural)
                && !table.key.isEmpty()
                && alike.stream()
                        .allMatch(change -> change.kind() == Kind.UPDATE
                                && change.changed().stream()
                                        .noneMatch(column -> table.structural.contains(column)
                                                || table.column(column).alwaysIdentity()));
    }

    Change change(int number) throws SQLException {
        return Objects.requireNonNull(find(number));
    }

    boolean hasNextWave() {
        return (nextEnd > 0 || !postponed.isEmpty()) && !conflicts.isFull();
    }

    /**
     * Returns the numbers of the changes to undo next, newest first. A wave is one statement, or a run of statements
     * that changed different rows and had no side effects, such as the entries of a batch.
     */
    IntStream nextWave() throws SQLException {
        int end = nextEnd;
        if (end == 0) {
            int[] last = postponed.stream().toArray();
            postponed.clear();
            return IntStream.range(0, last.length).map(i -> last[last.length - 1 - i]);
        }
        nextEnd = waveStart(end);
        return IntStream.range(0, end - nextEnd).map(i -> end - 1 - i);
    }

    /**
     * Puts off a write that a foreign key forbids until the earlier statements are undone, and returns whether it did.
     * A step that ran with its checks deferred or off may have written a child before its parent.
     */
    boolean postpone(RowWrite write) throws SQLException {
        Change change = change(write.change());
        if (nextEnd == 0
                || change.kind() != write.kind()
                || change.mapping().key.isEmpty()) {
            return false;
        }
        HashCounts first = firstChanges();
        if (rowsOf(change).stream().anyMatch(row -> first.index(row) != change.number())) {
            return false; // The earlier changes of the same row could not be undone before this one.
        }
        postponed.set(change.number());
        return true;
    }

    boolean isPostponed(RowWrite write) {
        return postponed.get(write.change());
    }

    private HashCounts firstChanges() throws SQLException {
        if (firstChanges == null) {
            firstChanges = new HashCounts();
            for (int number = changes.rows() - 1; number >= 0; number--) {
                Change change = find(number);
                for (long row : change == null ? List.<Long>of() : rowsOf(change)) {
                    firstChanges.putIndex(row, number);
                }
            }
        }
        return firstChanges;
    }

    /** Returns hashes of the keys that a changed row had before and after. */
    private static List<Long> rowsOf(Change change) {
        Mapping mapping = change.mapping();
        List<Integer> key = mapping.key.isEmpty() || mapping.borrowsKey || mapping.key.contains(-1)
                ? mapping.recorded
                : mapping.key;
        long before = change.before().hash(mapping.table.seed, key);
        long after = change.after().hash(mapping.table.seed, key);
        List<Long> rows = switch (change.kind()) {
            case DELETE -> List.of(after);
            case UPDATE -> List.of(before, after);
            case INSERT -> List.of(before);
        };
        // Other changes of the same row may know it by its unique key, or by all that it holds.
        return mapping.borrowsKey
                ? Stream.concat(
                                rows.stream(),
                                Stream.of(change.kind() == Kind.INSERT ? change.rowBefore() : change.rowAfter()))
                        .toList()
                : rows;
    }

    private int waveStart(int end) throws SQLException {
        int start = changes.statementStart(end - 1);
        Set<Long> rows = new HashSet<>();
        Map<Set<String>, UndoTable> tables = new HashMap<>();
        if (start == 0 || end - start >= MAX_MERGED_ROWS || !addRows(start, end, rows, tables)) {
            return start;
        }
        while (start > 0) {
            int earlier = changes.statementStart(start - 1);
            if (end - earlier > MAX_MERGED_ROWS
                    || earlier < surroundings.contexts().startOf(start)
                    || !addRows(earlier, start, rows, tables)) {
                break;
            }
            start = earlier;
        }
        return start;
    }

    /**
     * Adds the rows of a statement to a wave's, and returns whether it can be part of that wave.
     *
     * @param tables the wave's tables by their columns. Two that look alike may be a partition and its parent, and
     *     hold the same row under different names
     */
    private boolean addRows(int start, int end, Set<Long> rows, Map<Set<String>, UndoTable> tables)
            throws SQLException {
        Set<Long> own = new HashSet<>();
        for (int number = start; number < end; number++) {
            Change change = find(number);
            if (change == null) {
                continue;
            }
            UndoTable table = change.table();
            if (hasSideEffects(change) || !table.equals(tables.computeIfAbsent(table.columnNames(), unused -> table))) {
                return false;
            }
            own.addAll(rowsOf(change));
        }
        boolean distinct = Collections.disjoint(rows, own);
        rows.addAll(own);
        return distinct;
    }

    private static boolean hasSideEffects(Change change) {
        UndoTable table = change.table();
        return table.hasTriggers()
                || (change.kind() == Kind.UPDATE
                        && table.table.referencedBy().stream()
                                .anyMatch(key -> Referrers.cascades(key, Kind.UPDATE)
                                        && !change.before()
                                                .same(change.after(), table.positions(key.parentColumns()))));
    }
}
