package io.sagajdbc.internal.jdbc;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.capture.Invocation.KeyRequest;
import io.sagajdbc.internal.dialect.ConnectionTrait;
import io.sagajdbc.internal.jdbc.command.Command;
import io.sagajdbc.internal.jdbc.parameter.Argument;
import io.sagajdbc.internal.jdbc.parameter.Arguments;
import io.sagajdbc.internal.jdbc.parameter.ParameterLog;
import io.sagajdbc.internal.jdbc.parameter.Setter;
import io.sagajdbc.internal.jdbc.session.Glance;
import io.sagajdbc.internal.jdbc.session.LocalTransaction;
import io.sagajdbc.internal.jdbc.session.Request;
import io.sagajdbc.internal.jdbc.session.Request.Entry;
import io.sagajdbc.internal.jdbc.session.Request.Expecting;
import io.sagajdbc.internal.support.SqlCall;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.ParameterMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Calendar;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A prepared statement. Parameters go to the vendor at once, and are remembered in case a saga has to capture it. */
class SagaPreparedStatement extends ParameterSetters {
    private final PreparedStatement delegate;
    private final LocalTransaction transaction;
    private final String sql;
    private final Glance glance;
    private final @Nullable KeyRequest keys;
    private final ParameterLog log = new ParameterLog();

    SagaPreparedStatement(
            SagaConnection connection,
            PreparedStatement delegate,
            String sql,
            Glance glance,
            @Nullable KeyRequest keys) {
        this(connection, delegate, delegate, sql, glance, keys);
    }

    /** Takes its settings from one vendor object and its parameters to another. */
    SagaPreparedStatement(
            SagaConnection connection,
            Statement settings,
            PreparedStatement delegate,
            String sql,
            Glance glance,
            @Nullable KeyRequest keys) {
        super(connection, settings);
        this.delegate = delegate;
        this.transaction = connection.transaction();
        this.sql = sql;
        this.glance = glance;
        this.keys = keys;
    }

    @Override
    final <T> void bind(int index, @Nullable T value, Setter<T> setter) throws SQLException {
        bind(index, new Argument<>(value, setter, null, false));
    }

    @Override
    final <T> void bindMutable(int index, @Nullable T value, Setter<T> setter) throws SQLException {
        if (value == null || value instanceof String || value instanceof Number) {
            bind(index, value, setter);
        } else {
            bindFrozen(index, value, setter, false);
        }
    }

    @Override
    final <T> void bindConverted(int index, @Nullable T value, Setter<T> setter) throws SQLException {
        bindFrozen(index, value, setter, true);
    }

    private <T> void bindFrozen(int index, @Nullable T value, Setter<T> setter, boolean converted) throws SQLException {
        if (value instanceof Blob || value instanceof Clob) {
            bindLargeObject(index, value, setter);
        } else {
            bind(index, log.freeze(value, setter, converted, transaction.inSaga()));
        }
    }

    @Override
    final <T> void bindLargeObject(int index, @Nullable T value, Setter<T> setter) throws SQLException {
        boolean inSaga = transaction.inSaga();
        boolean storedApart = value != null
                && transaction.behavior().has(ConnectionTrait.LARGE_OBJECTS_STORED_APART)
                && glance != Glance.SAGA;
        if (storedApart && !inSaga) {
            transaction.wroteOutsideSaga();
        }
        if (storedApart && inSaga) {
            bind(index, createLargeObject(value, setter), PreparedStatement::setLong);
        } else if (inSaga && value instanceof Blob blob) {
            // An application's own Blob or Clob may hand out one and the same stream each time.
            bind(index, log.freeze(blob.getBinaryStream(), PreparedStatement::setBlob, false, true));
        } else if (inSaga && value instanceof Clob clob) {
            bind(index, log.freeze(clob.getCharacterStream(), PreparedStatement::setClob, false, true));
        } else {
            bind(index, log.freeze(value, setter, false, inSaga));
        }
    }

    /**
     * Returns the id of the object that PostgreSQL's driver makes for a value, so that binding it again makes no more.
     * An abort leaves the object behind, as it does a sequence's value: others may have copied the id.
     */
    private <T> long createLargeObject(@Nullable T value, Setter<T> setter) throws SQLException {
        return connection().watched(() -> {
            try (PreparedStatement echo = transaction.vendorConnection().prepareStatement("SELECT ?")) {
                new Argument<>(value, setter, null, false).bind(echo, 1);
                try (ResultSet id = echo.executeQuery()) {
                    id.next();
                    return id.getLong(1);
                }
            }
        });
    }

