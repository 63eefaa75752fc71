package io.sagajdbc.internal.jdbc.session;

import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.dialect.ConnectionTrait;
import io.sagajdbc.internal.jdbc.result.MemoryResultSet;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The results of a call that did not run as it stood on the vendor's statement, walked as JDBC walks them. */
public final class ResultSequence implements AutoCloseable {
    private record Result(long count, Answer.@Nullable Rows rows) {}

    private static final Result PAST_THE_END = new Result(-1, null);

    private final List<Result> results = new ArrayList<>();
    private final List<AutoCloseable> resources = new ArrayList<>();
    private Answer.@Nullable Rows keys;
    private @Nullable SQLWarning warnings;
    private final boolean keysRequested;
    private boolean keysRead;
    private int position;

    ResultSequence(boolean keysRequested) {
        this.keysRequested = keysRequested;
    }

    /** Takes an answer over; its results are reported only if {@code shown}. */
    void add(Answer answer, boolean shown) {
        resources.addAll(answer.resources());
        if (answer.warnings() != null && warnings == null) {
            warnings = answer.warnings();
        }
        if (!shown) {
            return;
        }
        keys = keys == null ? answer.keys() : keys;
        if (answer.rows() != null) {
            results.add(new Result(-1, answer.rows()));
        } else {
            for (long count : answer.counts()) {
                addCount(count);
            }
        }
    }

    void addCount(long count) {
        results.add(new Result(count, null));
    }

    /** Puts rows in place of the first result. */
    void showRows(ResultSet rows) {
        results.clear();
        results.add(new Result(-1, new Answer.Rows(rows, Integer.MAX_VALUE)));
    }

    void showCount(long count) {
        results.clear();
        addCount(count);
    }

    void showKeys(Answer.Source source) throws SQLException {
        keys = Answer.Rows.from(source);
    }

    <T extends AutoCloseable> T keep(T resource) {
        resources.add(resource);
        return resource;
    }

    public long count() {
        return current().count();
    }

    public long[] counts() {
        return results.stream().mapToLong(Result::count).toArray();
    }

    public Answer.@Nullable Rows rows() {
        return current().rows();
    }

    /** As {@link Statement#getGeneratedKeys}: a second call gives a new result if the vendor's driver would. */
    public Answer.@Nullable Rows keys() throws SQLException {
        Answer.Source again = keys == null ? null : keys.again();
        if (keysRead && again != null) {
            keys = Answer.Rows.from(again);
        }
        keysRead = true;
        return keys;
    }

    /** Answers as the vendor does when keys are read that were never asked for: with no rows, or with an error. */
    public Answer.Rows noKeys(LocalTransaction transaction) throws SQLException {
        if (keysRequested || !transaction.behavior().has(ConnectionTrait.KEYS_MUST_BE_REQUESTED)) {
            return new Answer.Rows(MemoryResultSet.empty(), 0);
        }
        Statement harmless = keep(transaction.vendorConnection().createStatement());
        harmless.execute(transaction.behavior().noOperation());
        return new Answer.Rows(harmless.getGeneratedKeys(), Integer.MAX_VALUE);
    }

    public @Nullable SQLWarning warnings() {
        return warnings;
    }

    public void clearWarnings() {
        warnings = null;
    }

    /** As {@link Statement#getMoreResults(int)}. */
    public boolean next(int disposal) throws SQLException {
        int from = disposal == Statement.CLOSE_ALL_RESULTS ? 0 : position;
        position = Math.min(position + 1, results.size());
        if (disposal != Statement.KEEP_CURRENT_RESULT) {
            closeRows(results.subList(from, position));
        }
        return rows() != null;
    }

    private Result current() {
        return position < results.size() ? results.get(position) : PAST_THE_END;
    }

    private static void closeRows(List<Result> some) throws SQLException {
        for (Result result : some) {
            Answer.Rows rows = result.rows();
            if (rows != null) {
                rows.result().close();
            }
        }
    }

    @Override
    public void close() throws SQLException {
        closeRows(results);
        if (keys != null) {
            keys.result().close();
        }
        Exception failure = null;
        for (AutoCloseable resource : resources) {
            try {
                resource.close();
            } catch (Exception e) {
                failure = failure == null ? e : failure;
            }
        }
        if (failure != null) {
            throw failure instanceof SQLException sql ? sql : new SQLException("Cannot close a result.", failure);
        }
    }
}
