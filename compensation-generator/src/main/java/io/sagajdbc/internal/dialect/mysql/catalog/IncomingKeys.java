package io.sagajdbc.internal.dialect.mysql.catalog;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.schema.ForeignKey;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Finds the foreign keys, in any database, that point at a table. Its own definition does not show them. */
final class IncomingKeys {
    private static final int NEEDS_PRIVILEGE = 1227;

    private static final String CONSTRAINTS = """
            SELECT constraint_schema, table_name, constraint_name, delete_rule, update_rule,
                unique_constraint_schema, referenced_table_name
            FROM information_schema.referential_constraints
            WHERE unique_constraint_schema = ? AND referenced_table_name = ?""";

    private static final String COLUMNS = """
            SELECT column_name, referenced_column_name FROM information_schema.key_column_usage
            WHERE table_schema = ? AND table_name = ? AND constraint_name = ? AND referenced_column_name IS NOT NULL
            ORDER BY ordinal_position""";

    /** InnoDB spells names as file names. */
    private static final String INNODB_CONSTRAINTS = """
            SELECT CONVERT(CONVERT(CAST(SUBSTRING_INDEX(REPLACE(for_name, '@@@', SPACE(0)), '/', 1) AS BINARY)
                USING filename) USING utf8mb4), id, for_name, n_cols, type
            FROM information_schema.innodb_sys_foreign
            WHERE TRIM(TRAILING '@@@' FROM REPLACE(ref_name, '@@@/', '/')) = CONVERT(CONCAT_WS('/',
                CAST(CONVERT(? USING filename) AS BINARY), CAST(CONVERT(? USING filename) AS BINARY)) USING ascii)
            ORDER BY id""";

    /** MariaDB opens every table to list constraints, unless InnoDB's own list, which needs PROCESS, says where. */
    private boolean askInnoDb;

    IncomingKeys(boolean mariaDb) {
        this.askInnoDb = mariaDb;
    }

    String version(Connection connection, TableName parent) throws SQLException {
        List<List<String>> listed = innoDbConstraints(connection, parent);
        return String.valueOf(listed != null ? listed : constraints(connection, parent, null));
    }

    List<ForeignKey> read(Connection connection, TableName parent) throws SQLException {
        List<List<String>> listed = innoDbConstraints(connection, parent);
        List<List<String>> constraints = new ArrayList<>();
        if (listed == null) {
            constraints.addAll(constraints(connection, parent, null));
        } else {
            for (String schema :
                    listed.stream().map(row -> row.get(0)).distinct().toList()) {
                constraints.addAll(constraints(connection, parent, schema));
            }
        }
        boolean caseMatters = constraints.isEmpty()
                || MySqlQueries.column(connection, "SELECT @@lower_case_table_names")
                        .equals(List.of("0"));
        List<ForeignKey> keys = new ArrayList<>();
        for (List<String> constraint : constraints) {
            if (caseMatters && !parent.equals(new TableName(constraint.get(5), constraint.get(6)))) {
                continue;
            }
            List<List<String>> pairs =
                    MySqlQueries.rows(connection, COLUMNS, constraint.get(0), constraint.get(1), constraint.get(2));
            keys.add(new ForeignKey(
                    new TableName(constraint.get(0), constraint.get(1)),
                    pairs.stream().map(pair -> pair.get(0)).toList(),
                    parent,
                    pairs.stream().map(pair -> pair.get(1)).toList(),
                    action(constraint.get(3)),
                    action(constraint.get(4))));
        }
        return keys;
    }

    private static List<List<String>> constraints(Connection connection, TableName parent, @Nullable String childSchema)
            throws SQLException {
        String order = " ORDER BY 1, 2, 3";
        return childSchema == null
                ? MySqlQueries.rows(connection, CONSTRAINTS + order, parent.schema(), parent.name())
                : MySqlQueries.rows(
                        connection,
                        CONSTRAINTS + " AND constraint_schema = ?" + order,
                        parent.schema(),
                        parent.name(),
                        childSchema);
    }

    private @Nullable List<List<String>> innoDbConstraints(Connection connection, TableName parent)
            throws SQLException {
        if (askInnoDb) {
            try {
                return MySqlQueries.rows(connection, INNODB_CONSTRAINTS, parent.schema(), parent.name());
            } catch (SQLException e) {
                if (e.getErrorCode() != NEEDS_PRIVILEGE) {
                    throw e;
                }
                askInnoDb = false;
            }
        }
        return null;
    }

    private static ForeignKey.Action action(String rule) {
        return switch (rule) {
            case "CASCADE" -> ForeignKey.Action.CASCADE;
            case "SET NULL" -> ForeignKey.Action.SET_NULL;
            default -> ForeignKey.Action.RESTRICT;
        };
    }
}
