package io.sagajdbc.internal.change;

import io.sagajdbc.internal.SqlStates;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Collects the changes of one step in their stored form. Not thread-safe. */
public final class ChangeLog implements ChangeSink, StoredChanges, AutoCloseable {
    private final long maxRows;
    private final long maxBytes;
    private final RandomAccessSpool stream = new RandomAccessSpool();
    private final Map<TableShape, Integer> shapes = new HashMap<>();
    private @Nullable TableShape lastShape;
    private int lastShapeNumber;
    private long rows;
    private boolean statementPending = true;
    private @Nullable Integer checksum;

    /** A state to which the log can return. */
    public record Mark(long bytes, long rows, int shapes, boolean statementPending) {}

    public ChangeLog(long maxRows, long maxBytes) {
        this.maxRows = Math.min(maxRows, Integer.MAX_VALUE);
        this.maxBytes = maxBytes;
    }

    @Override
    public void beginStatement() {
        statementPending = true;
    }

    /** Adds a change, or throws and adds nothing. */
    @Override
    public void accept(RowChange change) throws SQLException {
        if (rows >= maxRows) {
            throw pastLimit(change, maxRows + " rows", "saga.step.rows");
        }
        Mark start = mark();
        try {
            append(change);
            if (stream.size() > maxBytes) {
                throw pastLimit(change, maxBytes + " bytes", "saga.step.bytes");
            }
        } catch (SQLException | RuntimeException e) {
            reset(start);
            throw e;
        }
    }

    private void append(RowChange change) throws SQLException {
        checksum = null;
        if (statementPending) {
            stream.writeByte(Records.STATEMENT);
            statementPending = false;
        }
        TableShape shape = change.table();
        if (!shape.equals(lastShape)) {
            if (shapes.putIfAbsent(shape, shapes.size()) == null) {
                Records.writeShape(stream, shape);
            }
            lastShape = shape;
            lastShapeNumber = Objects.requireNonNull(shapes.get(shape));
        }
        Records.writeRow(stream, lastShapeNumber, change);
        rows++;
    }

    private static SQLException pastLimit(RowChange change, String limit, String setting) {
        return SqlStates.misuse("A write to " + change.table().name() + " takes the step past its limit of " + limit
                + ". Commit in smaller steps, or raise " + setting + ".");
    }

    public boolean isEmpty() {
        return rows == 0;
    }

    public long rows() {
        return rows;
    }

    public Mark mark() {
        return new Mark(stream.size(), rows, shapes.size(), statementPending);
    }

    /** Forgets what was added since the mark. Marks taken after it are no longer valid. */
    public void reset(Mark mark) {
        if (mark.bytes() > stream.size()) {
            throw new IllegalArgumentException("The log has already been reset to before this mark");
        }
        stream.truncate(mark.bytes());
        shapes.values().removeIf(number -> number >= mark.shapes());
        lastShape = null;
        rows = mark.rows();
        statementPending = mark.statementPending();
        checksum = null;
    }

    /** Returns at least 1, so that the loss of every part can be told from an empty step. */
    @Override
    public int parts() {
        return Parts.count(stream);
    }

    @Override
    public byte[] part(int index) throws SQLException {
        if (checksum == null) {
            checksum = Parts.checksum(stream);
        }
        return Parts.cut(stream, checksum, index);
    }

    @Override
    public void close() {
        reset(new Mark(0, 0, 0, true));
        stream.close();
    }
}
