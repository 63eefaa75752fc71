package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.capture.Effect;
import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.capture.RowKey;
import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.change.ChangeSink;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Tells the inserts of a MERGE or an upsert from its updates. H2 reports the rows that it wrote but not which were new:
 * they are the ones that no locked row has turned into.
 */
final class Reconciliation implements AutoCloseable {
    private final H2WriteContext execution;
    private final Image image;
    private final BitSet increments;
    private final ChangeSink sink;
    private final boolean mayDelete;
    private final boolean keyMayChange;
    private final int[] untouched;
    private final RowSpool written = new RowSpool();
    private final Set<RowKey> remaining = new HashSet<>();
    /** A single integer primary key is the row id, so a row that is given another seems to vanish. */
    private final Map<RowKey, Deque<byte[][]>> perhapsMoved = new LinkedHashMap<>();

    private long lastOldId;

    Reconciliation(H2WriteContext execution, Effect effect, BitSet increments, ChangeSink sink) {
        this.execution = execution;
        this.image = execution.image();
        this.increments = increments;
        this.sink = sink;
        this.mayDelete = effect.deletes();
        this.keyMayChange = effect.mayChange(image.table(), image.table().key());
        this.untouched = effect.untouched(image);
    }

    long run(H2WriteContext.Run write) throws SQLException {
        if (image.keyless()) {
            execution.query("SELECT MAX(_ROWID_) FROM " + execution.name(), row -> lastOldId = row.getLong(1));
        }
        return write.showing(written::add);
    }

    void became(byte[][] before, byte @Nullable [][] after) throws SQLException {
        if (after != null) {
            remaining.add(image.identify(after));
            image.report(before, after, increments, sink);
        } else if (keyMayChange) {
            perhapsMoved
                    .computeIfAbsent(likeness(before), unused -> new ArrayDeque<>())
                    .add(before);
        } else {
            reportDeleted(before);
        }
    }

    void finish() throws SQLException {
        if (image.keyless()) {
            reportKeylessInserts();
            return;
        }
        written.forEach(row -> {
            if (!remaining.contains(image.identify(row))) {
                Deque<byte[][]> origins = perhapsMoved.isEmpty() ? null : perhapsMoved.get(likeness(row));
                image.report(origins == null ? null : origins.poll(), row, increments, sink);
            }
        });
        for (Deque<byte[][]> deleted : perhapsMoved.values()) {
            for (byte[][] row : deleted) {
                reportDeleted(row);
            }
        }
    }

    /** A new row may be identical to an old one, but it has a higher id. Rows of others may have one too. */
    private void reportKeylessInserts() throws SQLException {
        Map<RowKey, Integer> copies = new HashMap<>();
        written.forEach(row -> copies.merge(image.identify(row), 1, Integer::sum));
        execution.query(
                "SELECT " + image.select("") + " FROM " + execution.name() + " WHERE _ROWID_ > " + lastOldId,
                result -> {
                    byte[][] row = image.read(result, 1);
                    if (copies.merge(image.identify(row), -1, Integer::sum) >= 0) {
                        image.report(null, row, sink);
                    }
                });
    }

    private void reportDeleted(byte[][] row) throws SQLException {
        if (!mayDelete) {
            throw Tables.refusal(
                    image.table().name(),
                    "the new key of a row that it updates cannot be known",
                    "Change the key with an UPDATE");
        }
        image.report(row, null, sink);
    }

    private RowKey likeness(byte[][] row) {
        return RowKey.of(Image.pick(row, untouched));
    }

    @Override
    public void close() {
        written.close();
    }
}
