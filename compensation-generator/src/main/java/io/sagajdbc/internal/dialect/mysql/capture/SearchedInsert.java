package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.capture.RowKey;
import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.dialect.mysql.catalog.UniqueIndex;
import io.sagajdbc.internal.dialect.mysql.value.ColumnType;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.sql.Span;
import java.sql.SQLException;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * An INSERT that changes no existing row, but whose keys are not plain to see. Its rows are those that appear in a
 * region, provided that they are as many as the server inserted.
 */
final class SearchedInsert {
    private final MySqlWriteContext execution;
    private final InsertValues source;
    private final KnownTable table;
    private final RowReader reader;
    private final InsertPredictor predictor;

    SearchedInsert(InsertValues source) {
        this.execution = source.execution;
        this.source = source;
        this.table = source.table;
        this.reader = new RowReader(execution, table, table.image);
        this.predictor = new InsertPredictor(source);
    }

    /** Each region is wider than the last. A lock is taken only to see past an old snapshot. */
    StatementOutcome run() throws SQLException {
        execution.savepoint();
        StatementOutcome outcome = inPart(byKey());
        outcome = outcome != null ? outcome : inPart(byOtherValues());
        for (int attempt = 0; outcome == null && attempt < WholeTableWrite.ATTEMPTS; attempt++) {
            outcome = attempt(Region.whole(), attempt > 0);
        }
        if (outcome == null) {
            throw Errors.keptChanging(table.name());
        }
        return outcome;
    }

    private @Nullable StatementOutcome inPart(Region region) throws SQLException {
        try (region) {
            return region.isWhole() ? null : attempt(region, false);
        }
    }

    private Region byKey() throws SQLException {
        Region region = new Region();
        Column counter = table.autoIncrement().orElse(null);
        if (counter != null && source.position(counter) < 0) {
            region.addGenerated(execution, table);
            return region;
        }
        UniqueIndex key = table.definition.keyIndex();
        if (key == null) {
            return Region.whole();
        }
        Collisions collisions = new Collisions(reader, key);
        Set<Collisions.Result> results = EnumSet.noneOf(Collisions.Result.class);
        boolean told = predictor.visit(collisions.inputs(), row -> results.add(collisions.add(row, region)));
        if (!told || results.contains(Collisions.Result.UNKNOWN)) {
            region.widen();
        } else if (results.contains(Collisions.Result.GENERATED)) {
            region.addGenerated(execution, table);
        }
        return region;
    }

    /** For keys that a default or a trigger makes, and for tables without one. */
    private Region byOtherValues() throws SQLException {
        if (source.isQuery()) {
            return Region.whole();
        }
        Region region = new Region();
        List<Column> others = source.given.stream()
                .filter(column -> !table.table().key().contains(column.name()))
                .filter(column -> !ColumnType.of(column.type()).isLarge())
                .toList();
        for (Parameters entry : execution.invocation.parameters()) {
            for (Span row : source.rows()) {
                List<Span> cells = source.cells(row);
                StringJoiner condition = new StringJoiner(" AND ").setEmptyValue("TRUE");
                for (Column column : others) {
                    Stored stored = source.stored(cells, column, entry);
                    if (stored.isValue()) {
                        condition.add(reader.equality("", column, stored.form()));
                    }
                }
                region.addCondition(null, condition.toString(), false);
            }
        }
        if (table.image.keyless() && !region.isOnePiece()) {
            region.widen();
        }
        return region;
    }

    /** Returns null, with nothing written, if the statement's rows were not all found. */
    private @Nullable StatementOutcome attempt(Region region, boolean lock) throws SQLException {
        RowCounts existing = new RowCounts();
        region.forEach(
                (condition, index) -> reader.read(condition, lock, row -> existing.add(table.image.identify(row))));
        StatementOutcome outcome = predictor.run();
        long expected = outcome.total() == StatementOutcome.UNKNOWN && !source.ignores()
                ? source.offered(outcome)
                : outcome.total();
        // A rewritten batch that fails does not say which entries took effect.
        boolean counted = expected != StatementOutcome.UNKNOWN && outcome.failure() == null;
        boolean triggered = !table.table().triggers().isEmpty();
        try (RowSpool appeared = appeared(region, lock, existing)) {
            boolean allFound = counted ? appeared.size() >= expected : region.isWhole() || !triggered;
            // Under a snapshot only our own rows appear.
            if (allFound && (appeared.size() == expected || (!counted && execution.locksGaps()))) {
                report(appeared);
                return outcome;
            }
            if (allFound && !triggered) {
                execution.rollBack();
                try (RowSpool own = without(appeared, appeared(region, lock, existing))) {
                    if (!counted || own.size() == expected) {
                        RowReinserter.insert(execution, table.image, own);
                        report(own);
                        return outcome;
                    }
                }
            }
        }
        execution.undo();
        return null;
    }

    private RowSpool appeared(Region region, boolean lock, RowCounts existing) throws SQLException {
        RowSpool appeared = new RowSpool();
        RowCounts unseen = table.image.keyless() ? existing.copy() : existing;
        RowCounts seen = new RowCounts();
        boolean once = region.isOnePiece();
        region.read(reader, lock, row -> {
            RowKey identity = table.image.identify(row);
            boolean old = table.image.keyless() ? unseen.remove(identity) : unseen.contains(identity);
            if (!old && (once || seen.add(identity))) {
                appeared.add(row);
            }
        });
        return appeared;
    }

    /** What is still there after a rollback was inserted by others. */
    private RowSpool without(RowSpool rows, RowSpool foreign) throws SQLException {
        RowCounts theirs = new RowCounts();
        try (foreign) {
            foreign.forEach(row -> theirs.add(table.image.identify(row)));
        }
        RowSpool own = new RowSpool();
        rows.forEach(row -> {
            if (!theirs.remove(table.image.identify(row))) {
                own.add(row);
            }
        });
        return own;
    }

    private void report(RowSpool inserted) throws SQLException {
        inserted.forEach(row -> table.image.report(null, row, execution.changes()));
    }
}
