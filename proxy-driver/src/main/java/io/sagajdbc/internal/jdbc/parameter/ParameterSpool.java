package io.sagajdbc.internal.jdbc.parameter;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Bytes that are appended once and read many times: in memory while few, then in a temporary file. */
final class ParameterSpool {
    static final int MEMORY_BYTES = 1 << 20;

    private static final Logger LOG = LoggerFactory.getLogger(ParameterSpool.class);

    private byte[] memory = new byte[0];
    private @Nullable FileChannel file;
    private long size;

    long size() {
        return size;
    }

    void append(byte[] bytes, int offset, int length) throws IOException {
        if (file == null && size + length <= MEMORY_BYTES) {
            int end = (int) size + length;
            if (end > memory.length) {
                memory = Arrays.copyOf(memory, Math.min(MEMORY_BYTES, Math.max(end, memory.length * 2)));
            }
            System.arraycopy(bytes, offset, memory, (int) size, length);
        } else {
            write(spill(), ByteBuffer.wrap(bytes, offset, length));
        }
        size += length;
    }

    /** Reads as much as is asked and held from a position before the end. */
    int read(long position, byte[] bytes, int offset, int length) throws IOException {
        int count = (int) Math.min(length, size - position);
        if (file == null) {
            System.arraycopy(memory, (int) position, bytes, offset, count);
            return count;
        }
        ByteBuffer target = ByteBuffer.wrap(bytes, offset, count);
        while (target.hasRemaining()) {
            if (file.read(target, position + count - target.remaining()) < 0) {
                throw new IOException("The temporary copy of a stream parameter was cut short");
            }
        }
        return count;
    }

    void clear() {
        memory = new byte[0];
        size = 0;
        if (file != null) {
            try {
                file.close();
            } catch (IOException e) {
                LOG.warn("Could not delete the temporary copy of a stream parameter", e);
            }
            file = null;
        }
    }

    private FileChannel spill() throws IOException {
        if (file == null) {
            file = FileChannel.open(
                    Files.createTempFile("saga-parameter", null),
                    StandardOpenOption.READ,
                    StandardOpenOption.WRITE,
                    StandardOpenOption.DELETE_ON_CLOSE);
            write(file, ByteBuffer.wrap(memory, 0, (int) size));
            memory = new byte[0];
        }
        return file;
    }

    private static void write(FileChannel channel, ByteBuffer bytes) throws IOException {
        while (bytes.hasRemaining()) {
            channel.write(bytes);
        }
    }
}
