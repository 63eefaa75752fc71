package io.sagajdbc.internal.journal;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.sql.SQLNonTransientException;

/** A statement on the journal found no such table. */
public final class MissingSideTableException extends SQLNonTransientException {
    private static final long serialVersionUID = 1L;

    MissingSideTableException(SQLException cause) {
        super(
                "A side table is missing: " + Text.describe(cause)
                        + ". Restore it, or run the output of `sagactl schema`",
                SqlStates.MISUSE,
                cause);
    }
}
