package io.sagajdbc.internal.dialect;

import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.change.TableName;
import java.sql.SQLException;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Runs statements that carry stored values, some of which the session's context may be unable to express. */
public interface ValueGuard {
    /** For a session in which each placeholder yields its value. */
    ValueGuard NONE = new ValueGuard() {};

    /** A value in its {@link ValueCodec} form. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record Value(TableName table, ColumnShape column, byte @Nullable [] form) {}

    /** Sends one statement. */
    @FunctionalInterface
    interface Work<T> {
        T run() throws SQLException;
    }

    /** Whether {@link #run} would change the session for these values. Their rows are then best written one by one. */
    default boolean intervenes(Supplier<Stream<Value>> values) throws SQLException {
        return false;
    }

    /** Runs a statement so that its placeholders yield exactly these values, and leaves the session as it was. */
    default <T> T run(Supplier<Stream<Value>> values, Work<T> statement) throws SQLException {
        return statement.run();
    }
}
