package io.sagajdbc.internal.dialect.mysql;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.dialect.UndoSql;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.Table;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

final class MySqlUndoSql implements UndoSql {
    /** Truncated, no default, bad value, no partition, a trigger's SIGNAL, and a failed CHECK on MySQL and MariaDB. */
    private static final Set<Integer> REJECTIONS = Set.of(1265, 1364, 1366, 1526, 1644, 3819, 4025);

    private static final Set<Integer> UNIQUE = Set.of(1022, 1062, 1586, 1761, 1762);
    private static final Set<Integer> FOREIGN_KEY = Set.of(1216, 1217, 1451, 1452);

    private final boolean mariaDb;

    MySqlUndoSql(boolean mariaDb) {
        this.mariaDb = mariaDb;
    }

    @Override
    public String shareLockWithoutWaiting() {
        return mariaDb ? "LOCK IN SHARE MODE NOWAIT" : "FOR SHARE NOWAIT";
    }

    @Override
    public CycleStyle cycleStyle() {
        return CycleStyle.UNCHECKED;
    }

    @Override
    public boolean batchesSlowly() {
        return true;
    }

    @Override
    public boolean ordersUpdates() {
        return true;
    }

    @Override
    public @Nullable String rowAddress() {
        return null;
    }

    @Override
    public String atAddresses(List<String> addresses) {
        throw new IllegalStateException("InnoDB rows have no address");
    }

    /** The drivers hold about three copies of a row that spans packets. */
    @Override
    public String digest(String form) {
        return "SHA2(" + form + ", 256)";
    }

    /** That takes an index, unique or not. Indexes follow the columns in the text, and any mention there counts. */
    @Override
    public boolean canBeReferenced(String createTable, String column) {
        int indexes = createTable.indexOf("KEY ");
        return column.contains("`") || (indexes >= 0 && createTable.indexOf(column, indexes) >= 0);
    }

    @Override
    public @Nullable String initialValue(Connection connection, TableName table, Column column, String quotedColumn)
            throws SQLException {
        String hasDefault = Queries.first(
                connection,
                "SELECT 1 FROM information_schema.columns WHERE table_schema = ? AND table_name = ? AND column_name = ?"
                        + " AND column_default IS NOT NULL AND extra NOT LIKE '%DEFAULT_GENERATED%'",
                table.schema(),
                table.name(),
                column.name());
        if (hasDefault != null) {
            return "DEFAULT(" + quotedColumn + ")";
        }
        if (column.nullable()) {
            return null;
        }
        return column.exactNumber() ? quotedColumn + " - " + quotedColumn : "LEFT(" + quotedColumn + ", 0)";
    }

    @Override
    public List<String> partitionColumns(Connection connection, Table table) throws SQLException {
        String keys = Queries.first(
                connection,
                "SELECT CONCAT_WS(' ', partition_expression, subpartition_expression) FROM information_schema.partitions"
                        + " WHERE table_schema = ? AND table_name = ? LIMIT 1",
                table.name().schema(),
                table.name().name());
        return table.columns().stream()
                .map(Column::name)
                .filter(name -> keys != null
                        && Pattern.compile("(?<!\\w)" + Pattern.quote(name) + "(?!\\w)", Pattern.CASE_INSENSITIVE)
                                .matcher(keys)
                                .find())
                .toList();
    }

    @Override
    public boolean rejectsRow(SQLException error) {
        return REJECTIONS.contains(error.getErrorCode());
    }

    @Override
    public String checkForeignKeys(boolean on) {
        return "SET foreign_key_checks = " + (on ? 1 : 0);
    }

    @Override
    public boolean breaksUniqueKey(SQLException error) {
        return UndoSql.super.breaksUniqueKey(error) || isViolation(error, UNIQUE);
    }

    @Override
    public boolean breaksForeignKey(SQLException error) {
        return UndoSql.super.breaksForeignKey(error) || isViolation(error, FOREIGN_KEY);
    }

    private static boolean isViolation(SQLException error, Set<Integer> codes) {
        return "23000".equals(error.getSQLState()) && codes.contains(error.getErrorCode());
    }
}
