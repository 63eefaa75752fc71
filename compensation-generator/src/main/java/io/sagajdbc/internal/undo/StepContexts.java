package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.dialect.ValueGuard;
import java.sql.SQLException;

/** Puts the session in the context in which each of a step's changes was made. They are numbered from 0. */
public interface StepContexts {
    /** Leaves the session as it is. */
    StepContexts NONE = new StepContexts() {};

    /** Returns the first change of the run that was made in the same context as this one. */
    default int startOf(int change) {
        return 0;
    }

    default ValueGuard enter(int change) throws SQLException {
        return ValueGuard.NONE;
    }

    /** Returns to the session's own context, in which the caller's tables can be read. */
    default void leave() throws SQLException {}
}
