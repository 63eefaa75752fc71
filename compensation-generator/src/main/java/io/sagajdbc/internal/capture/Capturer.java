package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.dialect.SessionContext;
import java.sql.SQLException;

/** Runs the writes of one connection, which is inside a transaction, and reports the rows that they change. */
public interface Capturer {
    /**
     * Runs one INSERT, UPDATE, DELETE, MERGE or REPLACE, or a prepared batch of one.
     *
     * <p>Whether it returns or throws, the sink has been given exactly the changes that remain in the transaction: a
     * batch that fails halfway reports the entries that took effect and throws the driver's {@link
     * BatchUpdateException}; a refusal ({@code SG001}) has had no effect and leaves the transaction usable. The one
     * exception is {@link IncompleteCaptureException}, and errors after which the database itself has rolled the
     * transaction back or doomed it.
     */
    Answer write(Invocation invocation, ChangeSink sink) throws SQLException;

    /** Returns the context in which the last write that reported a change ran. Runs no query. */
    SessionContext context();
}
