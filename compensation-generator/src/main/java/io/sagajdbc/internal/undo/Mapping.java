package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.TableShape;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/** How the columns of recorded images lie in their table as it is now. */
final class Mapping {
    final UndoTable table;
    final TableShape shape;
    /** The recorded columns that still exist and can be written. */
    final List<Integer> recorded;
    /** The key by which rows were recorded; empty if there was none. */
    final List<Integer> key;

    private final int[] positions;
    private final BitSet retyped = new BitSet();

    Mapping(UndoTable table, TableShape shape) {
        this.table = table;
        this.shape = shape;
        this.positions = shape.columns().stream()
                .mapToInt(column -> table.position(column.name()))
                .toArray();
        this.recorded = Arrays.stream(positions)
                .filter(position -> position >= 0 && !table.column(position).computed())
                .boxed()
                .toList();
        this.key = shape.key().stream().map(column -> positions[column]).toList();
        for (int i = 0; i < positions.length; i++) {
            if (positions[i] >= 0
                    && !table.shape(positions[i]).equals(shape.columns().get(i))) {
                retyped.set(positions[i]);
            }
        }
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
        return new Change(this, number, kind, mappedBefore, mappedAfter, increments, dropped);
    }
}
