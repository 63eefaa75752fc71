package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.sql.ParsedWrite;
import java.sql.SQLException;

/**
 * Keeps MariaDB from holding capture's snapshot against the application. Under {@code innodb_snapshot_isolation}, a
 * transaction is rolled back if it locks a row that has changed since its snapshot. One that has only written has no
 * snapshot, unless capture has read without a lock. So from such a read on, the check is off during each write, until the
 * application itself reads. From then on it protects that read, and stays on.
 */
final class SnapshotWaiver {
    /** The transaction whose snapshot capture has taken. */
    private long taken = -1;

    /** Notes that capture is about to read without a lock. */
    void snapshotTaken(MySqlWriteContext execution) {
        taken = execution.invocation.writeOnlyTransaction();
    }

    /** Turns the check off if this write needs that, and returns whether it did. */
    boolean begin(MySqlWriteContext execution) throws SQLException {
        long transaction = execution.invocation.writeOnlyTransaction();
        if (!execution.session.checksSnapshot() || transaction < 0) {
            return false;
        }
        boolean mayCollide = execution.write instanceof ParsedWrite.Insert insert
                && (insert.upsert() != null
                        || insert.replaces()
                        || insert.head().hasModifier("IGNORE"));
        if (mayCollide || execution.invocation.foreseen()) {
            snapshotTaken(execution);
        }
        if (taken != transaction || !execution.locksGaps()) {
            return false;
        }
        MySqlQueries.execute(execution.connection, "SET innodb_snapshot_isolation = OFF");
        return true;
    }

    /** A session that has lost its check must not go on, whatever became of the write. */
    void end(MySqlWriteContext execution) {
        try {
            MySqlQueries.execute(execution.connection, "SET innodb_snapshot_isolation = ON");
        } catch (SQLException e) {
            execution.dialect.behavior().discard(execution.connection, e);
        }
    }
}
