package io.sagajdbc.internal.dialect.postgresql;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.StringJoiner;

/** A set of row versions, compact enough for millions, that SQL can be confined to. */
final class Locations {
    private static final String TABLES = "tables";
    private static final String TIDS = "tids";

    private final Map<Long, BitSet> itemsByBlock = new HashMap<>();
    private final StringJoiner tables = new StringJoiner(",");
    private final StringJoiner tids = new StringJoiner(";");

    /** SQL that is true of the rows last given to {@link #publish}. */
    static String holds(String reference, boolean oneTable) {
        return oneTable
                ? reference + ".ctid = ANY (CAST((SELECT " + tidArray() + ") AS tid[]))"
                : "(" + reference + ".tableoid, " + reference + ".ctid) IN (SELECT * FROM " + unnest() + ")";
    }

    /** A table function that lists them in the order in which they were added. */
    static String unnest() {
        return "unnest(CAST(string_to_array(" + Notes.read(TABLES) + ", ',') AS oid[]), " + tidArray() + ")";
    }

    /** Returns false if it was there already. */
    boolean add(RowVersion.Location location) {
        if (contains(location)) {
            return false;
        }
        itemsByBlock.computeIfAbsent(block(location), unused -> new BitSet()).set(item(location));
        tables.add(location.table());
        tids.add(location.tid());
        return true;
    }

    boolean contains(RowVersion.Location location) {
        BitSet items = itemsByBlock.get(block(location));
        return items != null && items.get(item(location));
    }

    boolean isEmpty() {
        return itemsByBlock.isEmpty();
    }

    void publish(Connection connection) throws SQLException {
        try (PreparedStatement statement =
                connection.prepareStatement("SELECT " + Notes.write(TABLES, "?") + ", " + Notes.write(TIDS, "?"))) {
            statement.setString(1, tables.toString());
            statement.setString(2, tids.toString());
            statement.execute();
        }
    }

    private static String tidArray() {
        return "CAST(string_to_array(" + Notes.read(TIDS) + ", ';') AS tid[])";
    }

    private static long block(RowVersion.Location location) {
        String tid = location.tid();
        return Long.parseLong(location.table()) << Integer.SIZE | Long.parseLong(tid, 1, tid.indexOf(','), 10);
    }

    private static int item(RowVersion.Location location) {
        String tid = location.tid();
        return Integer.parseInt(tid, tid.indexOf(',') + 1, tid.length() - 1, 10);
    }
}
