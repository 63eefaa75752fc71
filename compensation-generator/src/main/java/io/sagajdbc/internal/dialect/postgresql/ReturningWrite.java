package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SplicedSql;
import io.sagajdbc.internal.sql.SqlBuilder;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Runs the user's write with the images of its rows added to what it returns. */
final class ReturningWrite implements CaptureStrategy {
    /** Leaves room for the guard's parameter below the limit of older drivers. */
    private static final int MAX_PARAMETERS_WITH_GUARD = Short.MAX_VALUE - 1;

    private final Connection connection;
    private final ContextReader session;
    private final ResolvedWrite target;
    private final boolean shows;
    private final boolean asKeys;
    private final boolean streams;
    private final SplicedSql head;
    private final String change;
    private final SplicedSql sql;
    private @Nullable SplicedSql guarded;
    private byte @Nullable [] stamp;

    /**
     * Rewrites the statement.
     *
     * @param keys the list that the driver would have the statement return as generated keys, or null
     * @param confined whether to write the rows in {@link Locations} instead of evaluating the predicate
     */
    ReturningWrite(
            Connection connection,
            ContextReader session,
            ResolvedWrite target,
            @Nullable String keys,
            boolean confined,
            int major)
            throws SQLException {
        ParsedWrite write = target.write;
        Span returning = write.returning();
        int end = returning.isEmpty() ? write.head().statement().to() : returning.from() - 1;
        Edits edits = new Edits();
        this.change = new OldRows(target, edits, major).change(confined);
        if (confined) {
            int start = write instanceof ParsedWrite.Update update
                    ? update.set().to()
                    : write.table().span().to();
            edits.replace(start, end, "WHERE " + Locations.holds(target.reference, target.isOneTable()));
        }
        SqlBuilder builder =
                edits.apply(write.builder(), new Span(write.head().statement().from(), end));
        // A statement that the server has prepared keeps its types, so another definition must be another text.
        builder.add(" /* " + target.relation.version().hash() + " */ RETURNING ");
        if (!returning.isEmpty()) {
            builder.copy(returning).add(", ");
        } else if (keys != null) {
            builder.add(keys + ", ");
        }
        this.connection = connection;
        this.session = session;
        this.target = target;
        this.asKeys = keys != null;
        this.shows = asKeys || !returning.isEmpty();
        this.streams = !shows && !FewRows.isCertain(target);
        this.head = builder.build();
        this.sql = new SplicedSql(head.sql() + change, head.sources());
    }

    int length() {
        return sql.sql().length();
    }

    @Override
    public Answer run(Invocation invocation, Parameters parameters, RowVersion.Changes changes) throws SQLException {
        return execute(invocation, parameters, sql, false, changes);
    }

    boolean canCarryGuard() {
        return sql.sources().size() <= MAX_PARAMETERS_WITH_GUARD;
    }

    /** Checks the table and writes in one round trip. Returns null, with nothing done, if the check failed. */
    @Nullable
    Answer runGuarded(String sqlName, Invocation invocation, RowVersion.Changes changes) throws SQLException {
        if (guarded == null) {
            List<Integer> sources = new ArrayList<>(List.of(SplicedSql.OWN));
            sources.addAll(sql.sources());
            guarded = new SplicedSql(Guard.ahead(sqlName, target.relation, session) + sql.sql(), sources);
        }
        try {
            return execute(invocation, invocation.parameters().get(0), guarded, true, changes);
        } catch (SQLException failure) {
            if (Guard.recover(connection, failure)) {
                return null;
            }
            throw failure;
        }
    }

    /** Runs an INSERT of one row with that row repeated, given the parameters of all the copies in turn. */
    Answer runRepeated(Invocation invocation, int rows, Parameters parameters, RowVersion.Changes changes)
            throws SQLException {
        ParsedWrite.Insert insert = (ParsedWrite.Insert) target.write;
        int rowEnd =
                insert.builder().copy(insert.head().statement()).build().sql().length();
        String copies = (", (" + insert.tokens().text(insert.rows().get(0)) + ")").repeat(rows - 1);
        List<Integer> sources =
                IntStream.rangeClosed(1, rows * sql.sources().size()).boxed().toList();
        String text = sql.sql().substring(0, rowEnd) + copies + sql.sql().substring(rowEnd);
        return execute(invocation, parameters, new SplicedSql(text, sources), false, changes);
    }

    Answer runBatch(Invocation invocation, ChangeSink sink) throws SQLException {
        return new LoggedBatch(connection, target, head, change).run(invocation, sink, shows, asKeys);
    }

    private Answer execute(
            Invocation invocation,
            Parameters parameters,
            SplicedSql text,
            boolean withGuard,
            RowVersion.Changes changes)
            throws SQLException {
        int type = shows ? ResultSet.TYPE_SCROLL_INSENSITIVE : ResultSet.TYPE_FORWARD_ONLY;
        Statement statement = Results.open(connection, invocation, text, parameters, type);
        boolean kept = false;
        try {
            statement.setFetchSize(streams ? Results.FIRST_FETCH : 0);
            if (withGuard) {
                ((PreparedStatement) statement).setBytes(1, stamp);
            }
            boolean hasRows = Results.write(() -> Results.execute(statement, text));
            Answer answer = CaptureStrategy.afterWrite(() -> {
                if (statement instanceof PreparedStatement prepared) {
                    // The driver's copy of a large value makes room for its image.
                    prepared.clearParameters();
                }
                ResultSet rows = Results.first(statement, hasRows);
                if (withGuard) {
                    rows.next();
                    stamp = rows.getBytes(1);
                    session.read(rows, 2);
                    rows = Results.first(statement, statement.getMoreResults());
                }
                return read(statement, rows, changes);
            });
            kept = shows;
            return answer;
        } finally {
            if (!kept) {
                statement.close();
            }
        }
    }

    private Answer read(Statement statement, ResultSet rows, RowVersion.Changes changes) throws SQLException {
        Answer.Rows shown = shows ? visible(rows) : null;
        int column = shown == null ? 1 : shown.visibleColumns() + 1;
        long count = Results.forEach(rows, column, text -> target.layout.readChanges(text, changes));
        if (!shows) {
            return new Answer(new long[] {count}, null, null, statement.getWarnings(), List.of());
        }
        rows.beforeFirst();
        return asKeys
                ? new Answer(new long[] {count}, null, shown, statement.getWarnings(), List.of(statement))
                : new Answer(new long[] {-1}, shown, null, statement.getWarnings(), List.of(statement));
    }

    /** All but our own last column. */
    static Answer.Rows visible(ResultSet rows) throws SQLException {
        return new Answer.Rows(rows, Math.max(0, rows.getMetaData().getColumnCount() - 1));
    }
}
