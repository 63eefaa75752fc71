package io.sagajdbc.internal.jdbc;

import io.sagajdbc.internal.capture.Invocation.KeyRequest;
import io.sagajdbc.internal.jdbc.command.Command;
import io.sagajdbc.internal.jdbc.command.CommandParser;
import io.sagajdbc.internal.jdbc.parameter.Arguments;
import io.sagajdbc.internal.jdbc.session.Glance;
import io.sagajdbc.internal.jdbc.session.KeyRequests;
import io.sagajdbc.internal.jdbc.session.LocalTransaction;
import io.sagajdbc.internal.jdbc.session.Request;
import io.sagajdbc.internal.jdbc.session.Request.Entry;
import io.sagajdbc.internal.jdbc.session.Request.Expecting;
import io.sagajdbc.internal.jdbc.session.ResultSequence;
import io.sagajdbc.internal.jdbc.session.Router;
import io.sagajdbc.internal.support.SqlCall;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.locks.Lock;
import org.jspecify.annotations.Nullable;

/** A statement's execute methods. Outside a saga each is the vendor's own, after a glance at the first word. */
class SagaStatement extends StatementResults {
    /** Reads an execute method's return value from an outcome. */
    @FunctionalInterface
    interface Presenter<T> {
        T present(SagaStatement statement, ResultSequence outcome) throws SQLException;
    }

    /** One of the vendor's execute methods that take SQL. */
    @FunctionalInterface
    interface VendorMethod<T> {
        T call(String sql) throws SQLException;
    }

    static final Presenter<Boolean> HAS_ROWS = (statement, outcome) -> outcome.rows() != null;
    static final Presenter<ResultSet> ROWS = (statement, outcome) -> Objects.requireNonNull(statement.getResultSet());
    static final Presenter<Integer> COUNT = (statement, outcome) -> narrow(outcome.count());
    static final Presenter<Long> LARGE_COUNT = (statement, outcome) -> outcome.count();

    private final Statement delegate;
    private final LocalTransaction transaction;
    private List<Entry> batch = List.of();

    SagaStatement(SagaConnection connection, Statement delegate) {
        super(connection, delegate);
        this.delegate = delegate;
        this.transaction = connection.transaction();
    }

    private <T> T execute(
            Expecting expecting, String sql, @Nullable KeyRequest keys, VendorMethod<T> method, Presenter<T> presenter)
            throws SQLException {
        Glance glance = connection().glance(sql);
        SqlCall<T> plain = () -> method.call(sql);
        discardOutcome();
        if (sql == null || (glance != Glance.SAGA && !transaction.inSaga())) {
            transaction.ranOutsideSaga(glance, sql);
            return connection().watched(plain);
        }
        if (glance != Glance.SAGA) {
            requireTakesSql(method);
        }
        Request request = new Request(expecting, false, List.of(new Entry(sql, Arguments.NONE)), keys, this);
        return route(request, glance == Glance.SAGA ? connection().parse(sql, false) : null, plain, presenter);
    }

    /** Throws the vendor's error if its statement does not take SQL through this method. */
    void requireTakesSql(VendorMethod<?> method) throws SQLException {}

    /** Runs a {@code SAGA} statement, or any request inside a saga. */
    final <T> T route(Request request, @Nullable Command command, SqlCall<T> plain, Presenter<T> presenter)
            throws SQLException {
        startRouting();
        Router router = connection().router();
        Lock lock = connection().lock();
        ResultSequence outcome;
        lock.lock();
        try {
            outcome = command == null ? router.run(request) : router.run(command, request);
        } finally {
            lock.unlock();
            endRouting();
        }
        if (outcome == null) {
            return connection().watched(plain);
        }
        show(outcome);
        return presenter.present(this, outcome);
    }

    @Override
    public boolean executeUnchanged(Request request, boolean asUpdate) throws SQLException {
        return KeyRequests.execute(delegate, request.entries().get(0).sql(), request.keys());
    }

    @Override
    public void addBatch(String sql) throws SQLException {
        if (connection().glance(sql) == Glance.SAGA) {
            throw CommandParser.notAlone();
        }
        delegate.addBatch(sql);
        if (batch.isEmpty()) {
            batch = new ArrayList<>();
        }
        batch.add(new Entry(sql, Arguments.NONE));
    }

    @Override
    public void clearBatch() throws SQLException {
        delegate.clearBatch();
        batch = List.of();
    }

