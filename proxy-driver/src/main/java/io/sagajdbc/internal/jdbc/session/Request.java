package io.sagajdbc.internal.jdbc.session;

import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.jdbc.parameter.Arguments;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One call of an execute method.
 *
 * @param entries one, unless it is a batch
 */
public record Request(
        Expecting expecting,
        boolean prepared,
        List<Entry> entries,
        Invocation.@Nullable KeyRequest keys,
        Origin origin) {
    /** The kind of execute method. */
    public enum Expecting {
        ANYTHING,
        ROWS,
        COUNT,
        BATCH
    }

    /** A string with its parameters. */
    public record Entry(String sql, Arguments arguments) {}

    /** The application's statement. */
    public interface Origin {
        /** Returns the vendor's statement beneath it, once for each request: running it empties its batch. */
        @Nullable
        Statement claimVendorStatement();

        /**
         * Runs the vendor's statement, and returns whether it has rows.
         *
         * @param asUpdate whether {@code executeUpdate} may stand in for {@code execute}
         */
        boolean executeUnchanged(Request request, boolean asUpdate) throws SQLException;

        /** See {@link Invocation#watch}. */
        void watch(Statement statement) throws SQLException;

        /** Sets the results that the statement shows from now on, whether or not the request goes on to fail. */
        void show(ResultSequence results) throws SQLException;

        void checkCancelled() throws SQLException;

        int getQueryTimeout() throws SQLException;
    }

    boolean batch() {
        return expecting == Expecting.BATCH;
    }

    /** Returns the error of a batch of which no entry has taken effect. */
    BatchUpdateException failedWhole(SQLException cause) {
        long[] counts = new long[entries.size()];
        Arrays.fill(counts, Statement.EXECUTE_FAILED);
        return failed(cause, counts);
    }

    /** Returns the error of a batch, with its cause also as the next exception. */
    public static BatchUpdateException failed(SQLException cause, long[] counts) {
        BatchUpdateException failure =
                new BatchUpdateException(cause.getMessage(), cause.getSQLState(), cause.getErrorCode(), counts, cause);
        failure.setNextException(cause.getNextException() == null ? cause : cause.getNextException());
        return failure;
    }
}
