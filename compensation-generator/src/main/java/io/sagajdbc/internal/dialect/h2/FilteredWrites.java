package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.capture.Effect;
import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.capture.LockingRowReader;
import io.sagajdbc.internal.capture.RowKey;
import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SplicedSql;
import io.sagajdbc.internal.sql.SqlBuilder;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;

/**
 * Captures UPDATE and DELETE. A simple one of few rows runs inside {@code OLD TABLE}. For any other, the predicate is
 * evaluated once to lock the rows, and the write is then confined to them.
 */
final class FilteredWrites {
    private static final int FEW = LockingRowReader.PAGE;

    private final H2WriteContext execution;
    private final Image image;

    FilteredWrites(H2WriteContext execution) {
        this.execution = execution;
        this.image = execution.image();
    }

    long delete(ParsedWrite.Delete delete) throws SQLException {
        try (RowSpool few = new RowSpool()) {
            if (!Effect.DELETE.cascadesFrom(image.table()) && runIfFew(delete, delete.filter(), few)) {
                few.forEach(row -> image.report(row, null, execution.sink()));
                return few.size();
            }
        }
        try (LockedRows rows = new LockedRows(execution, Effect.DELETE)) {
            lock(rows, delete, delete.filter());
            long count = execution.write(delete.builder()
                    .add("DELETE FROM " + execution.name() + " WHERE " + rows.condition())
                    .build());
            if (count != rows.ids().size()) {
                throw untraceable();
            }
            ChangeSink changes = rows.changes();
            rows.before().forEach(row -> image.report(row, null, changes));
            rows.finish();
            return count;
        }
    }

    long update(ParsedWrite.Update update) throws SQLException {
        Table table = image.table();
        Effect effect = Effect.assigning(image.assigned(update.assignments()));
        BitSet increments = image.increments(update.assignments());
        boolean keyStays = !effect.mayChange(table, table.key());
        boolean wantsKeys = !execution.keys().columns().isEmpty();
        boolean simple = !image.keyless() && keyStays && !effect.cascadesFrom(table) && !wantsKeys;
        try (RowSpool few = new RowSpool()) {
            if (simple && runIfFew(update, update.filter(), few)) {
                few.forEachPage(FEW, page -> rereadByKey(page, page, reporter(increments, execution.sink())));
                return few.size();
            }
        }
        try (LockedRows rows = new LockedRows(execution, effect)) {
            lock(rows, update, update.filter());
            SplicedSql confined = update.builder()
                    .add("UPDATE ")
                    .copy(update.table().span())
                    .clause(" SET ", update.set())
                    .add(" WHERE " + rows.condition())
                    .build();
            LockedRows.FateVisitor report = reporter(increments, rows.changes());
            // A trigger can change a key that the statement does not name.
            boolean idsStay =
                    !rows.keyIsRowId() || (keyStays && table.triggers().isEmpty());
            long count;
            if ((wantsKeys || !idsStay) && execution.canShow(rows.ids().size())) {
                count = updateShown(confined, rows, effect, report);
            } else if (wantsKeys) {
                throw execution.tooLarge("generated keys");
            } else if (rows.keyIsRowId() && !keyStays) {
                count = updateWithPredictedKeys(update, confined, rows, report);
            } else {
                count = execution.write(confined);
                rows.reread(report);
            }
            rows.finish();
            return count;
        }
    }

    /** The write goes through the rows by ascending key. The columns that it leaves alone bear that out. */
    private long updateShown(SplicedSql confined, LockedRows rows, Effect effect, LockedRows.FateVisitor report)
            throws SQLException {
        if (!rows.keyIsRowId()) {
            long count = execution.write(confined, H2WriteContext.NO_CELLS, row -> {});
            rows.reread(report);
            return count;
        }
        int[] untouched = image.table().triggers().isEmpty() ? effect.untouched(image) : new int[0];
        RowSpool.Cursor olds = rows.before().cursor();
        long count = execution.write(confined, H2WriteContext.NO_CELLS, now -> {
            byte[][] old = olds.next();
            report.accept(old, Arrays.deepEquals(Image.pick(old, untouched), Image.pick(now, untouched)) ? now : null);
        });
        if (olds.hasNext()) {
            throw untraceable();
        }
        return count;
    }

