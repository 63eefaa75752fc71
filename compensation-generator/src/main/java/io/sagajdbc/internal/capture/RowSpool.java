package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.change.RandomAccessSpool;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** Rows that are added and then read any number of times: in memory while few, else on disk. */
public final class RowSpool implements AutoCloseable {
    /** Receives rows, whose null elements are SQL nulls. */
    public interface Visitor {
        void accept(byte[][] row) throws SQLException;
    }

    /** Receives a few rows at a time. */
    public interface PageVisitor {
        void accept(List<byte[][]> page) throws SQLException;
    }

    private static final int PAGE_BYTES = 4 << 20;

    private final RandomAccessSpool spool = new RandomAccessSpool();
    private int size;

    public void add(byte[][] row) throws SQLException {
        spool.writeNumber(row.length);
        for (byte[] value : row) {
            spool.writeValue(value);
        }
        size++;
    }

    public int size() {
        return size;
    }

    public boolean isEmpty() {
        return size == 0;
    }

    /** Reads the rows from the first. */
    public Cursor cursor() {
        return new Cursor();
    }

    public void forEach(Visitor visitor) throws SQLException {
        for (Cursor rows = cursor(); rows.hasNext(); ) {
            visitor.accept(rows.next());
        }
    }

    /** Visits at most {@code pageRows} rows at a time, and fewer if they are large. */
    public void forEachPage(int pageRows, PageVisitor visitor) throws SQLException {
        for (Cursor rows = cursor(); rows.hasNext(); ) {
            List<byte[][]> page = new ArrayList<>();
            long start = rows.bytes;
            while (rows.hasNext() && page.size() < pageRows && rows.bytes - start < PAGE_BYTES) {
                page.add(rows.next());
            }
            visitor.accept(page);
        }
    }

    @Override
    public void close() {
        spool.close();
        size = 0;
    }

    /** A position among the rows. */
    public final class Cursor {
        private final RandomAccessSpool.Cursor source = spool.from(0);
        private int read;
        private long bytes;

        public boolean hasNext() {
            return read < size;
        }

        public byte[][] next() throws SQLException {
            byte[][] row = new byte[source.readNumber()][];
            for (int i = 0; i < row.length; i++) {
                row[i] = source.readValue();
                bytes += row[i] == null ? 0 : row[i].length;
            }
            read++;
            return row;
        }
    }
}
