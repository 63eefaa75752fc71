package io.sagajdbc.internal.routine;

import org.jspecify.annotations.Nullable;

/**
 * Something in a catalog that may run code.
 *
 * @param body its code, which is empty if it runs none and null if it may write or cannot be seen into
 */
public record RoutineDefinition(
        String schema, String name, Kind kind, @Nullable String body) {
    /** What a name stands for. */
    public enum Kind {
        /** A function of the database or of an extension. */
        BUILT_IN,
        FUNCTION,
        PROCEDURE,
        VIEW,
        /** The body is what an insert evaluates: one column's default, or a call in a check constraint. */
        DEFAULT
    }

    /** Reads a row of the schema, the name, the kind and the body. */
    public static RoutineDefinition of(String[] row) {
        return new RoutineDefinition(row[0], row[1], Kind.valueOf(row[2].strip()), row[3]);
    }
}
