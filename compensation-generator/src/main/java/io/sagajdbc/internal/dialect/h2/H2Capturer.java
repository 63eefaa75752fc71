package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.capture.Capturer;
import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.capture.IncompleteCaptureException;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.capture.PendingChanges;
import io.sagajdbc.internal.capture.SqlReader;
import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.SessionContext;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.sql.ParsedWrite;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Runs each write, and each entry of a batch, under a savepoint, and reports its changes once it has succeeded. */
final class H2Capturer implements Capturer {
    private static final int MAX_ATTEMPTS = 5;
    static final String SAVEPOINT = "SAVEPOINT SAGA_CAPTURE";

    private final H2Dialect dialect;
    private final Connection connection;
    private final CaptureContext context;
    private final SqlReader reader;
    private final Tables tables;
    private SessionContext session = SessionContext.UNKNOWN;
    private long sessionVersion = -1;

    H2Capturer(H2Dialect dialect, Connection connection, CaptureContext context) throws SQLException {
        this.dialect = dialect;
        this.connection = connection;
        this.context = context;
        this.reader = new SqlReader(dialect, connection, context);
        this.tables = new Tables(dialect, connection, context);
    }

    @Override
    public SessionContext context() {
        return session;
    }

    @Override
    public Answer write(Invocation invocation, ChangeSink sink) throws SQLException {
        if (sessionVersion < 0 || sessionVersion != invocation.sessionVersion()) {
            session = dialect.contexts().read(connection, context.settings());
            sessionVersion = invocation.sessionVersion();
        }
        try (Call call = new Call(invocation, sink)) {
            long[] counts = invocation.batch()
                    ? call.runBatch()
                    : new long[] {call.run(invocation.parameters().get(0))};
            return call.keys.answer(counts);
        }
    }

    private TableName resolve(ParsedWrite write) throws SQLException {
        String name = write.tokens().text(write.table().nameSpan());
        TableName table = dialect.catalog().resolve(connection, name);
        if (table == null) {
            throw SqlStates.refused("A write to " + name + " is refused inside a saga, because the table has no"
                    + " visible column. Make one visible, or write to it outside the saga.");
        }
        return table;
    }

