package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.capture.Effect;
import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SplicedSql;
import io.sagajdbc.internal.sql.SqlBuilder;
import java.sql.SQLException;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Captures {@code MERGE … USING}. The rows that match are locked first, and a guard in the statement stops it if it
 * matches any other, because that row's old values would be lost.
 */
final class MergeUsing {
    private static final String INSERTED = "@SAGA_INSERTED";

    private final H2WriteContext execution;
    private final Image image;
    private final ParsedWrite.Merge merge;
    private final String rowId;
    private final Effect effect;
    private final boolean repeatable;

    MergeUsing(H2WriteContext execution, ParsedWrite.Merge merge) {
        this.execution = execution;
        this.image = execution.image();
        this.merge = merge;
        this.rowId = merge.tokens().text(merge.table().reference()) + "._ROWID_";
        this.effect = new Effect(merge.has(ParsedWrite.Branch.Action.DELETE), image.assigned(merge.assignments()));
        this.repeatable = Repeatability.repeatable(
                merge.tokens(), new Span(merge.source().from(), merge.on().to()));
    }

    long run(boolean lockAll) throws SQLException {
        execution.validate();
        boolean changesRows = effect.deletes() || !effect.assigned().isEmpty();
        if (merge.branches().stream()
                .anyMatch(branch -> branch.match() == ParsedWrite.Branch.Match.NOT_MATCHED_BY_SOURCE)) {
            throw Tables.refusal(image.table().name(), "it has a branch BY SOURCE", "Use an UPDATE or DELETE for that");
        }
        try (LockedRows rows = new LockedRows(execution, effect)) {
            rows.lock(
                    !changesRows
                            ? RowIds.NONE
                            : (lockAll || !repeatable) ? "TRUE" : matching().condition("_ROWID_"));
            boolean shown = !repeatable
                    || execution.canShow(
                            merge.builder()
                                    .clause("SELECT 1 FROM ", merge.source())
                                    .build(),
                            rows.ids().size());
            return rows.reconcile(
                    image.increments(merge.assignments()),
                    written -> shown
                            ? execution.write(rewritten(rows.ids(), false), H2WriteContext.NO_CELLS, written)
                            : writeMany(rows, written));
        } catch (SQLException e) {
            throw RaceLost.STATE.equals(e.getSQLState()) ? new RaceLost() : e;
        }
    }

    /** The new rows are those that match afterwards and did not before, provided that they are as many as it inserted. */
    private long writeMany(LockedRows rows, RowSpool.Visitor written) throws SQLException {
        if (!execution.keys().columns().isEmpty()
                || (rows.keyIsRowId()
                        && rows.ids().size() > 0
                        && effect.mayChange(image.table(), image.table().key()))) {
            throw execution.tooLarge("the keys of a MERGE");
        }
        RowIds before = rows.ids().with(matching());
        AtomicLong inserted = new AtomicLong();
        long count;
        try {
            count = execution.write(rewritten(rows.ids(), true));
        } finally {
            execution.query(
                    "SELECT " + INSERTED + ", SET(" + INSERTED + ", NULL)", row -> inserted.set(row.getLong(1)));
        }
        if (inserted.get() > 0) {
            RowIds added = matching().without(before);
            if (added.size() != inserted.get()) {
                throw execution.tooLarge("new rows that do not meet the MERGE's own condition");
            }
            String query =
                    "SELECT " + image.select("") + " FROM " + execution.name() + " WHERE " + added.condition("_ROWID_");
            execution.query(query, row -> written.accept(image.read(row, 1)));
        }
        return count;
    }

    private RowIds matching() throws SQLException {
        SplicedSql query = merge.builder()
                .clause("SELECT " + rowId + " FROM ", merge.source())
                .clause(" INNER JOIN ", merge.table().span())
                .clause(" ON ", merge.on())
                .build();
        return RowIds.of(execution, query, H2WriteContext.NO_CELLS);
    }

    private SplicedSql rewritten(RowIds locked, boolean countInserts) {
        SqlBuilder sql =
                merge.builder().copy(merge.head().statement().from(), merge.on().to());
        String guard =
                " WHEN NOT (" + locked.condition(rowId) + ") THEN SIGNAL('" + RaceLost.STATE + "', 'not locked')";
        for (ParsedWrite.Branch branch : merge.branches()) {
            boolean matched = branch.match() == ParsedWrite.Branch.Match.MATCHED;
            boolean counts = countInserts && !matched;
            sql.add(matched ? " WHEN MATCHED AND CASE" + guard : " WHEN NOT MATCHED AND CASE")
                    .add(branch.condition().isEmpty() ? " WHEN TRUE" : " WHEN ")
                    .copy(branch.condition())
                    .add(counts ? " THEN SET(" + INSERTED + ", COALESCE(" + INSERTED + ", 0) + 1) > 0" : " THEN TRUE")
                    .clause(" ELSE FALSE END THEN ", branch.body());
            guard = matched ? "" : guard;
        }
        return sql.build();
    }
}
