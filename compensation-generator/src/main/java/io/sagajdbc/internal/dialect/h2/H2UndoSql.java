package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.dialect.UndoSql;
import io.sagajdbc.internal.schema.Column;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

final class H2UndoSql implements UndoSql {
    private static final int TRIGGER_FAILED = 90044;
    private static final int SCHEMA_NOT_FOUND = 90079;
    private static final int PARENT_MISSING = 23506;

    @Override
    public CycleStyle cycleStyle() {
        return CycleStyle.ONE_UPDATE;
    }

    /** That is {@code DEFAULT ON NULL}. */
    @Override
    public boolean replacesNulls() {
        return true;
    }

    @Override
    public boolean cascadesRespelling() {
        return false;
    }

    @Override
    public String rowAddress() {
        return "_ROWID_";
    }

    @Override
    public String atAddresses(List<String> addresses) {
        return "_ROWID_ IN (" + String.join(", ", addresses) + ")";
    }

    @Override
    public @Nullable String initialValue(Connection connection, TableName table, Column column, String quotedColumn)
            throws SQLException {
        String expression = Queries.first(
                connection,
                "SELECT COLUMN_DEFAULT FROM INFORMATION_SCHEMA.COLUMNS"
                        + " WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ? AND COLUMN_NAME = ?",
                table.schema(),
                table.name(),
                column.name());
        return expression == null ? null : "CAST(" + expression + " AS " + column.type() + ")";
    }

    @Override
    public boolean rejectsRow(SQLException error) {
        return error.getErrorCode() == TRIGGER_FAILED;
    }

    @Override
    public boolean isMissingSchema(SQLException error) {
        return error.getErrorCode() == SCHEMA_NOT_FOUND;
    }

    @Override
    public boolean breaksForeignKey(SQLException error) {
        return UndoSql.super.breaksForeignKey(error) || error.getErrorCode() == PARENT_MISSING;
    }
}
