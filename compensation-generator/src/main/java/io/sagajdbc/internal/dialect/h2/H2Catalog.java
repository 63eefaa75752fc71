package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.schema.Catalog;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.ForeignKey;
import io.sagajdbc.internal.schema.Table;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads definitions from H2's information schema, which no snapshot hides. */
final class H2Catalog implements Catalog {
    private static final String OF_TABLE = " WHERE TABLE_SCHEMA = ?1 AND TABLE_NAME = ?2";
    private static final String KIND = "SELECT TABLE_TYPE, STORAGE_TYPE FROM INFORMATION_SCHEMA.TABLES" + OF_TABLE;
    private static final String COLUMNS = """
            SELECT COLUMN_NAME, DATA_TYPE_SQL(TABLE_SCHEMA, TABLE_NAME, 'TABLE', DTD_IDENTIFIER), DATA_TYPE, IS_NULLABLE,
                IS_GENERATED, IDENTITY_GENERATION, COLUMN_ON_UPDATE, IS_VISIBLE, DOMAIN_SCHEMA, DOMAIN_NAME, COLUMN_DEFAULT
            FROM INFORMATION_SCHEMA.COLUMNS""" + OF_TABLE;
    private static final String DOMAIN = """
            SELECT DOMAIN_ON_UPDATE, PARENT_DOMAIN_SCHEMA, PARENT_DOMAIN_NAME FROM INFORMATION_SCHEMA.DOMAINS
            WHERE DOMAIN_SCHEMA = ?1 AND DOMAIN_NAME = ?2""";
    private static final String UNIQUE_COLUMNS =
            "SELECT INDEX_NAME, COLUMN_NAME FROM INFORMATION_SCHEMA.INDEX_COLUMNS" + OF_TABLE + " AND IS_UNIQUE";
    private static final String PRIMARY_INDEX =
            "SELECT INDEX_NAME FROM INFORMATION_SCHEMA.INDEXES" + OF_TABLE + " AND INDEX_TYPE_NAME = 'PRIMARY KEY'";
    private static final String TRIGGERS = """
            SELECT DISTINCT TRIGGER_NAME FROM INFORMATION_SCHEMA.TRIGGERS
            WHERE EVENT_OBJECT_SCHEMA = ?1 AND EVENT_OBJECT_TABLE = ?2""";
    /** H2 has no counter of definitions, nor a quick way to the foreign keys of one table. */
    private static final String VERSION = """
            SELECT CONCAT_WS('|', COLUMN_NAME, DATA_TYPE_SQL(TABLE_SCHEMA, TABLE_NAME, 'TABLE', DTD_IDENTIFIER),
                IS_NULLABLE, IS_GENERATED, IDENTITY_GENERATION, COLUMN_ON_UPDATE, IS_VISIBLE, DOMAIN_NAME, COLUMN_DEFAULT)
            FROM INFORMATION_SCHEMA.COLUMNS WHERE TABLE_SCHEMA = ?1 AND TABLE_NAME = ?2
            UNION ALL SELECT CONCAT_WS('|', TABLE_TYPE, STORAGE_TYPE)
            FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_SCHEMA = ?1 AND TABLE_NAME = ?2
            UNION ALL SELECT CONCAT_WS('|', INDEX_NAME, COLUMN_NAME)
            FROM INFORMATION_SCHEMA.INDEX_COLUMNS WHERE TABLE_SCHEMA = ?1 AND TABLE_NAME = ?2 AND IS_UNIQUE
            UNION ALL SELECT TRIGGER_NAME
            FROM INFORMATION_SCHEMA.TRIGGERS WHERE EVENT_OBJECT_SCHEMA = ?1 AND EVENT_OBJECT_TABLE = ?2
            UNION ALL SELECT CONCAT_WS('|', CONSTRAINT_NAME, UNIQUE_CONSTRAINT_NAME, UPDATE_RULE, DELETE_RULE)
            FROM INFORMATION_SCHEMA.REFERENTIAL_CONSTRAINTS""";

