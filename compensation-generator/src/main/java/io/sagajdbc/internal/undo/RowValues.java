package io.sagajdbc.internal.undo;

import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Values by column position in a table's present definition. A column that is not known reads as NULL. */
final class RowValues {
    /** A decimal float may have an exponent so large that its digits would not fit the heap. */
    private static final int MAX_SCALE = 100_000;

    private final byte[] @Nullable [] values;

    RowValues(int columns) {
        this.values = new byte[columns][];
    }

    byte @Nullable [] get(int column) {
        return values[column];
    }

    void set(int column, byte @Nullable [] value) {
        values[column] = value;
    }

    /** Returns a row that holds only the given columns. */
    RowValues only(List<Integer> columns) {
        RowValues row = new RowValues(values.length);
        columns.forEach(column -> row.set(column, values[column]));
        return row;
    }

    RowValues copy() {
        RowValues row = new RowValues(values.length);
        System.arraycopy(values, 0, row.values, 0, values.length);
        return row;
    }

    /** Returns the value of an exact-number column, or null for NULL, NaN and the infinities. */
    @Nullable
    BigDecimal number(int column) {
        byte[] value = values[column];
        try {
            BigDecimal number = value == null ? null : new BigDecimal(new String(value, StandardCharsets.US_ASCII));
            return number == null || Math.abs(number.scale()) > MAX_SCALE ? null : number;
        } catch (NumberFormatException notFinite) {
            return null;
        }
    }

    static byte[] form(BigDecimal number) {
        return number.toPlainString().getBytes(StandardCharsets.US_ASCII);
    }

    boolean same(RowValues other, int column) {
        return Arrays.equals(values[column], other.values[column]);
    }

    boolean same(RowValues other, List<Integer> columns) {
        for (int column : columns) {
            if (!same(other, column)) {
                return false;
            }
        }
        return true;
    }

    /** Whether these columns hold a key value, that is one without NULLs, which the other row does not. */
    boolean holdsKeyUnlike(RowValues other, List<Integer> columns) {
        for (int column : columns) {
            if (values[column] == null) {
                return false;
            }
        }
        return !same(other, columns);
    }

    /** Returns the values of some columns as a key that compares exactly. */
    List<Optional<ByteBuffer>> identity(List<Integer> columns) {
        return columns.stream()
                .map(column -> Optional.ofNullable(values[column]).map(ByteBuffer::wrap))
                .toList();
    }

    /** Returns 64 bits that stand for the values of some columns, where a million identities would not fit the heap. */
    long hash(long seed, List<Integer> columns) {
        long hash = seed;
        for (int column : columns) {
            hash = HashCounts.hash(hash, values[column]);
        }
        return hash;
    }

    long bytes() {
        long bytes = 0;
        for (byte[] value : values) {
            bytes += value == null ? 0 : value.length;
        }
        return bytes;
    }
}
