package io.sagajdbc.internal.model;

import io.sagajdbc.internal.SqlStates;
import java.sql.SQLException;

/** A saga's rows cannot be read. That saga parks; others are not affected. */
public final class DamagedJournalException extends SQLException {
    private static final long serialVersionUID = 1L;

    public DamagedJournalException(String what) {
        super("the journal is damaged: " + what, SqlStates.PARKED);
    }
}
