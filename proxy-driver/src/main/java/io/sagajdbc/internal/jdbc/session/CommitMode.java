package io.sagajdbc.internal.jdbc.session;

import io.sagajdbc.internal.dialect.ConnectionBehavior;
import io.sagajdbc.internal.dialect.ConnectionTrait;
import java.sql.Connection;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * Whether the next statement would commit by itself. The vendor's autocommit flag does not tell: SQL can open a
 * transaction, or turn autocommit off, behind it. SQL that ran outside a saga was not read, so after any that may have
 * done so the server is asked, once.
 */
final class CommitMode {
    private final Connection connection;
    private final ConnectionBehavior behavior;
    /** The flag as the application last set it, which is cheaper to read than the vendor's. */
    private boolean flag;
    /** SQL has changed the vendor's flag. */
    private boolean flagMoved;
    /** SQL has opened a transaction. */
    private boolean block;
    /** What the server does, where that is not what the vendor's flag says. */
    private @Nullable Boolean serverAutoCommit;

    private boolean unsure;

    CommitMode(Connection connection, ConnectionBehavior behavior) throws SQLException {
        this.connection = connection;
        this.behavior = behavior;
        this.flag = connection.getAutoCommit();
    }

    boolean flag() {
        return flag;
    }

    /** Errs towards yes, and costs nothing. */
    boolean mayBeInTransaction() {
        return !flag || flagMoved || block || unsure || serverAutoCommit != null;
    }

    boolean inTransaction() throws SQLException {
        return !autoCommits() || block;
    }

    /** Whether autocommit is on, be it suspended by a block or not. */
    boolean autoCommits() throws SQLException {
        if (unsure) {
            ask();
            unsure = false;
        }
        return serverAutoCommit != null ? serverAutoCommit : connection.getAutoCommit();
    }

    void flagSet(boolean autoCommit) {
        flag = autoCommit;
        flagMoved = false;
        unsure |= block || serverAutoCommit != null;
    }

    void blockOpened() {
        block = !behavior.has(ConnectionTrait.BEGIN_SHOWS_IN_FLAG);
        unsure |= !block;
    }

    void transactionEnded() {
        block = false;
    }

    void doubt() {
        unsure = true;
    }

    /** Whether an error has left the transaction unable to do anything but roll back. */
    boolean isAborted() throws SQLException {
        return behavior.isAborted(connection);
    }

    private void ask() throws SQLException {
        boolean vendorFlag = connection.getAutoCommit();
        boolean server = behavior.autoCommits(connection);
        serverAutoCommit = server == vendorFlag ? null : server;
        block = server && behavior.isInBlock(connection);
        flagMoved = vendorFlag != flag;
    }
}
