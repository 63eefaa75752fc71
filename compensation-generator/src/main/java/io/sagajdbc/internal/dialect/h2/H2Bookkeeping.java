package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.dialect.Bookkeeping;
import io.sagajdbc.internal.dialect.Queries;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Set;

/** The types, settings and error codes of H2. */
final class H2Bookkeeping implements Bookkeeping {
    static final Bookkeeping INSTANCE = new H2Bookkeeping();

    private static final int NOT_ENOUGH_RIGHTS = 90_096;
    private static final int STATEMENT_CANCELED = 57_014;
    private static final int READ_ONLY = 90_097;
    private static final Set<String> NO_SUCH_TABLE = Set.of("42S02", "42S03", "42S04");
    /** A lock timeout, which is also the error of NOWAIT, and a concurrent update. */
    private static final Set<Integer> CONTENTION = Set.of(50_200, 90_131);
    /** A closed object, a file in use, a broken connection, a closed database, and one closed as the JVM ends. */
    private static final Set<Integer> SERVER_FAILURES = Set.of(90_007, 90_020, 90_067, 90_098, 90_121);

    private H2Bookkeeping() {}

    @Override
    public String nowMillis() {
        return "CAST(EXTRACT(EPOCH FROM CURRENT_TIMESTAMP) * 1000 AS BIGINT)";
    }

    @Override
    public String text(int length) {
        return "VARCHAR_CASESENSITIVE(" + length + ")";
    }

    @Override
    public String longText() {
        return "VARCHAR";
    }

    @Override
    public String bytes() {
        return "VARBINARY";
    }

    @Override
    public boolean guardsInOneStatement() {
        return false;
    }

    @Override
    public String shareLock() {
        return "FOR UPDATE";
    }

    @Override
    public void boundLockWaits(Connection connection, Duration limit) throws SQLException {
        Queries.execute(
                connection,
                "SET LOCK_TIMEOUT " + Bookkeeping.roundedUp(limit, Duration.ofMillis(1), Integer.MAX_VALUE));
    }

    @Override
    public Restorer saveLockWaits(Connection connection) throws SQLException {
        String millis = Queries.scalar(connection, "SELECT LOCK_TIMEOUT()");
        return () -> Queries.execute(connection, "SET LOCK_TIMEOUT " + millis);
    }

    /** Only an administrator may change the delay. */
    @Override
    public void makeCommitsDurable(Connection connection) throws SQLException {
        if (Queries.scalar(connection, "SELECT DATABASE_PATH()") != null) {
            Queries.execute(connection, "SET WRITE_DELAY 0");
        }
    }

    @Override
    public String durabilityRemedy() {
        return "Have an administrator SET WRITE_DELAY 0.";
    }

    @Override
    public boolean mayCreateTables(Connection connection, String schema) throws SQLException {
        String query = "SELECT 1 FROM INFORMATION_SCHEMA.USERS WHERE USER_NAME = CURRENT_USER AND IS_ADMIN"
                + " UNION SELECT 1 FROM INFORMATION_SCHEMA.SCHEMATA WHERE SCHEMA_NAME = ? AND SCHEMA_OWNER = CURRENT_USER"
                + " UNION SELECT 1 FROM INFORMATION_SCHEMA.RIGHTS WHERE GRANTEE = CURRENT_USER AND RIGHTS LIKE '%ALTER ANY SCHEMA%'";
        return Queries.first(connection, query, schema) != null;
    }

    /** H2 checks rights only when it runs a statement. */
    @Override
    public String grantProbe(String statement) {
        return statement;
    }

    @Override
    public boolean isAccessDenied(SQLException error) {
        return error.getErrorCode() == NOT_ENOUGH_RIGHTS;
    }

    @Override
    public boolean isMissingTable(SQLException error) {
        return NO_SUCH_TABLE.contains(SqlStates.of(error));
    }

    @Override
    public boolean isContention(SQLException error) {
        return "40001".equals(error.getSQLState()) || CONTENTION.contains(error.getErrorCode());
    }

    @Override
    public boolean isStatementTimeout(SQLException error) {
        return error.getErrorCode() == STATEMENT_CANCELED;
    }

    /** H2 has no code for a full disk. It closes a database whose file it cannot write. */
    @Override
    public boolean isOutOfSpace(SQLException error) {
        return false;
    }

    @Override
    public boolean isReadOnly(SQLException error) {
        return error.getErrorCode() == READ_ONLY;
    }

    @Override
    public boolean isServerFailure(SQLException error) {
        return SERVER_FAILURES.contains(error.getErrorCode());
    }
}
