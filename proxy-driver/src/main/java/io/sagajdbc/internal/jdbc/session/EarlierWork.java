package io.sagajdbc.internal.jdbc.session;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.execution.SagaBinding;
import io.sagajdbc.internal.sql.SqlStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the open transaction has done outside a saga. A statement that its first word does not explain is only kept,
 * and is read if a saga begins before the transaction ends. The thread that wrote may ask when the connection has long
 * gone back to its pool, so answering it never uses the connection.
 */
final class EarlierWork {
    private static final int MOST_STATEMENTS = 256;
    private static final int MOST_CHARACTERS = 1 << 20;

    private final LocalTransaction transaction;
    private final CommitMode mode;
    private volatile List<String> unread = List.of();
    private int characters;
    private boolean wrote;
    /** A {@code BEGIN} has run, and nothing since that may have ended its block. */
    private boolean inBlock;

    private @Nullable SagaBinding trackedBy;

    EarlierWork(LocalTransaction transaction, CommitMode mode) {
        this.transaction = transaction;
        this.mode = mode;
    }

    void note(Glance glance, String sql) {
        switch (glance) {
            case QUERY, SAGA -> {}
            case WRITE -> noteWrite();
            case OTHER -> noteUnread(sql);
            case OPENS, CLOSES, SETS_AUTOCOMMIT -> {
                if (glance == Glance.CLOSES || mode.flag()) {
                    clear();
                }
                inBlock = glance == Glance.OPENS;
                mode.doubt();
            }
            case SCRIPT, SCRIPT_WITH_SAGA -> {
                inBlock = false;
                mode.doubt();
                noteUnread(sql);
            }
        }
    }

    void noteWrite() {
        if (mode.mayBeInTransaction()) {
            track();
            wrote = true;
            dropUnread();
        }
    }

    private void noteUnread(String sql) {
        List<String> known = unread;
        if (!mode.mayBeInTransaction()
                || (!known.isEmpty() && known.get(known.size() - 1).equals(sql))) {
            return;
        }
        if (known.size() == MOST_STATEMENTS || sql.length() > MOST_CHARACTERS - characters) {
            noteWrite();
        } else {
            track();
            List<String> longer = new ArrayList<>(known);
            longer.add(sql);
            unread = longer;
            characters += sql.length();
        }
    }

    /** Lets the thread that uses the connection now find it when a saga begins. */
    private void track() {
        SagaBinding user = transaction.binding();
        if (!user.equals(trackedBy) && isSurelyOpen()) {
            untrack();
            trackedBy = user;
            user.track(transaction);
        }
    }

    private void untrack() {
        if (trackedBy != null) {
            trackedBy.untrack(transaction);
            trackedBy = null;
        }
    }

    void clear() {
        wrote = false;
        inBlock = false;
        dropUnread();
        untrack();
    }

    private void dropUnread() {
        if (characters > 0) {
            unread = List.of();
            characters = 0;
        }
    }

    private boolean isSurelyOpen() {
        return !mode.flag() || inBlock;
    }

    /** Answers from what is known without the connection. */
    boolean hasSurelyWritten() throws SQLException {
        return isSurelyOpen() && hasWritten();
    }

    /** Throws {@code SG005} if the open transaction has written. May ask the server whether one is open. */
    void requireNone() throws SQLException {
        if (!hasWritten()) {
            return;
        }
        if (mode.inTransaction()) {
            throw SqlStates.misuse("A saga cannot take in a local transaction that has already written, because those"
                    + " writes were not captured. Commit or roll back first; with Spring, put the saga outside"
                    + " @Transactional.");
        }
        clear();
    }

    private boolean hasWritten() throws SQLException {
        boolean written = wrote;
        for (String sql : unread) {
            for (SqlStatement statement : transaction.behavior().split(sql)) {
                written = switch (statement.kind()) {
                    case WRITE, OPAQUE -> true;
                    case BEGIN -> written && !mode.flag();
                    case COMMIT, COMMIT_AND_CHAIN, ROLLBACK, ROLLBACK_AND_CHAIN -> false;
                    case AUTOCOMMIT_ON, COMMITTING, COMMITTING_SESSION -> false;
                    default -> written;
                };
            }
        }
        return written;
    }
}
