package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.dialect.Queries;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.stream.Collectors;

/**
 * The SQL that takes a write's table lock early and then proves that a description of the table is still true.
 *
 * <p>Reading the catalog would cost as much as the write, so we lean on the server's own plan cache. It analyses a
 * prepared statement again whenever a table that the statement names has changed, and {@code 'now'} is a constant that
 * is fixed at each analysis. While that <em>stamp</em> stays what it was when the catalog last agreed, nothing has
 * changed. A stamp from the present transaction is withheld: it could come again, and its snapshot may be too old.
 */
final class Guard {
    private static final String SAVEPOINT = "sagajdbc_guard";
    private static final String CHANGED = "SagaJDBC is reading the definition of a table again";
    private static final String INVALID_TEXT = "22P02";
    private static final String NO_SUCH_SAVEPOINT = "3B001";
    private static final String STAMP = "timestamptz_send('now')";
    private static final String SETTLED_STAMP = "nullif(" + STAMP + ", timestamptz_send(now()))";
    private static final String READS_SNAPSHOT = "current_setting('transaction_isolation') NOT LIKE 'read %'";
    private static final String SPEAKS_UTF8 = "pg_client_encoding() = 'UTF8'";

    private Guard() {}

    /**
     * Returns SQL that takes the last stamp, and answers whether that still holds, the stamp to keep, whether the
     * transaction reads from one snapshot, whether text arrives as UTF-8, and the session's context.
     */
    static String alone(String sqlName, Relation relation, ContextReader context) {
        return lock(sqlName, relation) + "; SELECT " + sameTable(Quoting.text(sqlName), relation) + " AND " + STAMP
                + " = ?, " + SETTLED_STAMP + ", " + READS_SNAPSHOT + ", " + SPEAKS_UTF8 + ", " + context.selectList();
    }

    /**
     * Returns SQL to send ahead of a write in the same round trip. It takes the last stamp and answers the one to keep and the session's context,
     * or fails, which stops the write from being parsed. The savepoint ends before the write, and so costs no
     * transaction id.
     */
    static String ahead(String sqlName, Relation relation, ContextReader context) {
        return "SAVEPOINT " + SAVEPOINT + "; " + lock(sqlName, relation)
                + "; SELECT CASE WHEN " + sameTable(Quoting.text(sqlName), relation) + " AND " + SPEAKS_UTF8
                + " AND (" + STAMP + " = ? OR NOT " + READS_SNAPSHOT + " AND " + catalogAgrees(relation.version()) + ")"
                + " THEN " + SETTLED_STAMP + " ELSE int4send(CAST(concat('" + CHANGED + "') AS integer)) END, "
                + context.selectList()
                + "; RELEASE " + SAVEPOINT + "; ";
    }

    /**
     * Returns SQL that takes the table's name and answers a stamp that no other session has. The lock makes the session
     * hear of what changed while its transaction was waiting for a row.
     */
    static String stampOfSession(Relation relation) {
        return lock(Quoting.name(relation.name()), relation) + "; SELECT CASE WHEN " + sameTable("?", relation)
                + " THEN pg_backend_pid() || ':' || encode(" + SETTLED_STAMP + ", 'hex') END";
    }

    /**
     * If the failure is that of {@link #ahead}, makes the transaction usable again and returns true. A bad value in the
     * write has the same SQLState, but fails only after the savepoint has ended, so the rollback tells the two apart.
     */
    static boolean recover(Connection connection, SQLException failure) throws SQLException {
        if (!INVALID_TEXT.equals(failure.getSQLState())) {
            return false;
        }
        try {
            Queries.execute(connection, "ROLLBACK TO " + SAVEPOINT + "; RELEASE " + SAVEPOINT);
            return true;
        } catch (SQLException e) {
            if (NO_SUCH_SAVEPOINT.equals(e.getSQLState())) {
                return false;
            }
            throw e;
        }
    }

    private static String lock(String sqlName, Relation relation) {
        return "LOCK TABLE ONLY " + sqlName + " IN " + (relation.lockable() ? "ROW EXCLUSIVE" : "ACCESS SHARE")
                + " MODE";
    }

    /** The regclass constants are what ties the statement's analysis to the tables. */
    private static String sameTable(String nameExpression, Relation relation) {
        String tables = Arrays.stream(relation.version().related().split(","))
                .map(oid -> "CAST('" + oid + "' AS regclass)")
                .collect(Collectors.joining(", ", "ARRAY[", "]"));
        return "to_regclass(" + nameExpression + ") = (" + tables + ")[1] AND NOT row_security_active(CAST("
                + relation.oid() + " AS oid))";
    }

    /**
     * A subquery would be planned and started even where the stamp makes it needless. {@code ts_rewrite} is the one
     * function of every build that runs a query given as text: here it turns "changed" into "same" if that has a row.
     */
    private static String catalogAgrees(Relation.Version version) {
        String query = "SELECT CAST('changed' AS tsquery), CAST('same' AS tsquery) WHERE "
                + CatalogQueries.version(oids(version.members()), oids(version.related())) + " = '" + version.hash()
                + "'";
        return "ts_rewrite('changed', " + Quoting.text(query) + ") = 'same'";
    }

    private static String oids(String list) {
        return "CAST('{" + list + "}' AS oid[])";
    }
}