    private static final String TABLES = """
            SELECT TABLE_SCHEMA, TABLE_NAME FROM INFORMATION_SCHEMA.TABLES
            WHERE TABLE_SCHEMA = CURRENT_SCHEMA ORDER BY TABLE_NAME""";
    private static final Set<String> EXACT_NUMBERS =
            Set.of("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "NUMERIC", "DECFLOAT");

    @Override
    public @Nullable Table describe(Connection connection, TableName name) throws SQLException {
        List<String[]> kind = query(connection, KIND, name.schema(), name.name());
        if (kind.isEmpty()) {
            return null;
        }
        List<Column> columns = new ArrayList<>();
        for (String[] row : query(connection, COLUMNS + " ORDER BY ORDINAL_POSITION", name.schema(), name.name())) {
            columns.add(column(connection, row));
        }
        List<List<String>> uniqueKeys = uniqueKeys(connection, name);
        Set<String> nullable =
                columns.stream().filter(Column::nullable).map(Column::name).collect(Collectors.toSet());
        DatabaseMetaData metadata = connection.getMetaData();
        return new Table(
                name,
                kind(kind.get(0)[0], kind.get(0)[1]),
                List.copyOf(columns),
                uniqueKeys.stream()
                        .filter(key -> Collections.disjoint(key, nullable))
                        .findFirst()
                        .orElse(List.of()),
                uniqueKeys,
                foreignKeys(metadata.getImportedKeys(null, name.schema(), name.name())),
                foreignKeys(metadata.getExportedKeys(null, name.schema(), name.name())),
                query(connection, TRIGGERS, name.schema(), name.name()).stream()
                        .map(row -> row[0])
                        .toList());
    }

    @Override
    public String version(Connection connection, TableName name) throws SQLException {
        return query(connection, VERSION, name.schema(), name.name()).stream()
                .map(row -> row[0])
                .collect(Collectors.joining("\n"));
    }

    @Override
    public List<TableName> list(Connection connection) throws SQLException {
        return query(connection, TABLES).stream()
                .map(row -> new TableName(row[0], row[1]))
                .toList();
    }

    private static Table.Kind kind(String type, @Nullable String storage) {
        if (type.endsWith("TEMPORARY")) {
            return Table.Kind.TEMPORARY;
        }
        if (!type.equals("BASE TABLE")) {
            return Table.Kind.VIEW;
        }
        return "CACHED".equals(storage) || "MEMORY".equals(storage)
                ? Table.Kind.TABLE
                : Table.Kind.WITHOUT_TRANSACTIONS;
    }

    private static Column column(Connection connection, String[] row) throws SQLException {
        String[] onUpdate = {row[6], row[8], row[9]};
        while (onUpdate[0] == null && onUpdate[2] != null) {
            onUpdate = query(connection, DOMAIN, onUpdate[1], onUpdate[2]).get(0);
        }
        return new Column(
                row[0],
                row[1],
                row[3].equals("YES"),
                EXACT_NUMBERS.contains(row[2].toUpperCase(Locale.ROOT)),
                row[4].equals("ALWAYS"),
                row[5] != null,
                "ALWAYS".equals(row[5]),
                onUpdate[0] != null,
                !Boolean.parseBoolean(row[7]),
                /* virtual= */ false);
    }

    /** The primary key comes first. */
    private static List<List<String>> uniqueKeys(Connection connection, TableName name) throws SQLException {
        Map<String, List<String>> byIndex = new LinkedHashMap<>();
        for (String[] row : query(connection, PRIMARY_INDEX, name.schema(), name.name())) {
            byIndex.put(row[0], new ArrayList<>());
        }
        String ordered = UNIQUE_COLUMNS + " ORDER BY INDEX_NAME, ORDINAL_POSITION";
        for (String[] row : query(connection, ordered, name.schema(), name.name())) {
            byIndex.computeIfAbsent(row[0], unused -> new ArrayList<>()).add(row[1]);
        }
        return byIndex.values().stream().map(List::copyOf).distinct().toList();
    }

    private static List<ForeignKey> foreignKeys(ResultSet columns) throws SQLException {
        Map<List<String>, ForeignKey> keys = new LinkedHashMap<>();
        try (columns) {
            while (columns.next()) {
                TableName child = new TableName(columns.getString("FKTABLE_SCHEM"), columns.getString("FKTABLE_NAME"));
                ForeignKey key = new ForeignKey(
                        child,
                        List.of(columns.getString("FKCOLUMN_NAME")),
                        new TableName(columns.getString("PKTABLE_SCHEM"), columns.getString("PKTABLE_NAME")),
                        List.of(columns.getString("PKCOLUMN_NAME")),
                        action(columns.getInt("DELETE_RULE")),
                        action(columns.getInt("UPDATE_RULE")));
                keys.merge(List.of(child.schema(), columns.getString("FK_NAME")), key, H2Catalog::joined);
            }
        }
        return List.copyOf(keys.values());
    }

    private static ForeignKey joined(ForeignKey key, ForeignKey nextColumn) {
        return new ForeignKey(
                key.child(),
                Stream.concat(key.childColumns().stream(), nextColumn.childColumns().stream())
                        .toList(),
                key.parent(),
                Stream.concat(key.parentColumns().stream(), nextColumn.parentColumns().stream())
                        .toList(),
                key.onDelete(),
                key.onUpdate());
    }

    private static ForeignKey.Action action(int rule) {
        return switch (rule) {
            case DatabaseMetaData.importedKeyCascade -> ForeignKey.Action.CASCADE;
            case DatabaseMetaData.importedKeySetNull -> ForeignKey.Action.SET_NULL;
            case DatabaseMetaData.importedKeySetDefault -> ForeignKey.Action.SET_DEFAULT;
            default -> ForeignKey.Action.RESTRICT;
        };
    }

    private static List<String[]> query(Connection connection, String sql, String... parameters) throws SQLException {
        return Queries.rows(connection, sql, parameters);
    }
}
