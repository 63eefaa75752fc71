package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.dialect.ConnectionBehavior;
import io.sagajdbc.internal.dialect.ConnectionTrait;
import java.sql.SQLException;
import java.util.EnumSet;

/** The habits of H2 and its driver. */
final class H2Behavior extends ConnectionBehavior {
    static final ConnectionBehavior INSTANCE = new H2Behavior();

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
}
