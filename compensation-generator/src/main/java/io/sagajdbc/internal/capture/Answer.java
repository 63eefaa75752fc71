package io.sagajdbc.internal.capture;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the plain driver would have answered.
 *
 * @param counts one update count for each entry; -1 where the statement returns rows
 * @param rows the rows that the statement returns
 * @param keys the generated keys
 * @param resources closed when the application closes its statement or runs it again
 */
@SuppressWarnings("ArrayRecordComponent") // JDBC's own type for counts; answers are never compared.
public record Answer(
        long[] counts,
        @Nullable Rows rows,
        @Nullable Rows keys,
        @Nullable SQLWarning warnings,
        List<? extends AutoCloseable> resources) {
    /**
     * A vendor result, positioned before its first row and readable after a commit.
     *
     * @param visibleColumns how many leading columns the application sees; the rest are images
     * @param again where the driver makes generated keys anew each time that they are asked for, the way to do so
     */
    public record Rows(
            ResultSet result, int visibleColumns, @Nullable Source again) {
        public Rows(ResultSet result, int visibleColumns) {
            this(result, visibleColumns, null);
        }

        /** Returns all columns of the source's result, which it can give again. */
        public static Rows from(Source source) throws SQLException {
            return new Rows(source.get(), Integer.MAX_VALUE, source);
        }
    }

    /** Gives a result. */
    public interface Source {
        ResultSet get() throws SQLException;
    }

    /** Returns the keys that a statement has generated, as an answer that owns the resources. */
    public static Answer keysOf(Statement statement, List<? extends AutoCloseable> resources) throws SQLException {
        return new Answer(new long[0], null, Rows.from(statement::getGeneratedKeys), null, resources);
    }
}
