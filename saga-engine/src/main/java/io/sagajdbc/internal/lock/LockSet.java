package io.sagajdbc.internal.lock;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.change.TableShape;
import io.sagajdbc.internal.support.Ids;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The locks that one statement needs. Past {@link #MOST_ROWS} rows of a table it needs the whole table. */
public final class LockSet {
    static final int MOST_ROWS = 1000;

    private final Map<TableName, Map<String, LockMode>> tables = new LinkedHashMap<>();

    /** Takes a row in the order of the shape's columns, with null elements for SQL nulls. */
    void add(TableShape table, byte[][] row, LockMode mode) {
        add(table.name(), hasWhole(table.name()) ? LockClaim.WHOLE_TABLE : keyOf(table, row), mode);
    }

    void addWhole(TableName table, LockMode mode) {
        add(table, LockClaim.WHOLE_TABLE, mode);
    }

    private void add(TableName table, String row, LockMode mode) {
        Map<String, LockMode> rows = tables.computeIfAbsent(table, unused -> new LinkedHashMap<>());
        rows.merge(row, mode, LockMode::and);
        if (rows.size() > (row.equals(LockClaim.WHOLE_TABLE) ? 1 : MOST_ROWS)) {
            LockMode whole = rows.values().stream().reduce(mode, LockMode::and);
            rows.clear();
            rows.put(LockClaim.WHOLE_TABLE, whole);
        }
    }

    boolean hasWhole(TableName table) {
        return tables.getOrDefault(table, Map.of()).containsKey(LockClaim.WHOLE_TABLE);
    }

    List<LockClaim> claims() {
        List<LockClaim> claims = new ArrayList<>();
        tables.forEach((table, rows) -> {
            Map<LockMode, List<String>> byMode = new EnumMap<>(LockMode.class);
            rows.forEach((row, mode) ->
                    byMode.computeIfAbsent(mode, unused -> new ArrayList<>()).add(row));
            byMode.forEach((mode, keys) -> claims.add(new LockClaim(table, mode, keys)));
        });
        return claims;
    }

    /** A row without a key is known by all its values. */
    private static String keyOf(TableShape table, byte[][] row) {
        IntStream positions = table.key().isEmpty()
                ? IntStream.range(0, row.length)
                : table.key().stream().mapToInt(Integer::intValue);
        return Ids.digest(positions
                .mapToObj(at -> row[at] == null ? "null" : Ids.digest(new String(row[at], StandardCharsets.ISO_8859_1)))
                .collect(Collectors.joining(",")));
    }
}
