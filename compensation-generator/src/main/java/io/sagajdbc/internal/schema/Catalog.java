package io.sagajdbc.internal.schema;

import io.sagajdbc.internal.change.TableName;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads table definitions from one kind of database. */
public interface Catalog {
    /** Reads the table's present definition, uncached, or returns null if there is no such table. */
    @Nullable
    Table describe(Connection connection, TableName name) throws SQLException;

    /**
     * Returns a value that changes whenever {@link #describe} would, at the cost of at most one cheap query. The caller
     * has already used the table in its transaction, so the answer holds until that ends.
     */
    String version(Connection connection, TableName name) throws SQLException;

    /**
     * Returns the query behind {@link #version} if the driver can send it in one round trip with other statements. Its
     * one parameter is the table's quoted name.
     */
    default @Nullable String versionQuery() {
        return null;
    }

    /**
     * Returns a statement that keeps new foreign keys from pointing at a table until the transaction ends, or null if
     * a locking read does that already, or the user may not.
     */
    default @Nullable String writeLock(Connection connection, TableName name) throws SQLException {
        return null;
    }

    /**
     * Returns SQL that can stand in for {@link #versionQuery} and costs far less, or null if this table has none. It
     * answers null or a <em>stamp</em>. Where a stamp comes again, the table's version is what it was the last time.
     */
    default @Nullable String stampQuery(Connection connection, TableName name) throws SQLException {
        return null;
    }

    /** Returns the part of the version that covers columns and indexes, or null if it is no cheaper than the whole. */
    default @Nullable String ownVersion(Connection connection, TableName name) throws SQLException {
        return null;
    }

    /** Returns the part of the version that covers the foreign keys pointing at a table, if {@link #ownVersion} does not. */
    default String incomingVersion(Connection connection, TableName name) throws SQLException {
        return "";
    }

    /** Returns the table that the connection means by a name as SQL spells it, or null if that is no table's name. */
    default @Nullable TableName resolve(Connection connection, String sqlName) throws SQLException {
        try (Statement statement = connection.createStatement();
                ResultSet none = statement.executeQuery("SELECT * FROM " + sqlName + " WHERE 1 = 0")) {
            ResultSetMetaData columns = none.getMetaData();
            if (columns.getColumnCount() == 0
                    || Objects.requireNonNullElse(columns.getTableName(1), "").isEmpty()) {
                return null;
            }
            String schema = Objects.requireNonNullElse(columns.getSchemaName(1), "");
            return new TableName(schema.isEmpty() ? columns.getCatalogName(1) : schema, columns.getTableName(1));
        }
    }

    /**
     * Returns, for each of some rows that need not exist, the partitions that would hold it: one at each depth.
     *
     * @param rows the values of {@link Partitioning#columns}
     */
    default List<Set<TableName>> place(Connection connection, Table table, List<byte[][]> rows) throws SQLException {
        return Collections.nCopies(rows.size(), Set.of());
    }

    /** Lists the tables and views of the schemas that the connection uses by default. */
    List<TableName> list(Connection connection) throws SQLException;
}
