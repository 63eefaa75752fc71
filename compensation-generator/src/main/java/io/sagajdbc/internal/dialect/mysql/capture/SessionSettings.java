package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The settings of the application's session on which capture depends.
 *
 * @param fixedZone whether the time zone has no daylight saving, so that a local time names one instant
 * @param unicode whether text reaches the server as it is in Java
 * @param checksSnapshot whether MariaDB's {@code innodb_snapshot_isolation} is on
 */
record SessionSettings(
        @Nullable String database, Set<String> modes, boolean fixedZone, boolean unicode, boolean checksSnapshot) {
    private static final String SETTINGS = """
            SELECT DATABASE(), @@sql_mode, IF(@@time_zone = 'SYSTEM', @@system_time_zone, @@time_zone),
                @@character_set_client, @@character_set_connection,
                0 /*M!110402 + @@innodb_snapshot_isolation */, /*M! @@system_versioning_asof, */ 'DEFAULT'""";

    static SessionSettings read(Connection connection) throws SQLException {
        List<String> row = MySqlQueries.rows(connection, SETTINGS).get(0);
        if (!row.get(6).equals("DEFAULT")) {
            throw SqlStates.refused("A write is refused inside a saga while system_versioning_asof is set, because"
                    + " the rows that it changes would be read as they once were. Set it to DEFAULT.");
        }
        String zone = row.get(2);
        return new SessionSettings(
                row.get(0).isEmpty() ? null : row.get(0),
                Set.copyOf(List.of(row.get(1).split(",", -1))),
                zone.equals("UTC") || zone.contains(":"),
                row.get(3).equals("utf8mb4") && row.get(4).equals("utf8mb4"),
                row.get(5).equals("1"));
    }

    boolean hasMode(String mode) {
        return modes.contains(mode);
    }
}
