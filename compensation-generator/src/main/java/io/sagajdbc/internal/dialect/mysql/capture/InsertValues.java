package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.dialect.mysql.catalog.CreateTable;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.sql.Assignment;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Span;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** What an INSERT or REPLACE gives each column of its table, row by row. */
final class InsertValues {
    final MySqlWriteContext execution;
    final ParsedWrite.Insert insert;
    final KnownTable table;
    /** The columns that the statement gives values, in its order. */
    final List<Column> given;

    private final List<Span> rows;
    private final Map<String, Integer> positions = new HashMap<>();
    private boolean wellFormed = true;

    InsertValues(MySqlWriteContext execution, ParsedWrite.Insert insert, KnownTable table) {
        this.execution = execution;
        this.insert = insert;
        this.table = table;
        this.rows = insert.form() == ParsedWrite.Insert.Form.VALUES ? insert.rows() : List.of(Span.NONE);
        this.given = new ArrayList<>();
        List<Identifier> names = insert.form() == ParsedWrite.Insert.Form.SET
                ? insert.assignments().stream().map(Assignment::column).toList()
                : insert.columns();
        for (Identifier name : names) {
            table.column(name.text()).ifPresentOrElse(given::add, () -> wellFormed = false);
        }
        if (names.isEmpty() && (isQuery() || !rows.get(0).isEmpty())) {
            table.table().columns().stream()
                    .filter(column -> !column.invisible())
                    .forEach(given::add);
        }
        for (int i = 0; i < given.size(); i++) {
            wellFormed &= positions.put(given.get(i).name(), i) == null;
        }
        wellFormed &= isQuery() || rows.stream().allMatch(row -> cells(row).size() == given.size());
    }

    /** Whether the statement fits the table. If not, the server will say why. */
    boolean isWellFormed() {
        return wellFormed;
    }

    boolean isQuery() {
        return insert.form() == ParsedWrite.Insert.Form.QUERY;
    }

    boolean ignores() {
        return insert.head().hasModifier("IGNORE");
    }

    /** The rows of one entry, unless they come from a query. */
    List<Span> rows() {
        return rows;
    }

    List<Span> cells(Span row) {
        return insert.form() == ParsedWrite.Insert.Form.SET
                ? insert.assignments().stream().map(Assignment::value).toList()
                : execution.tokens.split(row);
    }

    /** Returns the column's place among {@link #given}, or -1. */
    int position(Column column) {
        return positions.getOrDefault(column.name(), -1);
    }

    /** Returns the expression that a row gives the column, or an empty span if it takes its default. */
    Span cell(List<Span> cells, Column column) {
        int position = position(column);
        Span cell = position < 0 ? Span.NONE : cells.get(position);
        return cell.size() == 1 && execution.tokens.isAny(cell.from(), "DEFAULT", "IGNORE") ? Span.NONE : cell;
    }

    /** Returns what the column will hold, as far as that can be told without asking the server. */
    Stored stored(List<Span> cells, Column column, Parameters entry) {
        Span cell = cell(cells, column);
        if (cell.isEmpty() || column.computed()) {
            return defaultOf(column);
        }
        Constant constant = Constant.of(execution.tokens, cell, entry);
        return constant == null ? Stored.UNKNOWN : constant.insertedInto(column, execution.session);
    }

    Stored defaultOf(Column column) {
        if (column.identity() || column.computed()) {
            return column.identity() ? Stored.GENERATED : Stored.UNKNOWN;
        }
        CreateTable source = table.definition.source();
        Span value = source.defaultOf(column.name());
        Constant constant =
                value.isEmpty() ? new Constant(null) : Constant.of(source.tokens(), value, execution.parameters());
        // A definition shows characters outside the Basic Multilingual Plane as question marks.
        boolean garbled = constant != null && constant.value() instanceof String text && text.contains("?");
        return constant == null || garbled ? Stored.UNKNOWN : constant.assignedTo(column, execution.session);
    }

    /** How many rows the entries that succeeded gave, or {@link StatementOutcome#UNKNOWN} for a query. */
    long offered(StatementOutcome outcome) {
        return isQuery() ? StatementOutcome.UNKNOWN : outcome.succeededEntries() * rows.size();
    }
}
