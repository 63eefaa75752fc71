package io.sagajdbc.internal.undo;

import java.sql.SQLException;
import java.sql.SQLTransientException;

/** A compensation that would not wait met a locked row. After a rollback it can be run again, waiting in order. */
public final class RowLockedException extends SQLTransientException {
    private static final long serialVersionUID = 1L;

    RowLockedException(SQLException cause) {
        super(cause.getMessage(), cause.getSQLState(), cause.getErrorCode(), cause);
    }
}
