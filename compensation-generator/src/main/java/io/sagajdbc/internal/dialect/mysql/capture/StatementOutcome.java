package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Answer;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How a statement or a batch ended, given that some of it may have taken effect.
 *
 * @param failure why a batch stopped or skipped entries; the answer then holds only its counts
 * @param total the sum of the counts, or the rows that RETURNING gave, or {@link #UNKNOWN}
 */
record StatementOutcome(Answer answer, @Nullable BatchUpdateException failure, long total) {
    static final long UNKNOWN = -1;

    static StatementOutcome of(Answer answer) {
        return new StatementOutcome(answer, null, sum(answer.counts()));
    }

    static StatementOutcome of(BatchUpdateException failure) {
        long[] counts = Objects.requireNonNullElse(failure.getLargeUpdateCounts(), new long[0]);
        return new StatementOutcome(new Answer(counts, null, null, null, List.of()), failure, sum(counts));
    }

    private static long sum(long[] counts) {
        long total = 0;
        for (long count : counts) {
            if (count < 0 && count != Statement.EXECUTE_FAILED) {
                return UNKNOWN;
            }
            total += Math.max(count, 0);
        }
        return total;
    }

    long succeededEntries() {
        return Arrays.stream(answer.counts())
                .filter(count -> count != Statement.EXECUTE_FAILED)
                .count();
    }

    boolean isClean() {
        return failure == null && answer.warnings() == null;
    }

    StatementOutcome withWarnings(List<SQLWarning> warnings) {
        SQLWarning first = null;
        SQLWarning last = null;
        for (SQLWarning warning : warnings) {
            SQLWarning copy = new SQLWarning(warning.getMessage(), warning.getSQLState(), warning.getErrorCode());
            if (last == null) {
                first = copy;
            } else {
                last.setNextWarning(copy);
            }
            last = copy;
        }
        return new StatementOutcome(
                new Answer(answer.counts(), answer.rows(), answer.keys(), first, answer.resources()), failure, total);
    }

    List<SQLWarning> warnings() {
        return Stream.iterate(answer.warnings(), Objects::nonNull, SQLWarning::getNextWarning)
                .toList();
    }

    /** Closes the statements behind an answer that the application will not see. */
    void discard() throws SQLException {
        for (AutoCloseable resource : answer.resources()) {
            if (resource instanceof Statement statement) {
                statement.close();
            }
        }
    }
}
