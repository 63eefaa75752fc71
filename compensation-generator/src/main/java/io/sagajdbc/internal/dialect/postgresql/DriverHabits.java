package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.sql.ParsedWrite;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** What pgjdbc would do on one connection, found out by asking it. None of this reaches the server. */
final class DriverHabits {
    private static final String RETURNING = "RETURNING ";
    private static final String SAMPLE = "DELETE FROM t";

    private final Connection connection;
    private final boolean sendsInOrder;

    DriverHabits(Connection connection) throws SQLException {
        this.connection = connection;
        Object vendor = connection.unwrap(Connection.class);
        this.sendsInOrder = ask(vendor, "getForceBinary").equals("false")
                && ask(vendor, "getAutosave").equals("NEVER");
    }

    /**
     * Whether the statements of one string reach the server one after another, and nothing else with them. With {@code
     * prepareThreshold=-1} all are parsed before the first runs, and {@code autosave} adds savepoints.
     */
    boolean sendsInOrder() {
        return sendsInOrder;
    }

    /**
     * Returns the list that the driver would append for generated keys, or null if it would return none. It can be told
     * not to quote names, and takes some forms of MERGE for queries.
     */
    @Nullable
    String keyList(ParsedWrite write, Invocation invocation) throws SQLException {
        Invocation.KeyRequest keys = invocation.keys();
        if (keys == null) {
            return null;
        }
        List<String> names = keys.names().isEmpty() ? List.of("*") : keys.names();
        String sql = write instanceof ParsedWrite.Merge && write.returning().isEmpty() ? invocation.sql() : SAMPLE;
        try (PreparedStatement without = connection.prepareStatement(sql);
                PreparedStatement with = connection.prepareStatement(sql, names.toArray(String[]::new))) {
            String plain = without.toString();
            String extended = with.toString();
            if (extended.equals(plain)) {
                return null;
            }
            int list = extended.lastIndexOf('\n' + RETURNING);
            return list >= 0
                    ? extended.substring(list + 1 + RETURNING.length())
                    : names.stream()
                            .map(name -> name.equals("*") ? name : Quoting.name(name))
                            .collect(Collectors.joining(", "));
        }
    }

    /** The driver is the application's, so we cannot link to its classes. */
    private static String ask(Object vendor, String getter) {
        try {
            return String.valueOf(vendor.getClass().getMethod(getter).invoke(vendor));
        } catch (ReflectiveOperationException unknownDriver) {
            return "";
        }
    }
}
