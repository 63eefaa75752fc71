package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.dialect.mysql.value.ColumnType;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.sql.QualifiedName;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SplicedSql;
import io.sagajdbc.internal.sql.SqlBuilder;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** An UPDATE or DELETE, or a batch of one, whose condition fixes the whole key. No other row can be touched. */
final class KeyedWrite implements AutoCloseable {
    private final MySqlWriteContext execution;
    private final WrittenTable target;
    private final RowReader reader;
    private final List<Parameters> entries;
    /** What each column of the key is compared with. */
    private final List<Span> keyValues;

    private final RowSpool before = new RowSpool();

    private KeyedWrite(MySqlWriteContext execution, WrittenTable target, List<Span> keyValues) {
        this.execution = execution;
        this.target = target;
        this.reader = new RowReader(execution, target.table(), target.image());
        this.entries = execution.invocation.parameters();
        this.keyValues = keyValues;
    }

    /** Returns null if the statement is not of this kind. */
    static @Nullable KeyedWrite of(MySqlWriteContext execution, Search search, WrittenTable target) {
        Table table = target.table().table();
        if (search.joins()
                || table.key().isEmpty()
                || target.effect().mayChange(table, table.key())
                || (target.cascades() && !search.deletes())) {
            return null;
        }
        List<Span> conjuncts =
                Expressions.conjuncts(execution.tokens, search.filter().where());
        List<Span> keyValues = new ArrayList<>();
        for (Column column : target.table().key()) {
            Optional<Span> value = conjuncts.stream()
                    .map(conjunct -> comparedWith(execution.tokens, conjunct, column))
                    .filter(span -> namesOneValue(execution, span, column))
                    .findFirst();
            if (value.isEmpty()) {
                return null;
            }
            keyValues.add(value.get());
        }
        return new KeyedWrite(execution, target, keyValues);
    }

    private static Span comparedWith(Tokens tokens, Span conjunct, Column column) {
        int end = tokens.isName(conjunct.from()) ? QualifiedName.end(tokens, conjunct.from()) : conjunct.from();
        boolean matches = end > conjunct.from()
                && tokens.is(end, "=")
                && tokens.identifier(end - 1).text().equalsIgnoreCase(column.name());
        return matches ? new Span(end + 1, conjunct.to()) : Span.NONE;
    }

    /** A number equals many strings, and a local time may be two instants. */
    private static boolean namesOneValue(MySqlWriteContext execution, Span value, Column column) {
        ColumnType type = ColumnType.of(column.type());
        for (Parameters entry : execution.invocation.parameters()) {
            Constant constant = Constant.of(execution.tokens, value, entry);
            if (constant == null || type.kind() == ColumnType.Kind.TIMESTAMP) {
                return false;
            }
            boolean textual = type.collation() != null || type.kind() == ColumnType.Kind.BYTES;
            if (textual && !(constant.value() instanceof String || constant.value() instanceof byte[])) {
                return false;
            }
        }
        return true;
    }

    /** Locks and reads the rows. Returns false if the server objects, as it does to a column that has gone. */
    boolean lock() throws SQLException {
        try {
            find(before::add);
            return true;
        } catch (SQLException e) {
            if (Errors.isObjection(e)) {
                return false;
            }
            throw e;
        }
    }

    /** Returns null, with nothing written, if a row appeared under a key that was free, or a trigger moved one. */
    @Nullable
    StatementOutcome run(KnownTables tables) throws SQLException {
        boolean batch = execution.invocation.batch();
        boolean allFound = before.size() == entries.size();
        boolean deletes = target.effect().deletes();
        try (Followers followers = new Followers(execution, tables)) {
            followers.lock(target, before);
            if (batch
                    || !allFound
                    || (deletes ? target.cascades() : target.table().mayHaveTriggers())) {
                execution.savepoint();
            }
            StatementOutcome outcome = execution.runUnchanged();
            Tally tally = new Tally(reader.image, target.assignments(), execution.changes());
            if (batch || !predict(outcome, tally)) {
                reader.reread(before, tally);
            }
            boolean moved = !deletes && tally.deleted > 0;
            if (!moved && ((batch && allFound) || touchedNoOtherRow(outcome, tally))) {
                followers.report();
                return outcome;
            }
        }
        execution.undo();
        return null;
    }

    private boolean touchedNoOtherRow(StatementOutcome outcome, Tally tally) throws SQLException {
        if (!execution.invocation.batch()) {
            return outcome.total() <= before.size();
        }
        if (target.effect().deletes()) {
            return outcome.total() == tally.deleted || execution.locksGaps();
        }
        try (RowSpool now = new RowSpool()) {
            find(now::add);
            return now.size() == before.size();
        }
    }

    /** Reports the row without reading it again, if what became of it is certain. */
    private boolean predict(StatementOutcome outcome, Tally tally) throws SQLException {
        if (outcome.total() == 0 && !target.table().mayHaveTriggers()) {
            return true;
        }
        if (before.size() != 1 || outcome.total() != 1 || !outcome.isClean()) {
            return false;
        }
        byte[][] row = before.cursor().next();
        byte[][] after = target.effect().deletes() ? null : UpdatePrediction.of(execution, target, row);
        if (after == null && !target.effect().deletes()) {
            return false;
        }
        tally.accept(row, after);
        return true;
    }

    private void find(RowSpool.Visitor rows) throws SQLException {
        SplicedSql one = condition();
        RowCounts seen = new RowCounts();
        for (int from = 0; from < entries.size(); from += MySqlWriteContext.PAGE) {
            List<Parameters> page = entries.subList(from, Math.min(entries.size(), from + MySqlWriteContext.PAGE));
            List<String> each = Collections.nCopies(page.size(), one.sql());
            String condition = keyValues.size() > 1
                    ? String.join(" OR ", each)
                    : MySqlQueries.quote(target.table().table().key().get(0)) + " IN (" + String.join(", ", each) + ")";
            MySqlWriteContext.Binder binder = one.sources().isEmpty() ? null : statement -> bind(statement, one, page);
            reader.lockByKey(condition, binder, page.size(), row -> {
                if (entries.size() <= MySqlWriteContext.PAGE || seen.add(reader.image.identify(row))) {
                    rows.accept(row);
                }
            });
        }
    }

    /** One entry's value for a simple key, or its whole condition for a composite one. */
    private SplicedSql condition() {
        SqlBuilder sql = execution.write.builder();
        List<String> key = target.table().table().key();
        for (int i = 0; i < key.size(); i++) {
            if (key.size() > 1) {
                sql.add((i == 0 ? "" : " AND ") + MySqlQueries.quote(key.get(i)) + " = ");
            }
            sql.copy(keyValues.get(i));
        }
        return sql.build();
    }

    private static void bind(PreparedStatement statement, SplicedSql one, List<Parameters> page) throws SQLException {
        int index = 1;
        for (Parameters entry : page) {
            for (int source : one.sources()) {
                entry.bind(source, statement, index++);
            }
        }
    }

    @Override
    public void close() {
        before.close();
    }
}
