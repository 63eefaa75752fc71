package io.sagajdbc.internal.change;

import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Bytes that are read in order, and the numbers and values that they spell. */
public abstract class ByteSource {
    /** Returns an upper bound of the bytes left, which is 0 only at the end. */
    abstract long remaining() throws SQLException;

    abstract int readByte() throws SQLException;

    abstract void readFully(byte[] target) throws SQLException;

    /** Reads what {@link RandomAccessSpool#writeNumber} wrote. */
    public final int readNumber() throws SQLException {
        long number = 0;
        for (int shift = 0; shift < Integer.SIZE; shift += 7) {
            int next = readByte();
            number |= (long) (next & 0x7f) << shift;
            if (next < 0x80 && number <= Integer.MAX_VALUE) {
                return (int) number;
            }
        }
        throw new DamagedChangesException("a number is out of range");
    }

    /** Reads what {@link RandomAccessSpool#writeValue} wrote. */
    public final byte @Nullable [] readValue() throws SQLException {
        int length = readNumber() - 1;
        return length < 0 ? null : readBytes(length);
    }

    final byte[] readBytes(int length) throws SQLException {
        if (length > remaining()) {
            throw new DamagedChangesException("a value runs past the end");
        }
        byte[] bytes = new byte[length];
        readFully(bytes);
        return bytes;
    }
}
