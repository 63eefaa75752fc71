package io.sagajdbc.histories;

import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.time.Instant;

/** A kind of database, and the SQL that it spells in its own way. */
enum Vendor {
    H2("h2"),
    POSTGRESQL("pg"),
    MYSQL("mysql"),
    MARIADB("maria");

    /** The word that limits a case to this database. */
    final String tag;

    Vendor(String tag) {
        this.tag = tag;
    }

    static Vendor of(DatabaseMetaData database) throws SQLException {
        return switch (database.getDatabaseProductName()) {
            case "H2" -> H2;
            case "PostgreSQL" -> POSTGRESQL;
            default -> database.getDatabaseProductVersion().contains("MariaDB") ? MARIADB : MYSQL;
        };
    }

    boolean isMySqlFamily() {
        return this == MYSQL || this == MARIADB;
    }

    String setZone(String zone) {
        // PostgreSQL reads a bare offset in quotes with its sign reversed.
        return isMySqlFamily()
                ? "SET time_zone = '" + zone + "'"
                : this == POSTGRESQL && zone.contains(":")
                        ? "SET TIME ZONE INTERVAL '" + zone + "' HOUR TO MINUTE"
                        : "SET TIME ZONE '" + zone + "'";
    }

    String instant(String seconds) {
        String text = Instant.ofEpochSecond(Long.parseLong(seconds)).toString();
        return isMySqlFamily()
                ? "FROM_UNIXTIME(" + seconds + ")"
                : "TIMESTAMP WITH TIME ZONE '" + text.replace('T', ' ').replace("Z", "+00:00") + "'";
    }

    /** Returns an instant as seconds, which are the same in every session's zone. */
    String seconds(String column) {
        return isMySqlFamily()
                ? "UNIX_TIMESTAMP(" + column + ")"
                : "CAST(EXTRACT(EPOCH FROM " + column + ") AS BIGINT)";
    }

    String text(String expression) {
        return "CAST(" + expression + (isMySqlFamily() ? " AS CHAR)" : " AS VARCHAR)");
    }

    /** Whether two values are the same key. MySQL's default collation ignores letter case. */
    boolean same(String one, String other) {
        return isMySqlFamily() ? one.equalsIgnoreCase(other) : one.equals(other);
    }
}
