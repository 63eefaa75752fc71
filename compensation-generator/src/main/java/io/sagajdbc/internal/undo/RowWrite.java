package io.sagajdbc.internal.undo;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What is to be done to one locked row. The row before an insert, and after a delete, is all NULLs.
 *
 * @param change the number of the change that it undoes
 * @param from the row now: its structural columns at least
 * @param assigned the columns that the SQL names
 * @param address where the row is, if its table has no key and the database can say
 * @param doubtful whether a value was worked out or changed its type, so that the database may round or cut it
 */
record RowWrite(
        UndoTable table,
        int change,
        Kind kind,
        RowValues from,
        RowValues to,
        List<Integer> assigned,
        @Nullable String address,
        boolean doubtful) {
    /** What the writes that one statement can serve have in common. */
    record Signature(UndoTable table, Kind kind, List<Integer> assigned, boolean doubtful) {}

    static RowWrite insert(UndoTable table, int change, RowValues row, List<Integer> columns, boolean doubtful) {
        return new RowWrite(table, change, Kind.INSERT, table.emptyRow(), row, columns, null, doubtful);
    }

    static RowWrite delete(UndoTable table, int change, Found found) {
        RowValues from = found.row().only(table.structural);
        return new RowWrite(table, change, Kind.DELETE, from, table.emptyRow(), List.of(), found.address(), false);
    }

    /** Gives a row the values of {@code wanted} in the assigned columns. */
    static RowWrite update(
            UndoTable table, int change, Found found, RowValues wanted, List<Integer> assigned, boolean doubtful) {
        RowValues from = found.whole() ? found.row().copy() : found.row().only(table.structural);
        RowValues to = from.copy();
        table.computedKeys().forEach(column -> to.set(column, wanted.get(column)));
        for (int column : assigned) {
            to.set(column, wanted.get(column));
            if (table.column(column).exactNumber() || table.column(column).autoUpdated()) {
                from.set(column, found.row().get(column));
            }
        }
        return new RowWrite(table, change, Kind.UPDATE, from, to, assigned, found.address(), doubtful);
    }

    Signature signature() {
        return new Signature(table, kind, assigned, doubtful);
    }

    RowWrite with(RowValues newFrom, RowValues newTo) {
        return new RowWrite(table, change, kind, newFrom, newTo, assigned, address, doubtful);
    }

    /** Whether the row stops holding a key value in these columns. */
    boolean releases(List<Integer> columns) {
        return from.holdsKeyUnlike(to, columns);
    }

    /** Whether the row starts to hold a key value in these columns. */
    boolean takes(List<Integer> columns) {
        return to.holdsKeyUnlike(from, columns);
    }

    /** Whether the row may hold every assigned value already. */
    boolean mayChangeNothing() {
        return kind == Kind.UPDATE && from.same(to, assigned);
    }

    long bytes() {
        return from.bytes() + to.bytes();
    }
}
