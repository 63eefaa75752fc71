package io.sagajdbc.internal.change;

import io.sagajdbc.internal.SqlStates;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.sql.SQLTransientException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Bytes that are appended and read back from any position: in memory while few, else in a private file. */
public final class RandomAccessSpool implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(RandomAccessSpool.class);
    private static final int MEMORY_LIMIT = 2 << 20;
    private static final int PAGE = 8 << 10;

    /** The bytes from {@code flushed} on. */
    private byte[] tail = new byte[0];

    private int tailSize;
    private long flushed;
    private @Nullable RandomAccessFile file;
    private @Nullable Path undeleted;
    private byte[] page = new byte[0];
    private long pageStart;
    private int pageSize;

    public long size() {
        return flushed + tailSize;
    }

    /** Writes a number that is not negative, seven bits to a byte. */
    public void writeNumber(int number) throws SQLException {
        int rest = number;
        while (rest >= 0x80) {
            writeByte(rest | 0x80);
            rest >>>= 7;
        }
        writeByte(rest);
    }

    public void writeValue(byte @Nullable [] value) throws SQLException {
        writeNumber(value == null ? 0 : value.length + 1);
        if (value != null) {
            write(value, 0, value.length);
        }
    }

    /** Writes a position in a fixed width, so that a spool of them can serve as an array. */
    public void writePosition(long position) throws SQLException {
        write(ByteBuffer.allocate(Long.BYTES).putLong(position).array(), 0, Long.BYTES);
    }

    /** Reads the position that was written as number {@code index}, from 0. */
    public long readPosition(int index) throws SQLException {
        return ByteBuffer.wrap(from((long) index * Long.BYTES).readBytes(Long.BYTES))
                .getLong();
    }

    public Cursor from(long position) {
        return new Cursor(position);
    }

    void writeByte(int value) throws SQLException {
        makeRoom(1);
        tail[tailSize++] = (byte) value;
    }

    void write(byte[] bytes, int offset, int length) throws SQLException {
        for (int done = 0; done < length; ) {
            makeRoom(length - done);
            int count = Math.min(length - done, tail.length - tailSize);
            System.arraycopy(bytes, offset + done, tail, tailSize, count);
            tailSize += count;
            done += count;
        }
    }

    void read(long position, byte[] target, int offset, int length) throws SQLException {
        for (int done = 0; done < length; ) {
            long at = position + done;
            int count = length - done;
            if (at >= flushed) {
                System.arraycopy(tail, (int) (at - flushed), target, offset + done, count);
            } else {
                int inPage = turnTo(at);
                count = Math.min(count, pageSize - inPage);
                System.arraycopy(page, inPage, target, offset + done, count);
            }
            done += count;
        }
    }

    void truncate(long size) {
        flushed = Math.min(flushed, size);
        tailSize = (int) (size - flushed);
        pageSize = 0;
    }

    private void makeRoom(int wanted) throws SQLException {
        if (tailSize < tail.length) {
            return;
        }
        if (tail.length < MEMORY_LIMIT) {
            long grown = Math.max(256, Math.max(2L * tail.length, (long) tailSize + wanted));
            tail = Arrays.copyOf(tail, (int) Math.min(grown, MEMORY_LIMIT));
            return;
        }
        try {
            file().seek(flushed);
            file().write(tail, 0, tailSize);
        } catch (IOException e) {
            throw unusable(e);
        }
        flushed += tailSize;
        tailSize = 0;
    }

    /** Loads the page that holds a position, and returns where in the page that is. */
    private int turnTo(long position) throws SQLException {
        if (position < pageStart || position >= pageStart + pageSize) {
            long start = position - position % PAGE;
            int size = (int) Math.min(PAGE, flushed - start);
            pageSize = 0;
            try {
                file().seek(start);
                file().readFully(page, 0, size);
            } catch (IOException e) {
                throw unusable(e);
            }
            pageStart = start;
            pageSize = size;
        }
        return (int) (position - pageStart);
    }

    /** Not a channel, which an interrupt would close. Unlinked at once, so that a killed JVM leaves no row values. */
    private RandomAccessFile file() throws IOException {
        if (file == null) {
            Path path = Files.createTempFile("saga-", ".changes");
            page = new byte[PAGE];
            try {
                file = new RandomAccessFile(path.toFile(), "rw");
            } finally {
                undeleted = path.toFile().delete() ? null : path;
            }
        }
        return file;
    }

    private static SQLException unusable(IOException cause) {
        return new SQLTransientException(
                "A large step needs a temporary file, which failed (" + cause + "). Free space in java.io.tmpdir.",
                SqlStates.MISUSE,
                cause);
    }

    @Override
    public void close() {
        truncate(0);
        tail = new byte[0];
        try {
            if (file != null) {
                file.close();
            }
            if (undeleted != null) {
                Files.deleteIfExists(undeleted); // Windows does not unlink an open file.
            }
        } catch (IOException e) {
            LOG.warn("Could not remove a temporary file", e);
        }
        file = null;
    }

    /** Reads on from a position. */
    public final class Cursor extends ByteSource {
        private long position;

        private Cursor(long position) {
            this.position = position;
        }

        long position() {
            return position;
        }

        @Override
        long remaining() {
            return size() - position;
        }

        @Override
        int readByte() throws SQLException {
            if (remaining() <= 0) {
                throw new DamagedChangesException("a record runs past the end");
            }
            long at = position++;
            if (at >= flushed) {
                return tail[(int) (at - flushed)] & 0xff;
            }
            int inPage = turnTo(at);
            return page[inPage] & 0xff;
        }

        @Override
        void readFully(byte[] target) throws SQLException {
            read(position, target, 0, target.length);
            position += target.length;
        }
    }
}