    @Override
    public int[] executeBatch() throws SQLException {
        return executeBatch(
                delegate::executeBatch,
                (statement, outcome) -> Arrays.stream(outcome.counts())
                        .mapToInt(StatementResults::narrow)
                        .toArray());
    }

    @Override
    public long[] executeLargeBatch() throws SQLException {
        return executeBatch(delegate::executeLargeBatch, (statement, outcome) -> outcome.counts());
    }

    <T> T executeBatch(SqlCall<T> plain, Presenter<T> presenter) throws SQLException {
        List<Entry> entries = batch;
        batch = List.of();
        discardOutcome();
        if (transaction.inSaga()) {
            return routeBatch(new Request(Expecting.BATCH, false, entries, null, this), plain, presenter);
        }
        for (Entry entry : entries) {
            transaction.ranOutsideSaga(connection().glance(entry.sql()), entry.sql());
        }
        return connection().watched(plain);
    }

    final boolean hasPlainBatch() {
        return !batch.isEmpty();
    }

    final <T> T routeBatch(Request request, SqlCall<T> plain, Presenter<T> presenter) throws SQLException {
        try {
            return route(request, null, plain, presenter);
        } finally {
            // Entries left with the vendor would run, uncaptured, with the next batch.
            if (!delegate.isClosed()) {
                delegate.clearBatch();
            }
        }
    }

    @Override
    public ResultSet executeQuery(String sql) throws SQLException {
        return execute(Expecting.ROWS, sql, null, text -> wrap(delegate.executeQuery(text)), ROWS);
    }

    @Override
    public boolean execute(String sql) throws SQLException {
        return execute(Expecting.ANYTHING, sql, null, text -> delegate.execute(text), HAS_ROWS);
    }

    @Override
    public boolean execute(String sql, int keys) throws SQLException {
        return execute(Expecting.ANYTHING, sql, KeyRequests.of(keys), text -> delegate.execute(text, keys), HAS_ROWS);
    }

    @Override
    public boolean execute(String sql, int[] keys) throws SQLException {
        return execute(Expecting.ANYTHING, sql, KeyRequests.of(keys), text -> delegate.execute(text, keys), HAS_ROWS);
    }

    @Override
    public boolean execute(String sql, String[] keys) throws SQLException {
        return execute(Expecting.ANYTHING, sql, KeyRequests.of(keys), text -> delegate.execute(text, keys), HAS_ROWS);
    }

    @Override
    public int executeUpdate(String sql) throws SQLException {
        return execute(Expecting.COUNT, sql, null, text -> delegate.executeUpdate(text), COUNT);
    }

    @Override
    public int executeUpdate(String sql, int keys) throws SQLException {
        return execute(Expecting.COUNT, sql, KeyRequests.of(keys), text -> delegate.executeUpdate(text, keys), COUNT);
    }

    @Override
    public int executeUpdate(String sql, int[] keys) throws SQLException {
        return execute(Expecting.COUNT, sql, KeyRequests.of(keys), text -> delegate.executeUpdate(text, keys), COUNT);
    }

    @Override
    public int executeUpdate(String sql, String[] keys) throws SQLException {
        return execute(Expecting.COUNT, sql, KeyRequests.of(keys), text -> delegate.executeUpdate(text, keys), COUNT);
    }

    @Override
    public long executeLargeUpdate(String sql) throws SQLException {
        return execute(Expecting.COUNT, sql, null, text -> delegate.executeLargeUpdate(text), LARGE_COUNT);
    }

    @Override
    public long executeLargeUpdate(String sql, int keys) throws SQLException {
        return execute(
                Expecting.COUNT,
                sql,
                KeyRequests.of(keys),
                text -> delegate.executeLargeUpdate(text, keys),
                LARGE_COUNT);
    }

    @Override
    public long executeLargeUpdate(String sql, int[] keys) throws SQLException {
        return execute(
                Expecting.COUNT,
                sql,
                KeyRequests.of(keys),
                text -> delegate.executeLargeUpdate(text, keys),
                LARGE_COUNT);
    }

    @Override
    public long executeLargeUpdate(String sql, String[] keys) throws SQLException {
        return execute(
                Expecting.COUNT,
                sql,
                KeyRequests.of(keys),
                text -> delegate.executeLargeUpdate(text, keys),
                LARGE_COUNT);
    }
}
