package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.dialect.ConnectionBehavior;
import io.sagajdbc.internal.dialect.ConnectionTrait;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.EnumSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The habits of H2 and its driver. */
final class H2Behavior extends ConnectionBehavior {
    static final ConnectionBehavior INSTANCE = new H2Behavior();

    private static final Set<String> SYNTAX_ERRORS = Set.of("42000", "42001");

    private H2Behavior() {
        super(
                H2Grammar.INSTANCE,
                EnumSet.of(
                        ConnectionTrait.BEGIN_SHOWS_IN_FLAG,
                        ConnectionTrait.ISOLATION_CHANGE_COMMITS,
                        ConnectionTrait.KEEPS_LATER_SAVEPOINTS,
                        ConnectionTrait.CHECKS_BEFORE_QUERY,
                        ConnectionTrait.REPORTS_ONLY_FIRST_RESULT));
    }

    @Override
    public String noOperation() {
        return "SET @saga_nothing = NULL";
    }

    @Override
    public String rollbackAndChain() {
        return "ROLLBACK";
    }

    /** H2 gives most errors of its own the class 90. */
    @Override
    public boolean blamesStatement(SQLException error) {
        return super.blamesStatement(error) || SqlStates.of(error).startsWith("90");
    }

    /** H2 reads a statement when it is prepared. */
    @Override
    public @Nullable SQLException syntaxError(Connection connection, Tokens statement, Watcher watcher)
            throws SQLException {
        try {
            connection.prepareStatement(statement.sql()).close();
            return null;
        } catch (SQLException e) {
            if (!SYNTAX_ERRORS.contains(SqlStates.of(e))) {
                throw e;
            }
            return e;
        }
    }

    @Override
    protected boolean talksToServer(Connection connection) {
        try {
            String url = connection.getMetaData().getURL();
            return url.startsWith("jdbc:h2:tcp:") || url.startsWith("jdbc:h2:ssl:");
        } catch (SQLException unusable) {
            return true;
        }
    }
}
