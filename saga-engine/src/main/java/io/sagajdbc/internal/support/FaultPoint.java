package io.sagajdbc.internal.support;

import java.sql.SQLException;

/** Named places at which a test can stop, fail or kill the engine. They do nothing until a test sets a hook. */
public enum FaultPoint {
    SCHEMA_STATEMENT_RUN,
    BEFORE_STEP_RECORD,
    /** The record is written and the header locked. It is not passed where the commit is sent with the record. */
    BEFORE_STEP_COMMIT,
    AFTER_STEP_COMMIT,
    BEFORE_END,
    AFTER_END,
    /** A named step's work is done, and its result not yet recorded. */
    BEFORE_STEP_RESULT,
    AFTER_INTENT,
    BEFORE_ABORT_RECORD,
    AFTER_ABORT_RECORD,
    BEFORE_CLAIM,
    AFTER_CLAIM,
    BEFORE_COMPENSATION_COMMIT,
    AFTER_COMPENSATION_COMMIT,
    BEFORE_LEASE_RENEWAL,
    /** The headers are locked, and nothing is deleted yet. */
    BEFORE_PURGE_DELETE;

    /** Runs in the thread that passes a point. */
    @FunctionalInterface
    public interface Hook {
        void at(FaultPoint point) throws SQLException;
    }
}
