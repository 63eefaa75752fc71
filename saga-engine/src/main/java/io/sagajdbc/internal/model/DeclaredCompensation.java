package io.sagajdbc.internal.model;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A compensation that the application declared: SQL, or else named handlers.
 *
 * @param names what gave unqualified names their meaning when the SQL was declared
 * @param handlers tried in order until one succeeds
 * @param argument the handlers' argument as JSON; absent where it is the outside step's result
 */
public record DeclaredCompensation(
        @Nullable String sql,
        @Nullable List<StoredParameter> parameters,
        @Nullable String names,
        @Nullable List<Handler> handlers,
        @Nullable String argument) {

    public static DeclaredCompensation ofSql(
            String sql, @Nullable List<StoredParameter> parameters, @Nullable String names) {
        return new DeclaredCompensation(sql, parameters, names, null, null);
    }

    public static DeclaredCompensation ofHandlers(List<Handler> handlers, @Nullable String argument) {
        return new DeclaredCompensation(null, null, null, handlers, argument);
    }

    /** A handler's name, and how often and how patiently it is tried. */
    public record Handler(String name, int attempts, long firstDelayMillis, long longestDelayMillis) {}
}
