package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.schema.Catalog;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.ForeignKey;
import io.sagajdbc.internal.schema.Partitioning;
import io.sagajdbc.internal.schema.Table;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Types;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads {@code pg_catalog}. No query here fails for a missing table, so none dooms the caller's transaction. */
final class PostgresCatalog implements Catalog {
    /** In the order of {@link CatalogQueries#TRAITS}. */
    private static final List<Table.Kind> UNCAPTURED_KINDS = List.of(
            Table.Kind.VIEW,
            Table.Kind.TEMPORARY,
            Table.Kind.WITHOUT_TRANSACTIONS,
            Table.Kind.ROW_SECURITY,
            Table.Kind.REWRITTEN,
            Table.Kind.UNREADABLE);

    private interface RowReader<T> {
        T read(ResultSet row) throws SQLException;
    }

    private record Key(List<String> columns, boolean immediate) {}

    private record Head(
            long oid,
            TableName name,
            boolean partitioned,
            boolean partition,
            boolean everInherited,
            boolean lockable,
            Relation.Version version) {}

    @Override
    public @Nullable Table describe(Connection connection, TableName name) throws SQLException {
        Relation relation = relation(connection, Quoting.name(name));
        return relation == null ? null : relation.table();
    }

    @Override
    public @Nullable TableName resolve(Connection connection, String sqlName) throws SQLException {
        List<String[]> found = Queries.rows(
                connection,
                "SELECT n.nspname, c.relname FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n"
                        + " ON n.oid = c.relnamespace WHERE c.oid = pg_catalog.to_regclass(?)",
                sqlName);
        return found.isEmpty() ? null : new TableName(found.get(0)[0], found.get(0)[1]);
    }

    @Override
    public String version(Connection connection, TableName name) throws SQLException {
        return version(connection, Quoting.name(name));
    }

    @Override
    public String versionQuery() {
        return CatalogQueries.VERSION;
    }

    @Override
    public @Nullable String writeLock(Connection connection, TableName name) throws SQLException {
        Relation relation = relation(connection, Quoting.name(name));
        return relation != null && relation.lockable() && relation.table().kind() == Table.Kind.TABLE
                ? "LOCK TABLE " + Quoting.name(name) + " IN ROW EXCLUSIVE MODE"
                : null;
    }

    @Override
    public @Nullable String stampQuery(Connection connection, TableName name) throws SQLException {
        Relation relation = relation(connection, Quoting.name(name));
        if (relation == null || !relation.lockable() || relation.partitioned() || relation.everInherited()) {
            return null;
        }
        String related = "{" + relation.version().related() + "}";
        return query(connection, CatalogQueries.OWN_TYPES, related, row -> row.getString(1))
                        .isEmpty()
                ? Guard.stampOfSession(relation)
                : null;
    }

    @Override
    public List<Set<TableName>> place(Connection connection, Table table, List<byte[][]> rows) throws SQLException {
        return new PartitionRouter(connection, table).place(rows);
    }

    @Override
    public List<TableName> list(Connection connection) throws SQLException {
        return query(connection, CatalogQueries.LIST, "", row -> tableName(row, 1));
    }

    /** Returns the version of the table that SQL means by this name, or the empty string if it means none. */
    String version(Connection connection, String sqlName) throws SQLException {
        return String.join("", query(connection, CatalogQueries.VERSION, sqlName, row -> row.getString(1)));
    }

    /** Describes the table that SQL means by this name under the session's search path. */
    @Nullable
    Relation relation(Connection connection, String sqlName) throws SQLException {
        List<Head> found = query(
                connection,
                CatalogQueries.RELATION,
                sqlName,
                row -> new Head(
                        row.getLong(1),
                        tableName(row, 2),
                        row.getBoolean(4),
                        row.getBoolean(10),
                        row.getBoolean(9),
                        row.getBoolean(5),
                        new Relation.Version(row.getString(6), row.getString(7), row.getString(8))));
        if (found.isEmpty()) {
            return null;
        }
        Head head = found.get(0);
        String oid = Long.toString(head.oid());
        List<Column> columns = query(connection, CatalogQueries.COLUMNS, oid, PostgresCatalog::column);
        List<Key> uniqueKeys =
                query(connection, CatalogQueries.UNIQUE_KEYS, oid, row -> new Key(names(row, 1), row.getBoolean(2)));
        Table table = new Table(
                head.name(),
                query(connection, CatalogQueries.TRAITS, oid, PostgresCatalog::kind)
                        .get(0),
                columns,
                key(uniqueKeys, columns),
                uniqueKeys.stream().map(Key::columns).toList(),
                uniqueKeys.stream()
                        .filter(key -> !key.immediate())
                        .map(Key::columns)
                        .toList(),
                query(connection, CatalogQueries.REFERENCES, oid, PostgresCatalog::foreignKey),
                query(connection, CatalogQueries.REFERENCED_BY, oid, PostgresCatalog::foreignKey),
                query(connection, CatalogQueries.TRIGGERS, oid, row -> row.getString(1)),
                query(connection, CatalogQueries.HEIRS, oid, row -> tableName(row, 1)),
                partitioning(connection, head));
        Set<String> sensitive =
                Set.copyOf(query(connection, CatalogQueries.SENSITIVE_COLUMNS, oid, row -> row.getString(1)));
        return new Relation(
                table,
                head.oid(),
                head.version(),
                head.partitioned(),
                head.everInherited(),
                head.lockable(),
                sensitive);
    }

