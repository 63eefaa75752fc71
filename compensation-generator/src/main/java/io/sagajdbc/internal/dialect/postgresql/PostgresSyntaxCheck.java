package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.sql.Tokens;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * Has the server read a statement without running it. PL/pgSQL's {@code EXECUTE} parses a whole string before it runs
 * any of it, so the statement goes behind one that always fails. Only a syntax error leaves the block, and that aborts
 * the transaction just as the statement would. Asking the driver to describe the statement is no alternative: in its
 * simple query mode, that runs it.
 */
final class PostgresSyntaxCheck {
    private static final String SYNTAX_ERROR = "42601";

    private static final String MAY_RUN_BLOCKS = """
            SELECT pg_catalog.has_language_privilege(oid, 'USAGE')
            FROM pg_catalog.pg_language WHERE lanname = 'plpgsql'""";

    private static final String BLOCK = """
            DO $$ BEGIN
                EXECUTE pg_catalog.convert_from(pg_catalog.decode('%s', 'hex'), 'UTF8');
            EXCEPTION WHEN syntax_error THEN RAISE; WHEN OTHERS THEN NULL;
            END $$""";

    private PostgresSyntaxCheck() {}

    static @Nullable SQLException run(Connection connection, Tokens statement) throws SQLException {
        if (!Queries.isTrue(connection, MAY_RUN_BLOCKS)) {
            return null;
        }
        // The driver numbers a prepared statement's parameters, and makes one question mark of two.
        boolean translated = statement.parametersBefore(statement.size()) > 0
                || statement.sql().contains("??");
        String sql = "SELECT 1 OPERATOR(pg_catalog./) 0; "
                + (translated ? connection.nativeSQL(statement.sql()) : statement.sql());
        try {
            Queries.execute(
                    connection, BLOCK.formatted(HexFormat.of().formatHex(sql.getBytes(StandardCharsets.UTF_8))));
            return null;
        } catch (SQLException e) {
            if (!SqlStates.of(e).equals(SYNTAX_ERROR)) {
                throw e;
            }
            return e;
        }
    }
}
