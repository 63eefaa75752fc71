package io.sagajdbc.internal.dialect;

import java.sql.SQLException;

/** Keeps a statement's timeout and {@code cancel()} in force while its rows are streamed, if its driver does not. */
public interface StreamWatch extends AutoCloseable {
    /** For a driver that needs no help. */
    StreamWatch NONE = new StreamWatch() {};

    /** Called once the statement has returned its result, before any row is read. */
    default void resultArrived() {}

    /** Returns the error as the driver would have reported it for a statement that is not streamed. */
    default SQLException explain(SQLException failure) {
        return failure;
    }

    @Override
    default void close() {}
}