    private static Partitioning partitioning(Connection connection, Head head) throws SQLException {
        if (!head.partitioned() && !head.partition()) {
            return Partitioning.NONE;
        }
        String oid = Long.toString(head.oid());
        List<TableName> partitions = query(connection, CatalogQueries.PARTITIONS, oid, row -> tableName(row, 1));
        return new Partitioning(
                query(connection, CatalogQueries.ANCESTORS, oid, row -> tableName(row, 1)),
                Set.copyOf(partitions),
                query(connection, CatalogQueries.PARTITION_COLUMNS, oid, row -> row.getString(1)),
                connection.getMetaData().getDatabaseMajorVersion() < 15);
    }

    /** A deferrable key names no row, because two may hold it between the statements of a step. */
    private static List<String> key(List<Key> uniqueKeys, List<Column> columns) {
        Set<String> required = columns.stream()
                .filter(column -> !column.nullable())
                .map(Column::name)
                .collect(Collectors.toSet());
        return uniqueKeys.stream()
                .filter(Key::immediate)
                .map(Key::columns)
                .filter(required::containsAll)
                .findFirst()
                .orElse(List.of());
    }

    private static Table.Kind kind(ResultSet traits) throws SQLException {
        for (int i = 0; i < UNCAPTURED_KINDS.size(); i++) {
            if (traits.getBoolean(i + 1)) {
                return UNCAPTURED_KINDS.get(i);
            }
        }
        return Table.Kind.TABLE;
    }

    private static Column column(ResultSet row) throws SQLException {
        TableName element = tableName(row, 3);
        String type = element.schema().equals("pg_catalog")
                ? row.getString(2)
                : TypeNames.userDefined(element, row.getBoolean(5), row.getBoolean(6), row.getString(2));
        return new Column(
                row.getString(1),
                type,
                /* nullable= */ row.getBoolean(7),
                TypeNames.isExactNumber(type),
                /* computed= */ row.getBoolean(8),
                /* identity= */ row.getBoolean(10),
                /* alwaysIdentity= */ row.getBoolean(9),
                /* autoUpdated= */ false,
                /* invisible= */ false,
                /* virtual= */ row.getBoolean(11));
    }

    private static ForeignKey foreignKey(ResultSet row) throws SQLException {
        return new ForeignKey(
                tableName(row, 1),
                names(row, 3),
                tableName(row, 4),
                names(row, 6),
                action(row.getString(7)),
                action(row.getString(8)),
                names(row, 9),
                row.getBoolean(10));
    }

    private static ForeignKey.Action action(String code) {
        return switch (code) {
            case "c" -> ForeignKey.Action.CASCADE;
            case "n" -> ForeignKey.Action.SET_NULL;
            case "d" -> ForeignKey.Action.SET_DEFAULT;
            default -> ForeignKey.Action.RESTRICT;
        };
    }

    private static TableName tableName(ResultSet row, int schemaIndex) throws SQLException {
        return new TableName(row.getString(schemaIndex), row.getString(schemaIndex + 1));
    }

    private static List<String> names(ResultSet row, int index) throws SQLException {
        return List.of((String[]) row.getArray(index).getArray());
    }

    /** Runs a query with every one of its parameters set to the same argument. */
    private static <T> List<T> query(Connection connection, String sql, String argument, RowReader<T> reader)
            throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(sql)) {
            long parameters = sql.chars().filter(character -> character == '?').count();
            for (int index = 1; index <= parameters; index++) {
                statement.setObject(index, argument, Types.OTHER);
            }
            List<T> rows = new ArrayList<>();
            try (ResultSet row = statement.executeQuery()) {
                while (row.next()) {
                    rows.add(reader.read(row));
                }
            }
            return List.copyOf(rows);
        }
    }
}
