package io.sagajdbc;

import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * A named step has used up its retries and alternates, and what it had done is undone; or a branch threw a checked
 * exception. The cause is the last failure. A resumed saga that passes a recorded failure again gets a stand-in for it,
 * which names its class and has its SQLState.
 */
public final class StepFailedException extends SagaException {
    private static final long serialVersionUID = 1L;

    /** Creates the exception. */
    public StepFailedException(String message, @Nullable Throwable cause) {
        super(message, cause instanceof SQLException sql && sql.getSQLState() != null ? sql.getSQLState() : "", cause);
    }
}
