package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.sql.SplicedSql;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** A set of H2's {@code _ROWID_} values, in ascending order. */
final class RowIds {
    /** The condition of an empty set. */
    static final String NONE = "FALSE";

    private static final int LONGEST_LIST = 1000;
    /** Past this many characters for each row, a map is longer than a list is costly. */
    private static final int SPARSEST_MAP = 32;

    private final long[] ids;

    RowIds(LongStream.Builder ids) {
        long[] sorted = ids.build().toArray();
        Arrays.sort(sorted);
        this.ids = IntStream.range(0, sorted.length)
                .filter(i -> i == 0 || sorted[i] != sorted[i - 1])
                .mapToLong(i -> sorted[i])
                .toArray();
    }

    /** Runs a query whose first column is a row id. */
    static RowIds of(H2WriteContext execution, SplicedSql query, H2WriteContext.Cells cells) throws SQLException {
        LongStream.Builder ids = LongStream.builder();
        execution.query(query, cells, row -> ids.add(row.getLong(1)));
        return new RowIds(ids);
    }

    RowIds with(RowIds more) {
        LongStream.Builder all = LongStream.builder();
        LongStream.concat(Arrays.stream(ids), Arrays.stream(more.ids)).forEach(all);
        return new RowIds(all);
    }

    RowIds without(RowIds others) {
        LongStream.Builder rest = LongStream.builder();
        Arrays.stream(ids).filter(id -> Arrays.binarySearch(others.ids, id) < 0).forEach(rest);
        return new RowIds(rest);
    }

    int size() {
        return ids.length;
    }

    long get(int index) {
        return ids[index];
    }

    /** Returns a condition that holds for exactly these rows. */
    String condition(String rowId) {
        if (ids.length == 0) {
            return NONE;
        }
        long first = ids[0];
        long last = ids[ids.length - 1];
        long span = last - first;
        if (ids.length <= LONGEST_LIST || span < 0 || span / SPARSEST_MAP > ids.length) {
            return Arrays.stream(ids).mapToObj(Long::toString).collect(Collectors.joining(",", rowId + " IN (", ")"));
        }
        // H2 needs about 200 bytes of heap to parse one item of a list, and one for a character of a string.
        StringBuilder map = new StringBuilder("0".repeat(Math.toIntExact(span + 1)));
        for (long id : ids) {
            map.setCharAt((int) (id - first), '1');
        }
        String within = rowId + " BETWEEN " + first + " AND " + last;
        return within + " AND CASE WHEN " + within + " THEN SUBSTRING('" + map + "' FROM " + rowId + " - (" + first
                + ") + 1 FOR 1) = '1' END";
    }
}
