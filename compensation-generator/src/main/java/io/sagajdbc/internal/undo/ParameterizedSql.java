package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.dialect.PlanSteering;
import io.sagajdbc.internal.dialect.ValueCodec;
import io.sagajdbc.internal.dialect.ValueGuard;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A statement being put together, with the values of its parameters. */
final class ParameterizedSql {
    private static final int MAX_SHOWN = 200;

    private final ValueCodec codec;
    private final StringBuilder text = new StringBuilder();
    private final List<Bound> values = new ArrayList<>();

    /**
     * A parameter, whose placeholder lies in the text from {@code start} to just before {@code end}.
     *
     * @param type how to bind it; null for a decimal number
     */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Bound(
            UndoTable table, int column, @Nullable ColumnShape type, byte @Nullable [] value, int start, int end) {
        Bound movedBy(int offset) {
            return new Bound(table, column, type, value, start + offset, end + offset);
        }
    }

    private interface Binder {
        void bind(ColumnShape type, PreparedStatement statement, int index, byte @Nullable [] value)
                throws SQLException;
    }

    ParameterizedSql(ValueCodec codec) {
        this.codec = codec;
    }

    ParameterizedSql add(String sql) {
        text.append(sql);
        return this;
    }

    ParameterizedSql add(ParameterizedSql other) {
        other.values.forEach(bound -> values.add(bound.movedBy(text.length())));
        return add(other.text());
    }

    /** Adds a column's value. */
    ParameterizedSql value(UndoTable table, int column, RowValues row) {
        return parameter(table, column, table.shape(column), row.get(column));
    }

    /** Adds a column's value as the binary string that {@link UndoTable#forms} spells on MySQL. */
    ParameterizedSql form(UndoTable table, int column, RowValues row) {
        return parameter(table, column, new ColumnShape(table.shape(column).name(), "longblob"), row.get(column));
    }

    /** Adds an amount to add to a column, which need not fit the column's type. */
    ParameterizedSql amount(UndoTable table, int column, BigDecimal amount) {
        return parameter(table, column, null, RowValues.form(amount));
    }

    private ParameterizedSql parameter(
            UndoTable table, int column, @Nullable ColumnShape type, byte @Nullable [] value) {
        int start = text.length();
        add(type == null ? "?" : codec.placeholder(type));
        values.add(new Bound(table, column, type, value, start, text.length()));
        return this;
    }

    /** Adds a row's values in some columns, in parentheses. */
    ParameterizedSql tuple(UndoTable table, List<Integer> columns, RowValues row) {
        add("(");
        for (int i = 0; i < columns.size(); i++) {
            add(i == 0 ? "" : ", ").value(table, columns.get(i), row);
        }
        return add(")");
    }

    /** Adds the keys of some rows inside a frame. */
    ParameterizedSql keys(PlanSteering.Frame frame, UndoTable table, List<RowValues> rows) {
        for (int i = 0; i < rows.size(); i++) {
            add(i == 0 ? frame.before() : ", ").tuple(table, table.key, rows.get(i));
        }
        return add(frame.after());
    }

    /** Adds the condition that a table's columns equal those of one of the rows. */
    ParameterizedSql isAmong(UndoTable table, List<Integer> columns, List<RowValues> rows) {
        return isAmong(columns.stream().map(table::sql).toList(), table, columns, rows);
    }

    /** Adds the condition that the references equal the given columns of one of the rows. */
    ParameterizedSql isAmong(List<String> references, UndoTable table, List<Integer> columns, List<RowValues> rows) {
        if (rows.size() == 1) {
            for (int i = 0; i < columns.size(); i++) {
                add(i == 0 ? "" : " AND ").add(references.get(i) + " = ").value(table, columns.get(i), rows.get(0));
            }
            return this;
        }
        add(columns.size() == 1 ? references.get(0) : "(" + String.join(", ", references) + ")");
        for (int i = 0; i < rows.size(); i++) {
            add(i == 0 ? " IN (" : ", ");
            if (columns.size() == 1) {
                value(table, columns.get(0), rows.get(i));
            } else {
                tuple(table, columns, rows.get(i));
            }
        }
        return add(")");
    }

    String text() {
        return text.toString();
    }

    /** The values of its parameters, but for amounts. */
    Stream<ValueGuard.Value> values() {
        return values.stream()
                .flatMap(bound -> Stream.ofNullable(bound.type())
                        .map(type -> new ValueGuard.Value(bound.table().table.name(), type, bound.value())));
    }

    boolean needsStaging() {
        return values.stream().anyMatch(this::needsStaging);
    }

    boolean isBatchable(String batchText) {
        return batchText.contentEquals(text) && !needsStaging();
    }

    private boolean needsStaging(Bound bound) {
        return bound.type() != null && bound.value() != null && !codec.fitsPlaceholder(bound.type(), bound.value());
    }

    /** Sends ahead the values that no parameter can carry, and returns the text to prepare. */
    String stage(Connection connection) throws SQLException {
        StringBuilder staged = new StringBuilder();
        int copied = 0;
        int slot = 0;
        String preamble = "";
        for (Bound bound : values) {
            if (needsStaging(bound)) {
                ColumnShape type = Objects.requireNonNull(bound.type());
                staged.append(text, copied, bound.start())
                        .append(codec.stage(connection, type, Objects.requireNonNull(bound.value()), slot++));
                copied = bound.end();
                preamble = preamble.isEmpty() ? codec.preamble(type, bound.value()) : preamble;
            }
        }
        return preamble + staged.append(text, copied, text.length());
    }

    void bind(PreparedStatement statement) throws SQLException {
        bind(statement, codec::bind);
    }

    /** Binds the first parameters of a script, and returns the index of the next. */
    int bindInScript(PreparedStatement script) throws SQLException {
        return bind(script, codec::bindInScript);
    }

    private int bind(PreparedStatement statement, Binder binder) throws SQLException {
        int index = 1;
        for (Bound bound : values) {
            ColumnShape type = bound.type();
            if (type == null) {
                statement.setBigDecimal(index++, new BigDecimal(new String(bound.value(), StandardCharsets.US_ASCII)));
            } else if (!needsStaging(bound)) {
                binder.bind(type, statement, index++, bound.value());
            }
        }
        return index;
    }

    InverseStatement describe() {
        List<InverseStatement.Parameter> parameters = new ArrayList<>();
        for (Bound bound : values) {
            ColumnShape column = bound.table().shape(bound.column());
            parameters.add(new InverseStatement.Parameter(
                    bound.table().toString(), column.name(), show(codec, column, bound.value())));
        }
        return new InverseStatement(text(), List.copyOf(parameters));
    }

    /** Spells a value for a person, cut short. */
    static @Nullable String show(ValueCodec codec, ColumnShape column, byte @Nullable [] value) {
        if (value == null) {
            return null;
        }
        if (value.length > Chunk.MAX_BYTES) {
            return "(" + value.length + " bytes)";
        }
        String shown = codec.display(column, value);
        return shown.codePointCount(0, shown.length()) <= MAX_SHOWN
                ? shown
                : shown.substring(0, shown.offsetByCodePoints(0, MAX_SHOWN)) + "…";
    }
}
