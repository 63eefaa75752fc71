package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.capture.Capturer;
import io.sagajdbc.internal.capture.IncompleteCaptureException;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.sql.SplicedSql;
import java.math.BigInteger;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Captures each entry of a batch as a statement of its own, and like both drivers goes on after one that fails. */
final class EntryByEntry {
    private final Connection connection;
    private final Invocation batch;
    private final SplicedSql sql;
    private final List<String> keys = new ArrayList<>();
    private String keyLabel = "GENERATED_KEY";

    EntryByEntry(Connection connection, Invocation batch, SplicedSql sql) {
        this.connection = connection;
        this.batch = batch;
        this.sql = sql;
    }

    Answer run(Capturer capturer, ChangeSink sink) throws SQLException {
        long[] counts = new long[batch.parameters().size()];
        Arrays.fill(counts, Statement.EXECUTE_FAILED);
        // Connector/J reports the last failure, and MariaDB's driver the first.
        boolean reportsLast = connection.getMetaData().getDriverName().startsWith("MySQL");
        SQLException failure = null;
        SQLWarning warnings = null;
        for (int entry = 0; entry < counts.length; entry++) {
            try {
                Answer answer = capturer.write(new Entry(batch.parameters().get(entry)), sink);
                counts[entry] = answer.counts()[0];
                warnings = answer.warnings();
                collectKeys(answer.keys());
                StatementOutcome.of(answer).discard();
            } catch (IncompleteCaptureException e) {
                throw new IncompleteCaptureException(Errors.ofBatch(e.reason(), counts));
            } catch (SQLException e) {
                if (!Errors.isObjection(e)) {
                    throw Errors.ofBatch(e, counts);
                }
                failure = failure == null || reportsLast ? e : failure;
            }
        }
        if (failure != null) {
            if (batch.keys() != null) {
                batch.leaveKeys(withKeys(counts, null));
            }
            throw Errors.ofBatch(failure, counts);
        }
        return batch.keys() == null ? new Answer(counts, null, null, warnings, List.of()) : withKeys(counts, warnings);
    }

    private void collectKeys(Answer.@Nullable Rows generated) throws SQLException {
        while (generated != null && generated.result().next()) {
            keyLabel = generated.result().getMetaData().getColumnLabel(1);
            keys.add("SELECT CAST(" + new BigInteger(generated.result().getString(1)) + " AS UNSIGNED)");
        }
    }

    /** Only the vendor can make a result set of its own kind, so the server repeats the keys. */
    private Answer withKeys(long[] counts, @Nullable SQLWarning warnings) throws SQLException {
        keys.add(0, "SELECT CAST(0 AS UNSIGNED) AS " + MySqlQueries.quote(keyLabel) + " FROM DUAL WHERE FALSE");
        Statement statement = MySqlQueries.plain(connection);
        try {
            String query = String.join(" UNION ALL ", keys) + MySqlQueries.NO_LIMIT;
            return new Answer(
                    counts, null, Answer.Rows.from(() -> statement.executeQuery(query)), warnings, List.of(statement));
        } catch (SQLException e) {
            statement.close();
            throw e;
        }
    }

    private final class Entry implements Invocation {
        private final Parameters parameters;

        Entry(Parameters parameters) {
            this.parameters = parameters;
        }

        @Override
        public String sql() {
            return batch.sql();
        }

        @Override
        public boolean prepared() {
            return true;
        }

        @Override
        public List<Parameters> parameters() {
            return List.of(parameters);
        }

        @Override
        public boolean batch() {
            return false;
        }

        @Override
        public @Nullable KeyRequest keys() {
            return batch.keys();
        }

        @Override
        public void watch(Statement statement) throws SQLException {
            batch.watch(statement);
        }

        /** Connector/J gives one key for each upsert of a batch, as it does after {@code execute}. */
        @Override
        public boolean runsAsUpdate() {
            return keys() == null;
        }

        @Override
        public long sessionVersion() {
            return batch.sessionVersion();
        }

        @Override
        public Answer runUnchanged() throws SQLException {
            return new OwnStatement(connection, this, keys() != null)
                    .run(sql, false)
                    .answer();
        }
    }
}
