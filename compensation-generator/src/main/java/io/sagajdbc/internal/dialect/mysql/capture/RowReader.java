package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.capture.RowKey;
import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.dialect.mysql.catalog.UniqueIndex;
import io.sagajdbc.internal.dialect.mysql.value.ColumnType;
import io.sagajdbc.internal.dialect.mysql.value.MySqlValues;
import io.sagajdbc.internal.schema.Column;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads images of one table's rows by conditions of our own. */
final class RowReader {
    /** Receives a row as it was and as it is. */
    interface PairVisitor {
        void accept(byte[][] before, byte @Nullable [][] after) throws SQLException;
    }

    private static final String LARGEST_CLOCK_CHANGE = "INTERVAL 3 HOUR";

    final KnownTable table;
    final Image image;

    private final MySqlWriteContext execution;
    private final int[] keyPositions;

    RowReader(MySqlWriteContext execution, KnownTable table, Image image) {
        this.execution = execution;
        this.table = table;
        this.image = image;
        this.keyPositions = image.positions(table.table().key());
    }

    byte[][] keyOf(byte[][] row) {
        return Image.pick(row, keyPositions);
    }

    /** Without a lock it reads the transaction's snapshot and its own changes. With one, it reads the present. */
    void read(String condition, boolean lock, RowSpool.Visitor rows) throws SQLException {
        execution.query(select(null, condition, lock), null, true, row -> rows.accept(image.read(row, 1)));
    }

    /** Locks and reads the few rows that a condition on the key names. */
    void lockByKey(String condition, MySqlWriteContext.@Nullable Binder binder, int expected, RowSpool.Visitor rows)
            throws SQLException {
        lock(table.definition.keyIndex(), condition, binder, expected, rows);
    }

    void lockByKey(List<byte[][]> keys, RowSpool.Visitor rows) throws SQLException {
        lockByKey(hasKey("", keys), null, keys.size(), rows);
    }

    /** Going through the index keeps a scan from locking, and waiting for, rows that the statement would not. */
    void lock(
            @Nullable UniqueIndex index,
            String condition,
            MySqlWriteContext.@Nullable Binder binder,
            int expected,
            RowSpool.Visitor rows)
            throws SQLException {
        boolean several = expected > 1;
        execution.query(
                select(several ? index : null, condition, true),
                binder,
                several
                        && image.columns().stream()
                                .anyMatch(column -> ColumnType.of(column.type()).isLarge()),
                row -> rows.accept(image.read(row, 1)));
    }

    private String select(@Nullable UniqueIndex index, String condition, boolean lock) {
        return "SELECT " + image.select("") + " FROM " + MySqlQueries.quote(table.name())
                + (index == null || index.hidden() ? "" : " FORCE INDEX (" + MySqlQueries.quote(index.name()) + ")")
                + " WHERE " + condition + MySqlQueries.NO_LIMIT + (lock ? " FOR UPDATE" : "");
    }

    /** Looks for each of a page of rows under the key that it should have now. */
    void reread(List<byte[][]> rows, List<byte[][]> keys, PairVisitor pairs) throws SQLException {
        Map<RowKey, byte[][]> expected = new LinkedHashMap<>();
        for (int i = 0; i < rows.size(); i++) {
            byte[][] rival = expected.put(RowKey.of(keys.get(i)), rows.get(i));
            if (rival != null) {
                pairs.accept(rival, null);
            }
        }
        lockByKey(keys, after -> {
            byte[][] before = expected.remove(image.identify(after));
            if (before != null) {
                pairs.accept(before, after);
            }
        });
        for (byte[][] before : expected.values()) {
            pairs.accept(before, null);
        }
    }

    void reread(RowSpool rows, PairVisitor pairs) throws SQLException {
        rows.forEachPage(
                MySqlWriteContext.PAGE,
                page -> reread(page, page.stream().map(this::keyOf).toList(), pairs));
    }

    /** Returns a condition for the rows that have these keys, whose columns follow the prefix. */
    String hasKey(String prefix, List<byte[][]> keys) {
        return hasValues(prefix, table.key(), keys);
    }

    String hasValues(String prefix, List<Column> columns, List<byte[][]> lists) {
        if (lists.isEmpty()) {
            return "FALSE";
        }
        Column first = columns.get(0);
        if (columns.size() == 1 && lists.stream().allMatch(values -> hasLiteral(first, values[0]))) {
            return lists.stream()
                    .map(values -> MySqlValues.literal(first.shape(), values[0]))
                    .collect(Collectors.joining(", ", prefix + MySqlQueries.quote(first.name()) + " IN (", ")"));
        }
        StringJoiner any = new StringJoiner(" OR ", "(", ")");
        for (byte[][] values : lists) {
            any.add(IntStream.range(0, values.length)
                    .mapToObj(i -> equality(prefix, columns.get(i), values[i]))
                    .collect(Collectors.joining(" AND ")));
        }
        return any.toString();
    }

    /** When clocks go back two instants share a local time, and a strict session has no literal for an invalid value. */
    boolean hasLiteral(Column column, byte[] value) {
        return MySqlValues.isValid(column.shape(), value)
                && (execution.session.fixedZone()
                        || ColumnType.of(column.type()).kind() != ColumnType.Kind.TIMESTAMP);
    }

    String equality(String prefix, Column column, byte[] value) {
        String reference = prefix + MySqlQueries.quote(column.name());
        String literal = MySqlValues.literal(column.shape(), value);
        if (hasLiteral(column, value)) {
            return reference + " = " + literal;
        }
        String sameForm = MySqlValues.INSTANCE.select(column.shape(), reference) + " = " + MySqlValues.hex(value);
        return MySqlValues.isValid(column.shape(), value)
                ? "%1$s BETWEEN %2$s - %3$s AND %2$s + %3$s AND ".formatted(reference, literal, LARGEST_CLOCK_CHANGE)
                        + sameForm
                : sameForm;
    }
}
