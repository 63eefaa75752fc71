package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.dialect.Bookkeeping;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.UndoSql;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.util.Set;

/** Why the database did not take a write. The vendor's own message is not passed on, as it quotes row values. */
enum Violation {
    UNIQUE("another row now holds one of its unique values"),
    FOREIGN_KEY("a foreign key forbids it: another row now refers to this one, or the row it refers to is gone"),
    VALUE("a value no longer fits its column, or a column that needs a value would have none"),
    CONSTRAINT("a constraint or a trigger forbids it"),
    NO_EFFECT("the write did not reach exactly that row; a trigger, a policy or a changed key may be the cause"),
    CYCLE("it is one of several rows that each need another to go first, and the database cannot write them together"),
    BLOCKED("it depends on another row that cannot be put back");

    private static final Set<Integer> MYSQL_UNIQUE = Set.of(1022, 1062, 1586, 1761, 1762);
    private static final Set<Integer> MYSQL_FOREIGN_KEY = Set.of(1216, 1217, 1451, 1452);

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
        if (state.equals("23505") || (state.equals("23000") && MYSQL_UNIQUE.contains(cause.getErrorCode()))) {
            return UNIQUE;
        }
        if (Set.of("23001", "23503", "23506").contains(state)
                || (state.equals("23000") && MYSQL_FOREIGN_KEY.contains(cause.getErrorCode()))) {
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