    private void execute(String sql) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            statement.execute(sql);
        }
    }

    /** One call by the application. */
    private final class Call implements AutoCloseable {
        private final Invocation invocation;
        private final ChangeSink sink;
        private final GeneratedKeys keys;
        /** Known once an entry has succeeded, and from then on held by that entry's lock on the table. */
        private @Nullable Image settled;

        Call(Invocation invocation, ChangeSink sink) {
            this.invocation = invocation;
            this.sink = sink;
            this.keys = new GeneratedKeys(dialect, connection, context, invocation.keys());
        }

        /** H2 runs every entry, whichever fail. */
        long[] runBatch() throws SQLException {
            long[] counts = new long[invocation.parameters().size()];
            SQLException first = null;
            SQLException last = null;
            for (int entry = 0; entry < counts.length; entry++) {
                try {
                    counts[entry] = run(invocation.parameters().get(entry));
                } catch (SQLException e) {
                    if (e instanceof IncompleteCaptureException || (first == null && entry == 0 && isOurs(e))) {
                        throw e;
                    }
                    counts[entry] = Statement.EXECUTE_FAILED;
                    if (last != null) {
                        last.setNextException(e);
                    }
                    first = first == null ? e : first;
                    last = e;
                }
            }
            if (first == null) {
                return counts;
            }
            if (invocation.keys() != null) {
                invocation.leaveKeys(keys.answer(counts));
            }
            SQLException failure = new BatchUpdateException(
                    first.getMessage(), first.getSQLState(), first.getErrorCode(), counts, null);
            failure.setNextException(first);
            throw failure;
        }

        long run(Parameters parameters) throws SQLException {
            try {
                ParsedWrite write = reader.write(invocation.sql(), invocation.prepared());
                for (int attempt = 1; ; attempt++) {
                    Image image = settled != null ? settled : expected(write, attempt);
                    try {
                        return attempt(write, image, parameters, attempt);
                    } catch (RaceLost lost) {
                        if (attempt == MAX_ATTEMPTS) {
                            throw Tables.refusal(
                                    image.table().name(),
                                    "others kept changing what it was about to write",
                                    "Try again");
                        }
                    }
                }
            } catch (SQLException e) {
                throw inTheUsersTerms(e);
            }
        }

        /** An UPDATE or DELETE is checked afterwards and can simply run again. An INSERT would use up generated keys. */
        private Image expected(ParsedWrite write, int attempt) throws SQLException {
            TableName name = resolve(write);
            Image cached = tables.cached(name);
            boolean optimistic =
                    attempt == 1 && (write instanceof ParsedWrite.Update || write instanceof ParsedWrite.Delete);
            if (optimistic
                    && cached != null
                    && cached.table().kind() == Table.Kind.TABLE
                    && cached.table().triggers().isEmpty()) {
                return cached;
            }
            return tables.capturable(name);
        }

        /** Until a write has locked its table, the definition can still change. */
        private boolean isStale(Image image) throws SQLException {
            return settled == null
                    && !tables.current(image.table().name()).table().equals(image.table());
        }

        private long attempt(ParsedWrite write, Image image, Parameters parameters, int attempt) throws SQLException {
            execute(SAVEPOINT);
            boolean reporting = false;
            try (PendingChanges changes = new PendingChanges()) {
                keys.begin(write, image);
                H2WriteContext execution = new H2WriteContext(
                        dialect, connection, context.lender(), tables, invocation, parameters, image, keys, changes);
                long count = capture(write, execution, attempt);
                // A row that was only inserted can be deleted again whatever else its table has gained.
                boolean onlyInserts = write instanceof ParsedWrite.Insert insert && !Upserts.mayUpdate(insert);
                if (!onlyInserts && isStale(image)) {
                    throw new RaceLost();
                }
                reporting = true;
                changes.passTo(sink);
                keys.commit();
                settled = image;
                return count;
            } catch (SQLException e) {
                if (reporting) {
                    throw new IncompleteCaptureException(e);
                }
                rollBack(e);
                throw isStale(image) ? new RaceLost() : e;
            }
        }

        private long capture(ParsedWrite write, H2WriteContext execution, int attempt) throws SQLException {
            if (write instanceof ParsedWrite.Update update) {
                return new FilteredWrites(execution).update(update);
            }
            if (write instanceof ParsedWrite.Delete delete) {
                return new FilteredWrites(execution).delete(delete);
            }
            if (write instanceof ParsedWrite.Merge merge) {
                return new MergeUsing(execution, merge).run(attempt > 2);
            }
            ParsedWrite.Insert insert = (ParsedWrite.Insert) write;
            if (Upserts.mayUpdate(insert)) {
                validate();
                return new Upserts(execution, insert).run();
            }
            return Inserts.run(execution, insert);
        }

        /** After a deadlock H2 has rolled back the whole transaction, and the savepoint is gone. */
        private void rollBack(SQLException cause) throws SQLException {
            try {
                execute("ROLLBACK TO " + SAVEPOINT);
            } catch (SQLException e) {
                cause.addSuppressed(e);
                throw new IncompleteCaptureException(cause);
            }
        }

        /** If the user's statement is itself invalid, H2's complaint about it is the error that the user expects. */
        private SQLException inTheUsersTerms(SQLException failure) {
            String state = Objects.toString(failure.getSQLState(), "");
            if (!(failure instanceof IncompleteCaptureException) && (state.startsWith("42") || isOurs(failure))) {
                try {
                    validate();
                } catch (SQLException invalid) {
                    return invalid;
                }
            }
            return failure;
        }

        private void validate() throws SQLException {
            connection.prepareStatement(invocation.sql()).close();
        }

        private static boolean isOurs(SQLException failure) {
            return SqlStates.REFUSED.equals(failure.getSQLState());
        }

        @Override
        public void close() {
            keys.close();
        }
    }
}
