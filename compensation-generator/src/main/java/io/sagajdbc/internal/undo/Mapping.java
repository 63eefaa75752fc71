package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.TableShape;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** How the columns of recorded images lie in their table as it is now. */
final class Mapping {
    final UndoTable table;
    final TableShape shape;
    /** The recorded columns that still exist and can be written. */
    final List<Integer> recorded;
    /** The recorded columns that the database computes and stores, and that have kept their type. */
    final List<Integer> computed;

    /** The key by which rows are found; empty if there is none. */
    final List<Integer> key;

    /** Whether that is a unique key of a table that was recorded without a key, because it allows NULL. */
    final boolean borrowsKey;

    /** Seeds the hashes by which rows are known beyond one compensation. */
    final long seed;

    private final Map<List<Integer>, Mapping> borrowers = new HashMap<>();

    private final int[] positions;
    private final BitSet retyped = new BitSet();

    Mapping(UndoTable table, TableShape shape) {
        this(table, shape, List.of());
    }

    private Mapping(UndoTable table, TableShape shape, List<Integer> borrowed) {
        this.borrowsKey = !borrowed.isEmpty();
        this.seed = HashCounts.hash(0, table.table.root().toString());
        this.table = table;
        this.shape = shape;
        this.positions = shape.columns().stream()
                .mapToInt(column -> table.position(column.name()))
                .toArray();
        this.recorded = Arrays.stream(positions)
                .filter(position -> position >= 0 && !table.column(position).computed())
                .boxed()
                .toList();
        this.key = borrowsKey
                ? borrowed
                : shape.key().stream().map(column -> positions[column]).toList();
        for (int i = 0; i < positions.length; i++) {
            if (positions[i] >= 0
                    && !table.shape(positions[i]).equals(shape.columns().get(i))) {
                retyped.set(positions[i]);
            }
        }
        this.computed = Arrays.stream(positions)
                .filter(position -> position >= 0
                        && table.column(position).computed()
                        && !table.column(position).virtual()
                        && !retyped.get(position))
                .boxed()
                .toList();
    }

    /** Whether rows can still be looked for as they were recorded. */
    boolean isKeyIntact() {
        return key.stream().allMatch(column -> column >= 0 && !retyped(column));
    }

    /** Returns the recorded columns whose values can be compared with those of today. */
    List<Integer> comparable() {
        return recorded.stream().filter(column -> !retyped(column)).toList();
    }

    /** Returns those of them in which two rows must agree to count as the same. */
    List<Integer> telling() {
        return comparable().stream()
                .filter(column -> InsertedRows.counts(table, column) && !table.policy.isStamp(column))
                .toList();
    }

    /** Returns a hash of a row's key, or of all that it holds if there is none. */
    long identify(RowValues row) {
        // Two rows that are known by different unique keys may have the same values in them.
        long start = borrowsKey ? HashCounts.hash(seed, table.shape(key.get(0)).name()) : seed;
        return row.hash(start, key.isEmpty() || key.contains(-1) ? recorded : key);
    }

    /** A row that keeps a unique key without NULL is found by that, although its table has no key for all rows. */
    private Mapping forRow(RowValues row, RowValues other) {
        if (!key.isEmpty()) {
            return this;
        }
        for (List<Integer> unique : table.immediateKeys) {
            if (recorded.containsAll(unique)
                    && row.same(other, unique)
                    && unique.stream().allMatch(column -> row.get(column) != null && !retyped(column))) {
                return borrowers.computeIfAbsent(unique, borrowed -> new Mapping(table, shape, borrowed));
            }
        }
        return this;
    }

    boolean retyped(int column) {
        return retyped.get(column);
    }

    /** Returns a column as it was recorded, which is how its recorded values must be spelled. */
    ColumnShape recordedShape(int column) {
        for (int i = 0; i < positions.length; i++) {
            if (positions[i] == column) {
                return shape.columns().get(i);
            }
        }
        return table.shape(column);
    }

    Change map(int number, RowChange change) {
        Kind kind = Kind.undoing(change);
        var before = change.before();
        var after = change.after();
        RowValues mappedBefore = table.emptyRow();
        RowValues mappedAfter = table.emptyRow();
        BitSet increments = new BitSet(0);
        List<String> dropped = new ArrayList<>(0);
        for (int i = 0; i < positions.length; i++) {
            byte[] was = before == null ? null : before[i];
            byte[] became = after == null ? null : after[i];
            if (positions[i] >= 0) {
                mappedBefore.set(positions[i], was);
                mappedAfter.set(positions[i], became);
                increments.set(positions[i], change.increments().get(i));
            } else if (kind == Kind.INSERT || (kind == Kind.UPDATE && !Arrays.equals(was, became))) {
                dropped.add(shape.columns().get(i).name());
            }
        }
        Mapping mapping =
                forRow(before == null ? mappedAfter : mappedBefore, after == null ? mappedBefore : mappedAfter);
        return new Change(mapping, number, kind, mappedBefore, mappedAfter, increments, dropped);
    }
}
