package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.Table;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Asks the server which partitions would hold given values, by evaluating the partitions' own constraints on them. The
 * constraints are spelled for the session's settings, so they are read each time and never cached.
 */
final class PartitionRouter {
    private static final String LEAVES = """
            SELECT CAST(t.relid AS oid), COALESCE(pg_get_partition_constraintdef(t.relid), 'true'), n.nspname, c.relname
            FROM pg_partition_tree(to_regclass(?)) t, pg_partition_ancestors(t.relid) a
            JOIN pg_class c ON c.oid = a.relid JOIN pg_namespace n ON n.oid = c.relnamespace
            WHERE t.isleaf""";

    /** A bound compares by its column's collation, and a hash needs the column's very domain. */
    private static final String DECLARATIONS = """
            SELECT attname, format('CAST(%I AS %s)%s AS %1$I', attname, format_type(atttypid, atttypmod),
                                   (SELECT format(' COLLATE %s.%I', CAST(collnamespace AS regnamespace), collname)
                                    FROM pg_collation WHERE oid = attcollation))
            FROM pg_attribute WHERE attrelid = to_regclass(?) AND attnum > 0 AND NOT attisdropped""";

    private final PostgresValues values = new PostgresValues();
    private final Connection connection;
    private final Table table;

    PartitionRouter(Connection connection, Table table) {
        this.connection = connection;
        this.table = table;
    }

    List<Set<TableName>> place(List<byte[][]> rows) throws SQLException {
        Map<String, Set<TableName>> paths = new HashMap<>();
        StringBuilder choice = new StringBuilder("CASE WHEN false THEN ''");
        for (String[] row : Queries.rows(connection, LEAVES, Quoting.name(table.name()))) {
            if (!paths.containsKey(row[0])) {
                choice.append(" WHEN (" + escaped(row[1]) + ") IS NOT FALSE THEN '" + row[0] + "'");
            }
            paths.computeIfAbsent(row[0], leaf -> new HashSet<>()).add(new TableName(row[2], row[3]));
        }
        List<ColumnShape> columns = table.columns().stream()
                .map(Column::shape)
                .filter(column -> table.partitioning().columns().contains(column.name()))
                .sorted(Comparator.comparing(
                        column -> table.partitioning().columns().indexOf(column.name())))
                .toList();
        String sql = "SELECT " + choice + " END FROM " + source(columns, rows.size()) + " ORDER BY saga_place";
        List<Set<TableName>> places = new ArrayList<>();
        try (PreparedStatement statement = connection.prepareStatement(sql)) {
            int index = 1;
            for (byte[][] row : rows) {
                for (int i = 0; i < row.length; i++) {
                    values.bind(columns.get(i), statement, index++, row[i]);
                }
            }
            try (ResultSet leaves = statement.executeQuery()) {
                while (leaves.next()) {
                    places.add(paths.getOrDefault(leaves.getString(1), Set.of()));
                }
            }
        }
        return places;
    }

    private String source(List<ColumnShape> columns, int rows) throws SQLException {
        StringBuilder declared = new StringBuilder("saga_place");
        for (String[] column : Queries.rows(connection, DECLARATIONS, Quoting.name(table.name()))) {
            if (table.partitioning().columns().contains(column[0])) {
                declared.append(", ").append(column[1]);
            }
        }
        String placeholders = columns.stream()
                .map(column -> ", " + values.placeholder(column))
                .collect(Collectors.joining());
        String names = columns.stream()
                .map(column -> ", " + Quoting.name(column.name()))
                .collect(Collectors.joining());
        String tuples = IntStream.range(0, rows)
                .mapToObj(row -> "(" + row + placeholders + ")")
                .collect(Collectors.joining(", "));
        return "(SELECT " + declared + " FROM (VALUES " + tuples + ") v(saga_place" + names + ")) r";
    }

    /** Doubles each question mark outside quotes, which is an operator and no parameter. */
    private static String escaped(String expression) {
        StringBuilder text = new StringBuilder();
        char quote = 0;
        for (int i = 0; i < expression.length(); i++) {
            char next = expression.charAt(i);
            if (next == quote) {
                quote = 0;
            } else if (quote == 0 && (next == '\'' || next == '"')) {
                quote = next;
            }
            text.append(next).append(next == '?' && quote == 0 ? "?" : "");
        }
        return text.toString();
    }
}
