package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.TableShape;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.ValueCodec;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.sql.Assignment;
import io.sagajdbc.internal.sql.Identifier;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * How the rows of one table are selected, read and reported. A row holds every stored column, computed or not, and those
 * virtual ones that are part of a key; its null elements are SQL nulls. Immutable.
 */
public final class Image {
    private final Dialect dialect;
    private final Table table;
    private final List<Column> columns;
    private final TableShape shape;
    private final int[] identity;
    private final String selectList;

    public Image(Dialect dialect, Table table) {
        this.dialect = dialect;
        this.table = table;
        this.columns = table.columns().stream()
                .filter(column -> !column.virtual() || inAnyKey(table, column.name()))
                .toList();
        int[] key = positions(table.key());
        this.shape = new TableShape(
                table.name(),
                columns.stream().map(Column::shape).toList(),
                Arrays.stream(key).boxed().toList());
        this.identity = key.length > 0
                ? key
                : IntStream.range(0, columns.size())
                        .filter(i -> !columns.get(i).computed())
                        .toArray();
        this.selectList = spell("");
    }

    public Table table() {
        return table;
    }

    public List<Column> columns() {
        return columns;
    }

    public TableShape shape() {
        return shape;
    }

    public boolean keyless() {
        return table.key().isEmpty();
    }

    /** Returns the select list that spells a row, with this qualifier before each column unless it is empty. */
    public String select(String qualifier) {
        return qualifier.isEmpty() ? selectList : spell(qualifier + ".");
    }

    /** Reads what {@link #select} spelled, from JDBC column {@code first} on. */
    public byte[][] read(ResultSet result, int first) throws SQLException {
        byte[][] row = new byte[columns.size()][];
        ValueCodec values = dialect.values();
        for (int i = 0; i < row.length; i++) {
            row[i] = values.read(shape.columns().get(i), result, first + i);
        }
        return row;
    }

    /** Stands for the row's key, or for all its stored values if the table has no key. */
    public RowKey identify(byte[][] row) {
        return RowKey.of(pick(row, identity));
    }

    /** Lays out as its own a row that was read in another shape, of this table or of a partition of it. */
    byte[][] adopt(TableShape from, byte[][] row) {
        if (from.columns().equals(shape.columns())) {
            return row;
        }
        byte[][] own = new byte[columns.size()][];
        for (int i = 0; i < row.length; i++) {
            int position = shape.columns().indexOf(from.columns().get(i));
            if (position >= 0) {
                own[position] = row[i];
            }
        }
        return own;
    }

    /** Restates a change to a partition of this table as one to this table. */
    RowChange adopt(RowChange change) {
        TableShape from = change.table();
        byte[][] before = change.before();
        byte[][] after = change.after();
        BitSet increments = new BitSet();
        change.increments().stream()
                .map(i -> shape.columns().indexOf(from.columns().get(i)))
                .filter(position -> position >= 0)
                .forEach(increments::set);
        return new RowChange(
                shape,
                before == null ? null : adopt(from, before),
                after == null ? null : adopt(from, after),
                increments);
    }

    public int[] positions(List<String> names) {
        List<String> all = columns.stream().map(Column::name).toList();
        return names.stream().mapToInt(all::indexOf).toArray();
    }

    public static byte[][] pick(byte[][] row, int[] positions) {
        byte[][] picked = new byte[positions.length][];
        for (int i = 0; i < picked.length; i++) {
            picked[i] = row[positions[i]];
        }
        return picked;
    }

    /** Returns the table's column that a statement means by this name, computed ones included. */
    public Optional<Column> column(Identifier name) {
        String folded = dialect.fold(name);
        return table.columns().stream()
                .filter(column -> column.name().equals(folded))
                .findFirst()
                .or(() -> table.columns().stream()
                        .filter(column -> column.name().equalsIgnoreCase(name.text()))
                        .findFirst());
    }

    /** Returns the names, as the catalog spells them, of this table's columns among those assigned. */
    public Set<String> assigned(List<Assignment> assignments) {
        return assignments.stream()
                .flatMap(assignment -> column(assignment.column()).stream())
                .map(Column::name)
                .collect(Collectors.toUnmodifiableSet());
    }

    /** Returns the positions of the exact numbers of which every assignment, all to this table, is an increment. */
    public BitSet increments(List<Assignment> assignments) {
        BitSet added = new BitSet();
        BitSet set = new BitSet();
        for (Assignment assignment : assignments) {
            column(assignment.column())
                    .filter(column -> column.exactNumber() && columns.contains(column))
                    .ifPresent(column -> (assignment.increment() ? added : set).set(columns.indexOf(column)));
        }
        added.andNot(set);
        return added;
    }

    /**
     * Reports one row, unless it is unchanged.
     *
     * @param before null if it was inserted
     * @param after null if it was deleted
     */
    public void report(byte @Nullable [][] before, byte @Nullable [][] after, BitSet increments, ChangeSink sink)
            throws SQLException {
        if (Arrays.deepEquals(before, after)) {
            return;
        }
        BitSet added = new BitSet();
        if (before != null && after != null) {
            for (int i = increments.nextSetBit(0); i >= 0; i = increments.nextSetBit(i + 1)) {
                added.set(i, before[i] != null && after[i] != null);
            }
        }
        sink.accept(new RowChange(shape, before, after, added));
    }

    /** Reports a row to which nothing was added. */
    public void report(byte @Nullable [][] before, byte @Nullable [][] after, ChangeSink sink) throws SQLException {
        report(before, after, new BitSet(0), sink);
    }

    private String spell(String prefix) {
        return columns.stream()
                .map(column -> dialect.values().select(column.shape(), prefix + dialect.quote(column.name())))
                .collect(Collectors.joining(", "));
    }

    private static boolean inAnyKey(Table table, String column) {
        return table.key().contains(column)
                || table.references().stream()
                        .anyMatch(key -> key.childColumns().contains(column))
                || table.referencedBy().stream()
                        .anyMatch(key -> key.parentColumns().contains(column));
    }
}
