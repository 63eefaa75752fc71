package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.dialect.SessionContext;
import io.sagajdbc.internal.dialect.SessionContexts;
import io.sagajdbc.internal.dialect.ValueGuard;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The settings of the application's session on which capture depends.
 *
 * @param guard what keeps TIMESTAMP values exact in its time zone
 * @param unicode whether text reaches the server as it is in Java
 * @param checksSnapshot whether MariaDB's {@code innodb_snapshot_isolation} is on
 */
record SessionSettings(
        SessionContext context, Set<String> modes, ValueGuard guard, boolean unicode, boolean checksSnapshot) {
    private static final String SETTINGS = "SELECT @@sql_mode, @@character_set_client, @@character_set_connection,"
            + " COALESCE(/*M! @@system_versioning_asof, */ 'DEFAULT'),"
            + " 0 /*M!110402 + @@innodb_snapshot_isolation */, ";

    static SessionSettings read(Connection connection, SessionContexts contexts, List<String> named)
            throws SQLException {
        try (Statement statement = MySqlQueries.plain(connection);
                ResultSet row = statement.executeQuery(SETTINGS + contexts.selectList(named) + MySqlQueries.NO_LIMIT)) {
            row.next();
            if (!"DEFAULT".equals(row.getString(4))) {
                throw SqlStates.refused("A write is refused inside a saga while system_versioning_asof is set, because"
                        + " the rows that it changes would be read as they once were. Set it to DEFAULT.");
            }
            SessionContext context = contexts.read(row, 6, named);
            return new SessionSettings(
                    context,
                    Set.copyOf(List.of(Objects.toString(row.getString(1), "").split(",", -1))),
                    contexts.guard(connection, context),
                    "utf8mb4".equals(row.getString(2)) && "utf8mb4".equals(row.getString(3)),
                    row.getInt(5) == 1);
        }
    }

    @Nullable
    String database() {
        return context.names();
    }

    /** Whether the time zone has no daylight saving, so that a local time names one instant. */
    boolean fixedZone() {
        return guard.equals(ValueGuard.NONE);
    }

    boolean hasMode(String mode) {
        return modes.contains(mode);
    }
}
