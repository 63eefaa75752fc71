package io.sagajdbc.internal.dialect.mysql;

import io.sagajdbc.internal.dialect.ConnectionBehavior.Watcher;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.sql.TokenKind;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Has the server read a statement by {@code PREPARE}, which neither runs it nor commits. */
final class MySqlSyntaxCheck {
    static final int SYNTAX_ERROR = 1064;

    /** The drivers write values into the text, so a parameter may also stand where the server takes only a literal. */
    private static final List<String> LITERALS = List.of("'1'", "1");

    private MySqlSyntaxCheck() {}

    static @Nullable SQLException run(Connection connection, Tokens statement, Watcher watcher) throws SQLException {
        SQLException error = prepare(connection, statement.sql(), watcher);
        if (error != null && statement.parametersBefore(statement.size()) > 0) {
            for (String literal : LITERALS) {
                if (prepare(connection, withParametersAs(literal, statement), watcher) == null) {
                    return null;
                }
            }
        }
        return error;
    }

    private static String withParametersAs(String literal, Tokens statement) {
        StringBuilder sql = new StringBuilder(statement.sql());
        for (int index = statement.size() - 1; index >= 0; index--) {
            if (statement.kind(index) == TokenKind.PARAMETER) {
                sql.replace(statement.start(index), statement.end(index), literal);
            }
        }
        return sql.toString();
    }

    private static @Nullable SQLException prepare(Connection connection, String sql, Watcher watcher)
            throws SQLException {
        try (PreparedStatement set = connection.prepareStatement("SET @saga_syntax = ?")) {
            set.setString(1, sql);
            set.execute();
        }
        try (Statement statement = MySqlQueries.plain(connection)) {
            watcher.watch(statement);
            statement.execute("PREPARE saga_syntax FROM @saga_syntax");
            statement.execute("DEALLOCATE PREPARE saga_syntax");
            return null;
        } catch (SQLException e) {
            if (e.getErrorCode() != SYNTAX_ERROR) {
                throw e;
            }
            return e;
        } finally {
            MySqlQueries.execute(connection, "SET @saga_syntax = NULL");
        }
    }
}
