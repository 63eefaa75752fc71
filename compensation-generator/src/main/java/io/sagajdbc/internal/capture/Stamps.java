package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.schema.Column;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Finds the computed and {@code ON UPDATE} values that a cascade gave to rows whose other values are known. */
final class Stamps {
    private final Image image;
    private final LockingRowReader finder;
    private final int[] others;
    private final int[] stamped;
    private final Map<RowKey, byte[][]> byOtherValues = new HashMap<>();
    private final Set<RowKey> ambiguous = new HashSet<>();

    Stamps(Image image, LockingRowReader finder) {
        this.image = image;
        this.finder = finder;
        this.others = positions(false);
        this.stamped = positions(true);
    }

    private int[] positions(boolean setByDatabase) {
        boolean stamps = finder.dialect().cascadesSetAutoUpdatedColumns();
        return image.positions(image.columns().stream()
                .filter(column -> (column.computed() || (stamps && column.autoUpdated())) == setByDatabase)
                .map(Column::name)
                .toList());
    }

    /** Whether two rows agree in all that can be predicted. */
    boolean agree(byte[][] one, byte[][] other) {
        return Arrays.deepEquals(Image.pick(one, others), Image.pick(other, others));
    }

    /** Returns the row as it is now, or throws {@code SG001}. */
    byte[][] complete(byte[][] predicted) throws SQLException {
        byte[][] row = find(predicted);
        if (row == null) {
            throw Tables.refusal(
                    image.table().name(),
                    "a row that a foreign key changed could not be told from those like it",
                    "Give that table a key");
        }
        return row;
    }

    /** Returns the row as it is now, or null if there is none like it, or several that differ. */
    byte @Nullable [][] find(byte[][] predicted) throws SQLException {
        if (stamped.length == 0) {
            return predicted;
        }
        if (byOtherValues.isEmpty()) {
            finder.scan(image, this::note);
        }
        RowKey key = RowKey.of(Image.pick(predicted, others));
        byte[][] values = byOtherValues.get(key);
        if (values == null || ambiguous.contains(key)) {
            return null;
        }
        byte[][] row = predicted.clone();
        for (int i = 0; i < stamped.length; i++) {
            row[stamped[i]] = values[i];
        }
        return row;
    }

    private void note(byte[][] row) {
        RowKey key = RowKey.of(Image.pick(row, others));
        byte[][] values = Image.pick(row, stamped);
        byte[][] rival = byOtherValues.put(key, values);
        if (rival != null && !Arrays.deepEquals(rival, values)) {
            ambiguous.add(key);
        }
    }
}
