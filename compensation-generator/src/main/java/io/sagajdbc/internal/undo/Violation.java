package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.dialect.Bookkeeping;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.UndoSql;
import java.sql.BatchUpdateException;
import java.sql.SQLException;

/** Why the database did not take a write. The vendor's own message is not passed on, as it quotes row values. */
enum Violation {
    UNIQUE("another row now holds one of its unique values"),
    FOREIGN_KEY("a foreign key forbids it: another row now refers to this one, or the row it refers to is gone"),
    VALUE("a value no longer fits its column, or a column that needs a value would have none"),
    CONSTRAINT("a constraint or a trigger forbids it"),
    NO_EFFECT("the write did not reach exactly that row; a trigger, a policy or a changed key may be the cause"),
    CYCLE("it is one of several rows that each need another to go first, and the database cannot write them together"),
    BLOCKED("it depends on another row that cannot be put back");

    final String reason;

    Violation(String reason) {
        this.reason = reason;
    }

    /** Classifies an error, or throws it if it is not about the row: a deadlock, a lost connection, a missing grant. */
    static Violation of(SQLException error, Dialect dialect) throws SQLException {
        // A batch, a trigger or a check may report a passing failure behind an error that seems to be about the row.
        for (Throwable each : error) {
            if (each instanceof SQLException inner
                    && !(each instanceof BatchUpdateException)
                    && isPassing(inner, dialect.bookkeeping())) {
                throw inner;
            }
        }
        UndoSql undoSql = dialect.undoSql();
        SQLException cause = error;
        if (error instanceof BatchUpdateException) {
            Throwable inner = error.getNextException() != null ? error.getNextException() : error.getCause();
            cause = inner instanceof SQLException sql ? sql : error;
        }
        String state = SqlStates.of(cause);
        if (undoSql.breaksUniqueKey(cause)) {
            return UNIQUE;
        }
        if (undoSql.breaksForeignKey(cause)) {
            return FOREIGN_KEY;
        }
        if (state.startsWith("22") || state.equals("23502")) {
            return VALUE;
        }
        if (state.startsWith("23") || undoSql.rejectsRow(cause)) {
            return CONSTRAINT;
        }
        throw cause;
    }

    private static boolean isPassing(SQLException error, Bookkeeping bookkeeping) {
        return bookkeeping.isContention(error)
                || bookkeeping.isStatementTimeout(error)
                || bookkeeping.isOutOfSpace(error)
                || bookkeeping.isServerFailure(error)
                || SqlStates.of(error).startsWith("08");
    }
}
