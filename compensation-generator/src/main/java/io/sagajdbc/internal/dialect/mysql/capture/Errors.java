package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.IncompleteCaptureException;
import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.change.TableName;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.util.Objects;
import java.util.Set;

/** Tells the server's errors apart. */
final class Errors {
    /** Lock wait timeout, kill, time limits, and a lock that NOWAIT did not get. */
    private static final Set<Integer> INTERRUPTIONS = Set.of(1205, 1317, 1927, 1969, 3024, 3572);

    /** A deadlock, and a row that changed under MariaDB's snapshot isolation. */
    private static final Set<Integer> ROLLBACKS = Set.of(1213, 1020);

    static final int DEPRECATED = 1287;

    private Errors() {}

    /** Whether the server objects to the statement itself, so that another statement may fare better at once. */
    static boolean isObjection(SQLException error) {
        return error.getErrorCode() > 0
                && !INTERRUPTIONS.contains(error.getErrorCode())
                && !state(error).startsWith("08")
                && !rolledBack(error);
    }

    static boolean rolledBack(SQLException error) {
        return ROLLBACKS.contains(error.getErrorCode()) || error instanceof IncompleteCaptureException;
    }

    static boolean isOurs(SQLException error) {
        return state(error).startsWith("SG");
    }

    static BatchUpdateException ofBatch(SQLException error, long[] counts) {
        BatchUpdateException failure =
                new BatchUpdateException(error.getMessage(), error.getSQLState(), error.getErrorCode(), counts, error);
        if (isOurs(error)) {
            failure.setNextException(error);
        }
        return failure;
    }

    static SQLException keptChanging(TableName table) {
        return Tables.refusal(
                table,
                "its rows could not be told from those that others were writing at the same time",
                "Try again, or use REPEATABLE READ");
    }

    /** For a write that was thought too plain to need a savepoint. */
    static SQLException lostRows(TableName table) {
        return new SQLTransactionRollbackException(
                "The rows that a write changed in " + table + " could not be found, most likely because the table or"
                        + " its triggers had just been altered. The transaction was rolled back. Run it again.",
                "40001");
    }

    private static String state(SQLException error) {
        return Objects.toString(error.getSQLState(), "");
    }
}
