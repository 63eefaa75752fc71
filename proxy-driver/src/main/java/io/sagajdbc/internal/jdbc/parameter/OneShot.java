package io.sagajdbc.internal.jdbc.parameter;

import io.sagajdbc.internal.SqlStates;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.sql.SQLException;

/**
 * A stream parameter that capture may have to bind more than once. Every reader, the vendor's own statement included,
 * gets a view that takes from the source only what no earlier view has, so the source is read once, and when the plain
 * driver would have read it. Outside a saga no more is kept than fits in memory.
 */
public abstract class OneShot {
    private final ParameterSpool spool = new ParameterSpool();
    private boolean repeatable;
    private boolean recording = true;
    private boolean ended;
    /** Some of the source has been read and is not in the spool. */
    private boolean lost;

    OneShot(boolean repeatable) {
        this.repeatable = repeatable;
    }

    static OneShot of(InputStream source, boolean inSaga) {
        return new OneShotBytes(source, inSaga);
    }

    static OneShot of(Reader source, boolean inSaga) {
        return new OneShotCharacters(source, inSaga);
    }

    /** Returns a new stream, of the source's kind, from the start. */
    abstract Object replay();

    abstract int readSource(byte[] bytes, int offset, int length) throws IOException;

    final void makeRepeatable() throws SQLException {
        if (lost) {
            throw SqlStates.refused("A stream parameter of more than " + ParameterSpool.MEMORY_BYTES
                    + " bytes was bound before the saga began, and has been read. Bind it after the saga begins.");
        }
        repeatable = true;
        recording = true;
    }

    /** Lets a driver that has not yet touched the source have it directly, with its own mark and reset. */
    final void stopRecording() {
        if (spool.size() == 0) {
            recording = false;
        }
    }

    final boolean isRecording() {
        return recording;
    }

    final void release() {
        lost = true;
        recording = false;
        spool.clear();
    }

    final int read(long position, byte[] bytes, int offset, int length) throws IOException {
        if (length == 0) {
            return 0;
        }
        if (!recording) {
            return readSource(bytes, offset, length);
        }
        if (position < spool.size()) {
            return spool.read(position, bytes, offset, length);
        }
        int count = ended ? -1 : readSource(bytes, offset, length);
        if (count < 0) {
            ended = true;
        } else if (repeatable || spool.size() + count <= ParameterSpool.MEMORY_BYTES) {
            spool.append(bytes, offset, count);
        } else {
            release();
        }
        return count;
    }
}
