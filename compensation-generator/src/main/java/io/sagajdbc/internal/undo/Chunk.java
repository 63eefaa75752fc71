package io.sagajdbc.internal.undo;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** Items that go to the database in one statement, and so are bounded in number, parameters and bytes. */
final class Chunk<T> {
    static final int MAX_PARAMETERS = 20_000;
    static final int MAX_BYTES = 1 << 20;

    private static final int MAX_ROWS = 1000;

    private final List<T> items = new ArrayList<>();
    private final Handler<T> handler;
    private final int capacity;
    private long bytes;

    /** Receives the items of a full chunk. */
    interface Handler<T> {
        void handle(List<T> items) throws SQLException;
    }

    Chunk(UndoTable table, UndoLimits limits, Handler<T> handler) {
        this.handler = handler;
        // Each statement on a table without a key is a scan, so there should be few.
        int rows = Math.min(limits.rowsPerStatement(), table.key.isEmpty() ? 10 * MAX_ROWS : MAX_ROWS);
        this.capacity = Math.max(1, Math.min(rows, MAX_PARAMETERS / (table.width() + 1)));
    }

    /** Adds an item, after handling the earlier ones if it does not fit beside them. */
    void add(T item, long itemBytes) throws SQLException {
        if (bytes + itemBytes > MAX_BYTES) {
            flush();
        }
        items.add(item);
        bytes += itemBytes;
        if (items.size() >= capacity || bytes > MAX_BYTES) {
            flush();
        }
    }

    void flush() throws SQLException {
        if (!items.isEmpty()) {
            List<T> full = List.copyOf(items);
            items.clear();
            bytes = 0;
            handler.handle(full);
        }
    }
}
