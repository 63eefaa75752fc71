package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.RowKey;
import io.sagajdbc.internal.dialect.mysql.catalog.UniqueIndex;
import io.sagajdbc.internal.schema.Column;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Finds where the rows that an upsert collides with, and those that it inserts, are to be looked for. */
final class UpsertRegion {
    final Region region = new Region();
    /** How many rows the statement offers, or {@link StatementOutcome#UNKNOWN}. */
    long offered;
    /** How often one of them repeats a unique value of another. Counted for REPLACE only. */
    long repeats;
    /** Whether one of them takes an auto-increment value. */
    boolean generatesAny;

    private final List<Collisions> indexes = new ArrayList<>();
    private final RowCounts values = new RowCounts();
    private boolean needsGeneratedRange;

    UpsertRegion(InsertValues source, RowReader reader, InsertPredictor predictor) throws SQLException {
        for (UniqueIndex index : source.table.definition.source().uniqueIndexes()) {
            indexes.add(new Collisions(reader, index));
        }
        List<Column> columns = Stream.concat(
                        indexes.stream().flatMap(index -> index.inputs().stream()),
                        source.table.autoIncrement().stream())
                .distinct()
                .toList();
        boolean countsRepeats = source.insert.replaces();
        if (!predictor.visit(columns, row -> add(row, countsRepeats))) {
            offered = StatementOutcome.UNKNOWN;
            region.widen();
        }
        // A trigger may change what a row collides with, and REPLACE keeps no log that would show it.
        boolean triggered = !source.table.table().triggers().isEmpty();
        // RETURNING leaves no count, which is all that a REPLACE from a query has for a proof.
        boolean uncounted = source.isQuery() && !source.insert.returning().isEmpty();
        if (source.table.image.keyless() || (source.insert.replaces() && (triggered || uncounted))) {
            region.widen();
        }
        if (needsGeneratedRange && !region.isWhole()) {
            region.addGenerated(source.execution, source.table);
        }
    }

    private void add(Map<String, Stored> row, boolean countsRepeats) throws SQLException {
        offered++;
        generatesAny |= row.values().stream().anyMatch(value -> value.kind() == Stored.Kind.GENERATED);
        boolean located = false;
        boolean generated = false;
        for (int i = 0; i < indexes.size(); i++) {
            Collisions index = indexes.get(i);
            Collisions.Result result = index.add(row, region);
            located |= result == Collisions.Result.ADDED;
            generated |= result == Collisions.Result.GENERATED;
            // A key that cannot be foreseen is most likely random. Should it collide after all, the proof fails.
            if (result == Collisions.Result.UNKNOWN && !index.isKey()) {
                region.widen();
            }
            boolean added = result == Collisions.Result.ADDED || result == Collisions.Result.ADDED_IF_NOT_NULL;
            if (countsRepeats && added && !values.add(identity(i, row))) {
                repeats++;
            }
        }
        needsGeneratedRange |= !located && generated;
        if (!located && !generated) {
            region.widen();
        }
    }

    private RowKey identity(int index, Map<String, Stored> row) {
        Stream<byte[]> forms = indexes.get(index).inputs().stream()
                .map(column -> row.getOrDefault(column.name(), Stored.UNKNOWN).form());
        return RowKey.of(
                Stream.concat(Stream.of(new byte[] {(byte) index}), forms).toArray(byte[][]::new));
    }
}
