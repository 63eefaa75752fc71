package io.sagajdbc.internal.jdbc.session;

import io.sagajdbc.internal.sql.SqlStatement;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.SQLException;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Tells a statement that a saga must refuse from one that is only mistyped, which gets the database's own error. The
 * database reads the statement and never runs it, so a wrong verdict can cost no more than the right message.
 */
final class SyntaxErrors {
    private SyntaxErrors() {}

    /**
     * Returns the database's error, or null if the syntax is right or cannot be checked. It throws only an error that has
     * ended the transaction.
     */
    static @Nullable SQLException of(LocalTransaction transaction, Request request, SqlStatement statement)
            throws SQLException {
        try {
            Tokens tokens = transaction.reader().tokens(statement.sql(), request.prepared());
            // Only the driver understands JDBC's escapes, and a database may call a function while it reads a
            // statement.
            if (IntStream.range(0, tokens.size()).anyMatch(index -> tokens.is(index, "{"))
                    || transaction.reader().reachesWritingRoutine(statement)) {
                return null;
            }
            return transaction.behavior().syntaxError(transaction.vendorConnection(), tokens, request.origin()::watch);
        } catch (SQLException other) {
            if (transaction.failed(other)) {
                throw other;
            }
            return null;
        }
    }
}
