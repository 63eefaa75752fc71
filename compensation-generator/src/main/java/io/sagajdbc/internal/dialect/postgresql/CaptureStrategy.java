package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.capture.IncompleteCaptureException;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.Parameters;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;

/** A way to run one entry of a write and learn the rows that it changed itself. */
interface CaptureStrategy {
    /**
     * Runs it. A failure that comes after the write has taken effect is an {@link IncompleteCaptureException}.
     *
     * @return an answer with one count
     */
    Answer run(Invocation invocation, Parameters parameters, RowVersion.Changes changes) throws SQLException;

    /** Work that follows a write. */
    interface Sequel<T> {
        T run() throws SQLException;
    }

    /** Runs what follows a write, so that no failure in it can leave the write in the transaction unreported. */
    static <T> T afterWrite(Sequel<T> sequel) throws SQLException {
        try {
            return sequel.run();
        } catch (IncompleteCaptureException failure) {
            throw failure;
        } catch (SQLException failure) {
            throw new IncompleteCaptureException(failure);
        } catch (RuntimeException | OutOfMemoryError failure) {
            throw new IncompleteCaptureException(new SQLException(
                    "The rows that a write changed could not be read, so its transaction was rolled back.",
                    SqlStates.MISUSE,
                    failure));
        }
    }

    /** Closes what an answer holds, when it will not reach the application. */
    static void discard(List<? extends AutoCloseable> resources) throws SQLException {
        for (AutoCloseable resource : resources) {
            ((Statement) resource).close();
        }
    }
}
