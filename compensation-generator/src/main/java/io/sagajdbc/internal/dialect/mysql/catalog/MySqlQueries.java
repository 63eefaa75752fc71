package io.sagajdbc.internal.dialect.mysql.catalog;

import io.sagajdbc.internal.change.TableName;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** Quotes names, and runs small statements whose results no row limit of the session cuts short. */
public final class MySqlQueries {
    /** Overrides the session's {@code sql_select_limit}. */
    public static final String NO_LIMIT = " LIMIT 18446744073709551615";

    private MySqlQueries() {}

    public static String quote(String identifier) {
        return '`' + identifier.replace("`", "``") + '`';
    }

    public static String quote(TableName table) {
        return quote(table.schema()) + '.' + quote(table.name());
    }

    /** Returns a statement that sends its SQL as it is, whatever the URL says of escapes and row limits. */
    public static Statement plain(Connection connection) throws SQLException {
        Statement statement = connection.createStatement();
        statement.setEscapeProcessing(false);
        statement.setMaxRows(0);
        return statement;
    }

    public static void execute(Connection connection, String sql) throws SQLException {
        try (Statement statement = plain(connection)) {
            statement.execute(sql);
        }
    }

    /** Returns the rows of a SELECT, with the empty string for NULL. */
    public static List<List<String>> rows(Connection connection, String select, String... parameters)
            throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(select + NO_LIMIT)) {
            statement.setMaxRows(0);
            for (int i = 0; i < parameters.length; i++) {
                statement.setString(i + 1, parameters[i]);
            }
            try (ResultSet result = statement.executeQuery()) {
                List<List<String>> rows = new ArrayList<>();
                while (result.next()) {
                    List<String> row = new ArrayList<>();
                    for (int column = 1; column <= result.getMetaData().getColumnCount(); column++) {
                        row.add(Objects.toString(result.getString(column), ""));
                    }
                    rows.add(row);
                }
                return rows;
            }
        }
    }

    /** Returns the first column of each row of a SELECT. */
    public static List<String> column(Connection connection, String select, String... parameters) throws SQLException {
        return rows(connection, select, parameters).stream()
                .map(row -> row.get(0))
                .toList();
    }
}
