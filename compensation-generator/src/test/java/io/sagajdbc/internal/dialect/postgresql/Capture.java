package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.capture.Capturer;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.testdb.TestDatabase;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A connection in a transaction, with a capturer whose reports are spelled as {@code table: before -> after}. */
final class Capture implements AutoCloseable {
    final Connection connection;

    /** What the last write answered. */
    final List<Long> counts = new ArrayList<>();

    final List<Integer> keys = new ArrayList<>();
    private final Capturer capturer;

    Capture(TestDatabase db) throws SQLException {
        this(db, Integer.MAX_VALUE);
    }

    /** Captures as on an older major, all of whose means the newer ones still have. */
    Capture(TestDatabase db, int highestMajor) throws SQLException {
        connection = DriverManager.getConnection(db.url() + "&socketFactory=" + CountingSockets.class.getName());
        connection.setAutoCommit(false);
        int major = Math.min(highestMajor, connection.getMetaData().getDatabaseMajorVersion());
        capturer = new PostgresCapturer(
                new PostgresDialect(), connection, new CaptureContext(Set.of(), false, db::connect), major);
    }

    List<String> write(String sql, Object... values) throws SQLException {
        return run(new Call(sql, List.of(new Values(List.of(values))), false, null));
    }

    List<String> batch(String sql, Invocation.@Nullable KeyRequest keys, List<List<Object>> entries)
            throws SQLException {
        return run(new Call(sql, entries.stream().<Parameters>map(Values::new).toList(), true, keys));
    }

    /** Commits the write often enough for the server to have prepared it and the guard to have its stamp. */
    void warmUp(String sql, Object... values) throws SQLException {
        for (int i = 0; i < 10; i++) {
            write(sql, values);
            connection.commit();
        }
    }

    void execute(String sql) throws SQLException {
        Queries.execute(connection, sql);
    }

    private List<String> run(Call call) throws SQLException {
        List<String> changes = new ArrayList<>();
        Answer answer = capturer.write(call, new ChangeSink() {
            @Override
            public void beginStatement() {}

            @Override
            public void accept(RowChange change) {
                changes.add(
                        change.table().name().name() + ": " + spell(change.before()) + " -> " + spell(change.after()));
            }
        });
        counts.clear();
        Arrays.stream(answer.counts()).forEach(counts::add);
        keys.clear();
        Answer.Rows generated = answer.keys();
        while (generated != null && generated.result().next()) {
            keys.add(generated.result().getInt(1));
        }
        CaptureStrategy.discard(answer.resources());
        return changes;
    }

    private static String spell(byte @Nullable [] @Nullable [] row) {
        return row == null
                ? "none"
                : Arrays.stream(row)
                        .map(value -> value == null ? "null" : new String(value, StandardCharsets.UTF_8))
                        .collect(Collectors.joining(","));
    }

    @Override
    public void close() throws SQLException {
        connection.close();
    }

    private record Values(List<Object> values) implements Parameters {
        @Override
        public void bind(int source, PreparedStatement target, int index) throws SQLException {
            target.setObject(index, value(source));
        }

        @Override
        public Object value(int source) {
            return values.get(source - 1);
        }
    }

    private record Call(
            String sql,
            List<Parameters> parameters,
            boolean batch,
            @Nullable KeyRequest keys) implements Invocation {
        @Override
        public boolean prepared() {
            return true;
        }

        @Override
        public void watch(Statement statement) {}

        @Override
        public Answer runUnchanged() {
            throw new AssertionError("not captured: " + sql);
        }
    }
}