    private long updateWithPredictedKeys(
            ParsedWrite.Update update, SplicedSql confined, LockedRows rows, LockedRows.FateVisitor report)
            throws SQLException {
        int position = image.shape().key().get(0);
        ColumnShape key = image.shape().columns().get(position);
        Span value = update.assignments().stream()
                .filter(assignment -> image.assigned(List.of(assignment)).contains(key.name()))
                .filter(assignment ->
                        assignment.whole() && Repeatability.repeatable(update.tokens(), assignment.value()))
                .findFirst()
                .orElseThrow(() -> execution.tooLarge("keys that are not repeatable"))
                .value();
        SplicedSql query = update.builder()
                .clause("SELECT CAST(", value)
                .add(" AS " + key.type() + ") FROM ")
                .copy(update.table().span())
                .add(" WHERE " + rows.condition() + " ORDER BY _ROWID_")
                .build();
        try (RowSpool predicted = new RowSpool()) {
            execution.query(query, H2WriteContext.NO_CELLS, result -> {
                byte[][] row = new byte[image.columns().size()][];
                row[position] = execution.dialect().values().read(key, result, 1);
                predicted.add(row);
            });
            long count = execution.write(confined);
            RowSpool.Cursor keys = predicted.cursor();
            rows.before().forEachPage(LockingRowReader.PAGE, page -> {
                List<byte[][]> pageOfKeys = new ArrayList<>();
                while (pageOfKeys.size() < page.size()) {
                    pageOfKeys.add(keys.next());
                }
                rereadByKey(page, pageOfKeys, report);
            });
            return count;
        }
    }

    private void rereadByKey(List<byte[][]> before, List<byte[][]> keys, LockedRows.FateVisitor report)
            throws SQLException {
        Map<RowKey, byte[][]> found = execution.finder().reread(image, keys);
        for (int i = 0; i < before.size(); i++) {
            report.accept(before.get(i), found.get(image.identify(keys.get(i))));
        }
    }

    /**
     * Runs the write and collects its rows as they were, or returns false with nothing written if they are many. So a
     * write that must not run twice is not tried. The empty subquery gives the statement its usual snapshot.
     */
    private boolean runIfFew(ParsedWrite write, ParsedWrite.Filter filter, RowSpool rows) throws SQLException {
        Span statement = write.head().statement();
        boolean limited = !filter.limit().isEmpty() || !write.head().modifiers().isEmpty();
        Span afterTable = new Span(
                write instanceof ParsedWrite.Update update
                        ? update.set().from()
                        : write.table().span().to(),
                statement.to());
        if (limited
                || !image.table().triggers().isEmpty()
                || !Repeatability.repeatable(write.tokens(), afterTable)
                || !ParameterTypes.cannotMatter(write.tokens(), afterTable, image, execution.parameters())) {
            return false;
        }
        SplicedSql query = write.builder()
                .add("SELECT " + image.select("") + ", (SELECT 1 FROM " + execution.name()
                        + " WHERE FALSE) FROM OLD TABLE (")
                .copy(statement)
                .add(" FETCH FIRST " + FEW + " ROWS ONLY)")
                .build();
        execution.query(query, H2WriteContext.NO_CELLS, row -> rows.add(image.read(row, 1)));
        if (rows.size() < FEW && execution.canShow(rows.size())) {
            return true;
        }
        execution.rollBack();
        return false;
    }

    /** H2 accepts ORDER BY in an UPDATE but ignores it. */
    private void lock(LockedRows rows, ParsedWrite write, ParsedWrite.Filter filter) throws SQLException {
        execution.validate();
        Span top = write.head().modifiers();
        SqlBuilder query = write.builder()
                .add("SELECT _ROWID_ FROM ")
                .copy(write.table().span())
                .clause(" WHERE ", filter.where());
        if (write.tokens().is(filter.limit().from(), "FETCH")) {
            query.clause(" ", filter.limit());
        } else if (!top.isEmpty() || !filter.limit().isEmpty()) {
            Span limit = top.isEmpty() ? filter.limit() : top;
            query.add(" FETCH FIRST (").copy(limit.from() + 1, limit.to()).add(") ROWS ONLY");
        }
        rows.lock(RowIds.of(execution, query.add(" FOR UPDATE").build(), H2WriteContext.NO_CELLS)
                .condition("_ROWID_"));
    }

    private LockedRows.FateVisitor reporter(BitSet increments, ChangeSink sink) {
        return (before, after) -> {
            if (after == null) {
                throw untraceable();
            }
            image.report(before, after, increments, sink);
        };
    }

    private SQLException untraceable() {
        return Tables.refusal(
                image.table().name(), "what became of its rows could not be followed", "Run it outside the saga");
    }
}
