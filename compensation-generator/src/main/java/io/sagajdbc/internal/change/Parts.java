package io.sagajdbc.internal.change;

import java.nio.ByteBuffer;
import java.sql.SQLException;
import java.util.Objects;
import java.util.zip.CRC32C;

/** Cuts a stream of records into checksummed parts, and reads them as one stream again. */
final class Parts extends ByteSource {
    private static final int MAX_PART = 256 << 10;
    private static final byte VERSION = 1;
    private static final int HEADER = 1 + 3 * Integer.BYTES;
    private static final int PAYLOAD = MAX_PART - HEADER - Integer.BYTES;

    private final StoredChanges stored;
    private final int count;
    private ByteBuffer payload = ByteBuffer.allocate(0);
    private int next;
    private int streamChecksum;

    Parts(StoredChanges stored) throws SQLException {
        this.stored = stored;
        this.count = stored.parts();
        if (count < 1) {
            throw new DamagedChangesException("every part is missing");
        }
    }

    static int count(RandomAccessSpool stream) {
        return (int) Math.max(1, (stream.size() + PAYLOAD - 1) / PAYLOAD);
    }

    static int checksum(RandomAccessSpool stream) throws SQLException {
        CRC32C checksum = new CRC32C();
        byte[] buffer = new byte[(int) Math.min(PAYLOAD, stream.size())];
        for (long at = 0; at < stream.size(); at += buffer.length) {
            int length = (int) Math.min(buffer.length, stream.size() - at);
            stream.read(at, buffer, 0, length);
            checksum.update(buffer, 0, length);
        }
        return (int) checksum.getValue();
    }

    static byte[] cut(RandomAccessSpool stream, int streamChecksum, int index) throws SQLException {
        long start = (long) Objects.checkIndex(index, count(stream)) * PAYLOAD;
        int length = (int) Math.min(PAYLOAD, stream.size() - start);
        byte[] part = new byte[HEADER + length + Integer.BYTES];
        ByteBuffer buffer = ByteBuffer.wrap(part);
        buffer.put(VERSION).putInt(index).putInt(count(stream)).putInt(streamChecksum);
        stream.read(start, part, HEADER, length);
        buffer.putInt(HEADER + length, ownChecksum(part));
        return part;
    }

    private static int ownChecksum(byte[] part) {
        CRC32C checksum = new CRC32C();
        checksum.update(part, 0, part.length - Integer.BYTES);
        return (int) checksum.getValue();
    }

    void copyTo(RandomAccessSpool target) throws SQLException {
        while (remaining() > 0) {
            byte[] bytes = readBytes(payload.remaining());
            target.write(bytes, 0, bytes.length);
        }
    }

    @Override
    long remaining() throws SQLException {
        while (!payload.hasRemaining() && next < count) {
            payload = open(next++);
        }
        return payload.remaining() + (long) (count - next) * PAYLOAD;
    }

    @Override
    int readByte() throws SQLException {
        requireMore();
        return payload.get() & 0xff;
    }

    @Override
    void readFully(byte[] target) throws SQLException {
        for (int done = 0; done < target.length; ) {
            requireMore();
            int length = Math.min(target.length - done, payload.remaining());
            payload.get(target, done, length);
            done += length;
        }
    }

    private void requireMore() throws SQLException {
        if (remaining() == 0) {
            throw new DamagedChangesException("a record runs past the end");
        }
    }

    private ByteBuffer open(int index) throws SQLException {
        byte[] part = stored.part(index);
        ByteBuffer buffer = ByteBuffer.wrap(part);
        int end = part.length - Integer.BYTES;
        if (end < HEADER || buffer.getInt(end) != ownChecksum(part)) {
            throw new DamagedChangesException("part " + index + " fails its checksum");
        }
        int version = buffer.get();
        if (version != VERSION) {
            throw new DamagedChangesException("they are in format " + version + ", which needs a newer SagaJDBC");
        }
        if (buffer.getInt() != index || buffer.getInt() != count) {
            throw new DamagedChangesException("a part is missing or out of place");
        }
        int checksum = buffer.getInt();
        if (index > 0 && checksum != streamChecksum) {
            throw new DamagedChangesException("part " + index + " belongs to another step");
        }
        streamChecksum = checksum;
        return buffer.limit(end);
    }
}
