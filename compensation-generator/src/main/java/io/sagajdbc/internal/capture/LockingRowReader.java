package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.ValueCodec;
import io.sagajdbc.internal.schema.ForeignKey;
import io.sagajdbc.internal.schema.Table;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Locks and reads the rows of a table that have given values in some of their columns. */
public final class LockingRowReader {
    /** How many lists of values one call may look for. */
    public static final int PAGE = 200;

    private static final int FETCH_SIZE = 1000;

    private final Dialect dialect;
    private final Connection connection;
    private final Invocation invocation;
    private final String locking;

    public LockingRowReader(Dialect dialect, Connection connection, Invocation invocation) {
        this(dialect, connection, invocation, dialect.lockingAllRows());
    }

    private LockingRowReader(Dialect dialect, Connection connection, Invocation invocation, String locking) {
        this.dialect = dialect;
        this.connection = connection;
        this.invocation = invocation;
        this.locking = locking;
    }

    /** Returns a finder that reads through another connection, and locks nothing. */
    public LockingRowReader observingThrough(Connection observer) {
        return new LockingRowReader(dialect, observer, invocation, "");
    }

    /**
     * Visits the rows whose {@code columns} equal one of the lists of values. The visitor must not use the connection.
     *
     * @param types the columns that the values were read from
     */
    public void find(
            Image image, List<String> columns, List<ColumnShape> types, List<byte[][]> values, RowSpool.Visitor visitor)
            throws SQLException {
        find(image, image.table().name(), columns, types, values, visitor);
    }

    /** Visits the rows that refer through a foreign key to one of the lists of values. */
    void findReferring(
            Image child, ForeignKey key, List<ColumnShape> types, List<byte[][]> values, RowSpool.Visitor visitor)
            throws SQLException {
        find(child, key.child(), key.childColumns(), types, values, visitor);
    }

    private void find(
            Image image,
            TableName within,
            List<String> columns,
            List<ColumnShape> types,
            List<byte[][]> values,
            RowSpool.Visitor visitor)
            throws SQLException {
        if (values.isEmpty()) {
            return;
        }
        Table table = image.table();
        String rows = table.partitioning().confines(within) ? dialect.quote(within) : dialect.ownRows(table);
        query(image, rows + " WHERE " + condition(columns, types, values.size()) + locking, types, values, visitor);
    }

    /** Returns the partitions that hold a row with these values. */
    Set<TableName> place(Image image, byte[][] row) throws SQLException {
        byte[][] values =
                Image.pick(row, image.positions(image.table().partitioning().columns()));
        return dialect.catalog()
                .place(connection, image.table(), List.<byte[][]>of(values))
                .get(0);
    }

    /** Visits every row that the transaction sees, and locks none. */
    void scan(Image image, RowSpool.Visitor visitor) throws SQLException {
        query(image, dialect.ownRows(image.table()), List.of(), List.of(), visitor);
    }

    Dialect dialect() {
        return dialect;
    }

    private void query(
            Image image, String from, List<ColumnShape> types, List<byte[][]> values, RowSpool.Visitor visitor)
            throws SQLException {
        ValueCodec codec = dialect.values();
        String sql = "SELECT " + image.select("") + " FROM " + from;
        try (PreparedStatement statement = connection.prepareStatement(sql)) {
            invocation.watch(statement);
            statement.setMaxRows(0);
            statement.setFetchSize(dialect.streamingFetchSize(connection, FETCH_SIZE));
            int index = 1;
            for (byte[][] list : values) {
                for (int i = 0; i < list.length; i++) {
                    codec.bind(types.get(i), statement, index++, list[i]);
                }
            }
            CaptureQuery.run(
                    dialect.behavior(), connection, statement, null, row -> visitor.accept(image.read(row, 1)));
        }
    }

    /** Returns the present state, by {@link Image#identify}, of those of a page of rows whose keys still exist. */
    public Map<RowKey, byte[][]> reread(Image image, List<byte[][]> page) throws SQLException {
        List<String> key = image.table().key();
        int[] positions = image.positions(key);
        Map<RowKey, byte[][]> found = new HashMap<>();
        find(
                image,
                key,
                types(image, positions),
                page.stream().map(row -> Image.pick(row, positions)).toList(),
                row -> found.put(image.identify(row), row));
        return found;
    }

    /** Returns the row that has the key of this one, as the database compares keys. */
    public byte @Nullable [][] rereadOne(Image image, byte[][] row) throws SQLException {
        return reread(image, List.<byte[][]>of(row)).values().stream().findAny().orElse(null);
    }

    static List<ColumnShape> types(Image image, int[] positions) {
        return Arrays.stream(positions).mapToObj(image.shape().columns()::get).toList();
    }

    private String condition(List<String> columns, List<ColumnShape> types, int count) {
        List<String> names = columns.stream().map(dialect::quote).toList();
        List<String> placeholders =
                types.stream().map(dialect.values()::placeholder).toList();
        if (count == 1) {
            return IntStream.range(0, names.size())
                    .mapToObj(i -> names.get(i) + " = " + placeholders.get(i))
                    .collect(Collectors.joining(" AND "));
        }
        return tuple(names) + " IN (" + String.join(", ", Collections.nCopies(count, tuple(placeholders))) + ")";
    }

    private static String tuple(List<String> parts) {
        return parts.size() == 1 ? parts.get(0) : "(" + String.join(", ", parts) + ")";
    }
}
