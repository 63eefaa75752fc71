package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.PlanSteering;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.Partitioning;
import io.sagajdbc.internal.schema.Table;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A table as it is now, with its columns addressed by position, for the length of one compensation. */
final class UndoTable {
    final Table table;
    final Policy policy;
    /** Seeds the hashes of this table's values. */
    final long seed;

    final List<Integer> key;
    final List<List<Integer>> uniqueKeys;
    /** Those of them that no two rows can share, even between the statements of a step. */
    final List<List<Integer>> immediateKeys;
    /** The columns that can be written. */
    final List<Integer> stored;

    final List<Integer> autoUpdated;
    /** The columns that find a row or bear on the order of writes: all, if the table has no key. */
    final List<Integer> structural;

    /** The columns that send a row to a partition, if a foreign key cares to which. Else empty. */
    final List<Integer> placing;

    /** How to look up its rows by their key, or null if plain conditions will do. */
    final @Nullable PlanSteering steering;

    private final Dialect dialect;
    private final Map<String, Integer> positions = new HashMap<>();
    private final List<ColumnShape> shapes;

    UndoTable(Dialect dialect, Table table, Policy policy) {
        this(dialect, table, policy, null);
    }

    UndoTable(Dialect dialect, Table table, Policy policy, @Nullable PlanSteering steering) {
        this.steering = steering != null && steering.serves(table) ? steering : null;
        this.dialect = dialect;
        this.table = table;
        this.policy = policy;
        this.seed = HashCounts.hash(0, sql());
        this.shapes = table.columns().stream().map(Column::shape).toList();
        shapes.forEach(shape -> positions.put(shape.name(), positions.size()));
        this.key = positions(table.key());
        this.uniqueKeys = table.uniqueKeys().stream().map(this::positions).toList();
        this.immediateKeys = table.uniqueKeys().stream()
                .filter(unique -> !table.deferrableKeys().contains(unique))
                .map(this::positions)
                .toList();
        this.stored = where(column -> !column.computed());
        this.autoUpdated = where(Column::autoUpdated);
        Set<String> keyed = new HashSet<>(table.key());
        table.uniqueKeys().forEach(keyed::addAll);
        table.references().forEach(reference -> keyed.addAll(reference.childColumns()));
        table.referencedBy().forEach(reference -> keyed.addAll(reference.parentColumns()));
        Partitioning partitioning = table.partitioning();
        boolean placeMatters =
                table.references().stream().anyMatch(reference -> partitioning.confines(reference.child()))
                        || table.referencedBy().stream().anyMatch(partitioning::takesMoveForDelete);
        this.placing = placeMatters ? positions(partitioning.columns()) : List.of();
        placing.forEach(column -> keyed.add(shapes.get(column).name()));
        this.structural = where(column -> keyed.contains(column.name()) || (key.isEmpty() && !column.computed()));
    }

    List<Integer> where(Predicate<Column> test) {
        return IntStream.range(0, width())
                .filter(i -> test.test(column(i)))
                .boxed()
                .toList();
    }

    Set<String> columnNames() {
        return positions.keySet();
    }

    /** Returns -1 for a column that does not exist. */
    int position(String column) {
        return positions.getOrDefault(column, -1);
    }

    List<Integer> positions(List<String> columns) {
        return columns.stream().map(this::position).toList();
    }

    int width() {
        return shapes.size();
    }

    Column column(int position) {
        return table.columns().get(position);
    }

    ColumnShape shape(int position) {
        return shapes.get(position);
    }

    RowValues emptyRow() {
        return new RowValues(width());
    }

    /** Whether it shares rows with the named table, by being it or a partition above or below it. */
    boolean overlaps(TableName other) {
        return table.name().equals(other)
                || table.partitioning().confines(other)
                || table.partitioning().ancestors().contains(other);
    }

    boolean isAnyComputed(List<Integer> columns) {
        return columns.stream().anyMatch(column -> column(column).computed());
    }

    /** Returns the computed columns that find a row or bear on the order of writes. */
    List<Integer> computedKeys() {
        return structural.stream().filter(column -> column(column).computed()).toList();
    }

    boolean hasTriggers() {
        return !table.triggers().isEmpty();
    }

    String name() {
        return dialect.quote(table.name());
    }

    /** Names the table's own rows, after {@code FROM} or {@code UPDATE}. */
    String sql() {
        return dialect.ownRows(table);
    }

    String sql(int column) {
        return dialect.quote(shape(column).name());
    }

    /** Returns the SQL that spells each of some columns, qualified by {@code prefix}, in its stored form. */
    List<String> forms(String prefix, List<Integer> columns) {
        return columns.stream()
                .map(column -> dialect.values().select(shape(column), prefix + sql(column)))
                .toList();
    }

    /** Reads what {@link #forms} spelled, from column {@code first} of the result on. */
    RowValues read(ResultSet result, int first, List<Integer> columns) throws SQLException {
        RowValues row = emptyRow();
        for (int i = 0; i < columns.size(); i++) {
            row.set(columns.get(i), dialect.values().read(shape(columns.get(i)), result, first + i));
        }
        return row;
    }

    @Override
    public String toString() {
        return table.name().toString();
    }
}
