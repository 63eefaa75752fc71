package io.sagajdbc.internal.model;

import io.sagajdbc.internal.dialect.SessionContext;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A compensation that the application declared: SQL, or else named handlers.
 *
 * @param names what gave unqualified names their meaning when the SQL was declared
 * @param context the rest of the session's context at that time
 * @param handlers tried in order until one succeeds
 * @param argument the handlers' argument as JSON; absent where it is the outside step's result
 */
public record DeclaredCompensation(
        @Nullable String sql,
        @Nullable List<StoredParameter> parameters,
        @Nullable String names,
        @Nullable SessionContext context,
        @Nullable List<Handler> handlers,
        @Nullable String argument) {

    public static DeclaredCompensation ofSql(
            String sql, @Nullable List<StoredParameter> parameters, SessionContext context) {
        return new DeclaredCompensation(
                sql, parameters, context.names(), context.resolving(null, context.path()), null, null);
    }

    public static DeclaredCompensation ofHandlers(List<Handler> handlers, @Nullable String argument) {
        return new DeclaredCompensation(null, null, null, null, handlers, argument);
    }

    /** The context in which the SQL was declared, as far as it was recorded. */
    public SessionContext declaredIn() {
        SessionContext rest = context == null ? SessionContext.UNKNOWN : context;
        return rest.resolving(names, rest.path());
    }

    /** A handler's name, and how often and how patiently it is tried. */
    public record Handler(String name, int attempts, long firstDelayMillis, long longestDelayMillis) {}
}
