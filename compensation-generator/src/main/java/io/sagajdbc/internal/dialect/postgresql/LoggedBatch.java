package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.sql.SplicedSql;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Runs a prepared batch as one batch of the driver's. That sends one entry at a time if the statement returns text, so
 * the images go to {@link NoteLog} and are read afterwards.
 */
final class LoggedBatch {
    private static final int LEAST_ENTRIES_PER_PAGE = 16;
    private static final int MOST_PAGES = 256;

    private final Connection connection;
    private final ResolvedWrite target;
    private final SplicedSql head;
    private final String change;

    /** Whether each entry logs so little that we can deal the pages out by entry. */
    private final boolean dealsPages;

    /**
     * Prepares for one batch.
     *
     * @param head the statement up to where our own item of its RETURNING list goes
     * @param change the SQL for a row's images
     */
    LoggedBatch(Connection connection, ResolvedWrite target, SplicedSql head, String change) {
        this.connection = connection;
        this.target = target;
        this.head = head;
        this.change = change;
        this.dealsPages = !target.effect.deletes()
                && FewRows.isCertain(target)
                && head.sources().size() < Short.MAX_VALUE - 2;
    }

    /**
     * Runs it.
     *
     * @param returnsRows whether the statement returns columns of the application's
     * @param asKeys whether the application takes those as generated keys
     */
    Answer run(Invocation invocation, ChangeSink sink, boolean returnsRows, boolean asKeys) throws SQLException {
        String sql = head.sql() + (dealsPages ? NoteLog.addToGivenPage(change) : NoteLog.add(change));
        PreparedStatement statement = connection.prepareStatement(sql, Statement.RETURN_GENERATED_KEYS);
        boolean kept = false;
        try {
            invocation.watch(statement);
            int lastPage = addEntries(invocation.parameters(), statement);
            NoteLog.clear(connection, lastPage);
            long[] counts = Results.write(statement::executeLargeBatch);
            Answer answer = CaptureStrategy.afterWrite(() -> {
                RowVersion.Changes entries = new Entries(counts, sink);
                NoteLog.forEachPage(connection, page -> target.layout.readChanges(page, entries));
                Answer.Rows keys = asKeys ? ReturningWrite.visible(statement.getGeneratedKeys()) : null;
                // The driver counts nothing for an entry whose rows nobody collects.
                long[] answered = returnsRows && !asKeys ? new long[counts.length] : counts;
                return new Answer(
                        answered, null, keys, statement.getWarnings(), asKeys ? List.of(statement) : List.of());
            });
            kept = asKeys;
            return answer;
        } finally {
            if (!kept) {
                statement.close();
            }
        }
    }

    /** Returns the last page that it dealt out. */
    private int addEntries(List<Parameters> entries, PreparedStatement statement) throws SQLException {
        int perPage = Math.max(LEAST_ENTRIES_PER_PAGE, entries.size() / MOST_PAGES);
        int page = 0;
        for (int i = 0; i < entries.size(); i++) {
            entries.get(i).bindAll(head, statement);
            if (dealsPages && i % perPage == 0) {
                page = i / perPage;
                statement.setString(head.sources().size() + 1, NoteLog.pageName(page));
                statement.setString(head.sources().size() + 2, NoteLog.pageName(page));
            }
            statement.addBatch();
        }
        return page;
    }

    /** Divides the changes among the entries, by their update counts. */
    private final class Entries implements RowVersion.Changes {
        private final long[] counts;
        private final ChangeSink sink;
        private int next;
        private long left;

        Entries(long[] counts, ChangeSink sink) {
            this.counts = counts;
            this.sink = sink;
        }

        @Override
        public void accept(@Nullable RowVersion before, @Nullable RowVersion after) throws SQLException {
            if (left == 0) {
                while (left == 0) {
                    left = counts[next++];
                }
                sink.beginStatement();
            }
            left--;
            target.report(before, after, sink);
        }
    }
}
