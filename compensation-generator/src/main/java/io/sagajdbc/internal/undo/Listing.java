package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.IndexedChanges;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.TableShape;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.Table;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Spells the inverse of a step from its record alone, one statement to a row. */
final class Listing {
    private final Dialect dialect;
    private final Map<TableShape, Mapping> mappings = new HashMap<>();

    Listing(Dialect dialect) {
        this.dialect = dialect;
    }

    List<InverseStatement> of(IndexedChanges changes, int limit) throws SQLException {
        List<InverseStatement> statements = new ArrayList<>();
        for (int number = changes.rows() - 1; number >= 0 && statements.size() < limit; number--) {
            RowChange recorded = changes.row(number);
            Change change =
                    mappings.computeIfAbsent(recorded.table(), this::asRecorded).map(number, recorded);
            if (change.kind() != Kind.UPDATE || !change.changed().isEmpty()) {
                statements.add(inverse(change).describe());
            }
        }
        return statements;
    }

    private Mapping asRecorded(TableShape shape) {
        List<Column> columns = shape.columns().stream()
                .map(column ->
                        new Column(column.name(), column.type(), true, false, false, false, false, false, false, false))
                .toList();
        List<String> key = shape.key().stream()
                .map(position -> columns.get(position).name())
                .toList();
        Table table =
                new Table(shape.name(), Table.Kind.TABLE, columns, key, List.of(), List.of(), List.of(), List.of());
        return new Mapping(new UndoTable(dialect, table, new Policy(table, Rules.NONE, Resolution.BY_RULES)), shape);
    }

    private ParameterizedSql inverse(Change change) {
        UndoTable table = change.table();
        if (change.kind() == Kind.INSERT) {
            return new WriteSql(dialect)
                    .one(RowWrite.insert(table, change.number(), change.before(), table.stored, false));
        }
        ParameterizedSql sql = new ParameterizedSql(dialect.values())
                .add((change.kind() == Kind.DELETE ? "DELETE FROM " : "UPDATE ") + table.sql());
        if (change.kind() == Kind.UPDATE) {
            addAssignments(sql, change);
        }
        String separator = " WHERE ";
        for (int column : table.key.isEmpty() ? table.stored : table.key) {
            if (change.after().get(column) == null) {
                sql.add(separator + table.sql(column) + " IS NULL");
            } else {
                sql.add(separator + table.sql(column) + " = ").value(table, column, change.after());
            }
            separator = " AND ";
        }
        return sql.add(table.key.isEmpty() ? " /* one such row */" : "");
    }

    private static void addAssignments(ParameterizedSql sql, Change change) {
        UndoTable table = change.table();
        String separator = " SET ";
        for (int column : change.changed()) {
            sql.add(separator + table.sql(column) + " = ");
            BigDecimal before = change.before().number(column);
            BigDecimal after = change.after().number(column);
            if (change.increments().get(column) && before != null && after != null) {
                sql.add(table.sql(column) + (after.compareTo(before) > 0 ? " - " : " + "))
                        .amount(table, column, after.subtract(before).abs());
            } else {
                sql.value(table, column, change.before());
            }
            separator = ", ";
        }
    }
}
