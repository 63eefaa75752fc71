package io.sagajdbc.internal.jdbc;

import java.sql.Array;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.ResultSet;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** Wraps the values through which the application could reach the vendor's connection, or write uncaptured. */
final class Shields {
    private Shields() {}

    /** Leaves the value as it is if the application asked for it by the vendor's own class. */
    static <T> @Nullable T around(
            @Nullable T value, Class<T> type, SagaConnection connection, @Nullable Statement statement) {
        // Testing for a class is much quicker than failing four tests for interfaces.
        if (value == null || value instanceof String || value instanceof Number || value instanceof java.util.Date) {
            return value;
        }
        Object shield = value;
        if (value instanceof Array array) {
            shield = new ShieldedArray(connection, array);
        } else if (value instanceof ResultSet cursor) {
            shield = new SagaResultSet(connection, statement, cursor);
        } else if (value instanceof Blob blob
                && connection.transaction().behavior().writesThrough(blob)) {
            shield = new GuardedBlob(new LargeObjectGuard(connection), blob);
        } else if (value instanceof Clob clob
                && connection.transaction().behavior().writesThrough(clob)) {
            shield = new GuardedClob(new LargeObjectGuard(connection), clob);
        }
        return type.isInstance(shield) ? type.cast(shield) : value;
    }
}