    @Override
    final @Nullable Calendar steady(@Nullable Calendar calendar) {
        return calendar != null && transaction.inSaga() ? (Calendar) calendar.clone() : calendar;
    }

    private void bind(int index, Argument<?> argument) throws SQLException {
        forward(index, argument);
        log.set(index, argument);
    }

    /** Hands an argument to the vendor, which checks it and its index. */
    void forward(int index, Argument<?> argument) throws SQLException {
        argument.bind(delegate, index);
    }

    /** The {@code SAGA} statement that this is, if any. */
    @Nullable
    Command command() {
        return null;
    }

    /** Drivers differ in which of these methods they turn down, so the same one is tried with SQL that does nothing. */
    @Override
    final void requireTakesSql(VendorMethod<?> method) throws SQLException {
        if (!transaction.behavior().has(ConnectionTrait.PREPARED_TAKES_OTHER_SQL)) {
            method.call(transaction.behavior().noOperation());
        }
    }

    @Override
    public void clearParameters() throws SQLException {
        if (command() == null) {
            delegate.clearParameters();
        }
        log.clear();
    }

    @Override
    public boolean execute() throws SQLException {
        return execute(Expecting.ANYTHING, delegate::execute, HAS_ROWS);
    }

    @Override
    public ResultSet executeQuery() throws SQLException {
        return execute(Expecting.ROWS, () -> wrap(delegate.executeQuery()), ROWS);
    }

    @Override
    public int executeUpdate() throws SQLException {
        return execute(Expecting.COUNT, delegate::executeUpdate, COUNT);
    }

    @Override
    public long executeLargeUpdate() throws SQLException {
        return execute(Expecting.COUNT, delegate::executeLargeUpdate, LARGE_COUNT);
    }

    private <T> T execute(Expecting expecting, SqlCall<T> plain, Presenter<T> presenter) throws SQLException {
        discardOutcome();
        try {
            if (glance != Glance.SAGA && !transaction.inSaga()) {
                return executeOutsideSaga(plain);
            }
            Request request = new Request(expecting, true, List.of(new Entry(sql, log.current())), keys, this);
            return route(request, command(), plain, presenter);
        } finally {
            log.releaseUnused();
        }
    }

    private <T> T executeOutsideSaga(SqlCall<T> plain) throws SQLException {
        transaction.ranOutsideSaga(glance, sql);
        log.stopRecording();
        return connection().watched(plain);
    }

    @Override
    public boolean executeUnchanged(Request request, boolean asUpdate) throws SQLException {
        if (!request.prepared()) {
            return super.executeUnchanged(request, asUpdate);
        }
        log.rewindStreams(delegate);
        if (!asUpdate) {
            return delegate.execute();
        }
        delegate.executeLargeUpdate();
        return false;
    }

    @Override
    public void addBatch() throws SQLException {
        delegate.addBatch();
        log.addBatch();
    }

    @Override
    public void clearBatch() throws SQLException {
        super.clearBatch();
        log.takeBatch();
    }

    @Override
    <T> T executeBatch(SqlCall<T> plain, Presenter<T> presenter) throws SQLException {
        List<Arguments> batch = log.takeBatch();
        if (batch.isEmpty()) {
            return super.executeBatch(plain, presenter);
        }
        discardOutcome();
        try {
            if (!transaction.inSaga()) {
                batch.forEach(Arguments::stopRecording);
                return hasPlainBatch()
                        ? super.executeBatch(() -> executeOutsideSaga(plain), presenter)
                        : executeOutsideSaga(plain);
            }
            if (hasPlainBatch()) {
                clearBatch();
                throw Request.failed(
                        SqlStates.refused("A batch that mixes addBatch() and addBatch(sql) is refused inside a saga."
                                + " Run the two kinds as two batches."),
                        new long[0]);
            }
            List<Entry> entries =
                    batch.stream().map(entry -> new Entry(sql, entry)).toList();
            return routeBatch(new Request(Expecting.BATCH, true, entries, keys, this), plain, presenter);
        } finally {
            log.releaseUnused();
        }
    }

    @Override
    public @Nullable ResultSetMetaData getMetaData() throws SQLException {
        return delegate.getMetaData();
    }

    @Override
    public ParameterMetaData getParameterMetaData() throws SQLException {
        return delegate.getParameterMetaData();
    }

    @Override
    public void close() throws SQLException {
        log.release();
        super.close();
    }
}
