package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.dialect.mysql.catalog.UniqueIndex;
import io.sagajdbc.internal.dialect.mysql.value.MySqlValues;
import io.sagajdbc.internal.schema.Column;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Collector;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Rows of a table, named by any number of conditions, in which an INSERT's effects are expected to lie. */
final class Region implements AutoCloseable {
    /** Receives a condition that names some of the region, and the unique index that it goes through, if any. */
    interface Visitor {
        void accept(String condition, @Nullable UniqueIndex index) throws SQLException;
    }

    /** Conditions of one form: values of one column, or whole conditions if there is no column. */
    private record Group(
            @Nullable UniqueIndex index, @Nullable String column) {}

    /** With more pages of conditions that no index serves, reading the whole table once is cheaper. */
    private static final int MAX_SCANS = 4;

    private final Map<Group, RowSpool> groups = new LinkedHashMap<>();
    private int unindexed;
    private boolean whole;
    private @Nullable String generated;

    static Region whole() {
        Region region = new Region();
        region.widen();
        return region;
    }

    void widen() {
        whole = true;
    }

    boolean isWhole() {
        return whole;
    }

    void addValue(UniqueIndex index, Column column, byte[] value) throws SQLException {
        add(new Group(index, column.name()), MySqlValues.literal(column.shape(), value));
    }

    void addCondition(@Nullable UniqueIndex index, String condition, boolean indexed) throws SQLException {
        add(new Group(index, null), condition);
        whole |= !indexed && ++unindexed > MAX_SCANS * MySqlWriteContext.PAGE;
    }

    private void add(Group group, String text) throws SQLException {
        if (!whole) {
            groups.computeIfAbsent(group, unused -> new RowSpool())
                    .add(new byte[][] {text.getBytes(StandardCharsets.UTF_8)});
        }
    }

    /** Adds the rows whose auto-increment value is higher than any so far. */
    void addGenerated(MySqlWriteContext execution, KnownTable table) throws SQLException {
        String column = MySqlQueries.quote(table.autoIncrement().orElseThrow().name());
        String highest =
                "SELECT CAST(COALESCE(MAX(" + column + "), 0) AS DECIMAL(65)) FROM " + MySqlQueries.quote(table.name());
        generated = column + " > "
                + new BigInteger(
                        MySqlQueries.column(execution.connection, highest).get(0));
    }

    /** The condition for rows with generated values. None existed before, so there is nothing to lock. */
    @Nullable
    String generated() {
        return whole ? null : generated;
    }

    /** Whether one condition names it all, so that no row is read twice. */
    boolean isOnePiece() {
        int pages = groups.values().stream()
                .mapToInt(spool -> (spool.size() - 1) / MySqlWriteContext.PAGE + 1)
                .sum();
        return whole || pages + (generated == null ? 0 : 1) <= 1;
    }

    void forEach(Visitor visitor) throws SQLException {
        if (whole) {
            visitor.accept("TRUE", null);
            return;
        }
        for (Map.Entry<Group, RowSpool> group : groups.entrySet()) {
            String column = group.getKey().column();
            Collector<CharSequence, ?, String> condition = column == null
                    ? Collectors.joining(") OR (", "(", ")")
                    : Collectors.joining(", ", MySqlQueries.quote(column) + " IN (", ")");
            group.getValue()
                    .forEachPage(
                            MySqlWriteContext.PAGE,
                            page -> visitor.accept(
                                    page.stream()
                                            .map(text -> new String(text[0], StandardCharsets.UTF_8))
                                            .collect(condition),
                                    group.getKey().index()));
        }
    }

    /** Visits the region as it is now. A row may come more than once, unless {@link #isOnePiece}. */
    void read(RowReader reader, boolean lock, RowSpool.Visitor rows) throws SQLException {
        forEach((condition, index) -> reader.read(condition, lock, rows));
        String range = generated();
        if (range != null) {
            reader.read(range, false, rows);
        }
    }

    @Override
    public void close() {
        groups.values().forEach(RowSpool::close);
    }
}
