package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.dialect.mysql.catalog.UniqueIndex;
import io.sagajdbc.internal.dialect.mysql.value.MySqlValues;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** Adds to a region the rows that would collide, in one unique index, with a row that is about to be inserted. */
final class Collisions {
    enum Result {
        /** The region now holds every colliding row, and will hold the new one. */
        ADDED,
        /** As {@link #ADDED}, but a formula may give null, and then the new row lies elsewhere. */
        ADDED_IF_NOT_NULL,
        /** A null collides with nothing. */
        NULL,
        /** Nor does a generated value. */
        GENERATED,
        UNKNOWN
    }

    private final RowReader reader;
    private final KnownTable table;
    private final UniqueIndex index;
    /** For each part, the stored columns that it is made from. */
    private final List<List<Column>> inputs = new ArrayList<>();

    Collisions(RowReader reader, UniqueIndex index) throws SQLException {
        this.reader = reader;
        this.table = reader.table;
        this.index = index;
        for (UniqueIndex.Part part : index.parts()) {
            String formula = formula(part);
            String column = part.column();
            if (formula != null) {
                Tokens tokens =
                        Tokens.of(formula, table.definition.source().tokens().syntax(), false);
                inputs.add(table.table().columns().stream()
                        .filter(input -> Expressions.mentions(tokens, tokens.all(), input.name()))
                        .toList());
            } else {
                inputs.add(column == null ? List.of() : table.columns(List.of(column)));
            }
        }
    }

    private @Nullable String formula(UniqueIndex.Part part) {
        String column = part.column();
        return column == null ? part.expression() : table.definition.source().formulaOf(column);
    }

    List<Column> inputs() {
        return inputs.stream().flatMap(List::stream).distinct().toList();
    }

    boolean isKey() {
        return index.equals(table.definition.keyIndex());
    }

    /** A part whose value is unknown is left out, which only widens the region. */
    Result add(Map<String, Stored> row, Region region) throws SQLException {
        StringJoiner condition = new StringJoiner(" AND ");
        boolean indexed = false;
        boolean sure = true;
        for (int i = 0; i < inputs.size(); i++) {
            UniqueIndex.Part part = index.parts().get(i);
            List<Column> columns = inputs.get(i);
            List<Stored> values = columns.stream()
                    .map(column -> row.getOrDefault(column.name(), Stored.UNKNOWN))
                    .toList();
            String formula = formula(part);
            if (formula == null && !values.isEmpty() && values.get(0).kind() == Stored.Kind.NULL) {
                return Result.NULL;
            }
            if (formula == null && !values.isEmpty() && values.get(0).kind() == Stored.Kind.GENERATED) {
                return Result.GENERATED;
            }
            if (values.isEmpty() || !values.stream().allMatch(Stored::isKnown)) {
                continue;
            }
            if (formula == null
                    && inputs.size() == 1
                    && part.prefix() == 0
                    && reader.hasLiteral(columns.get(0), values.get(0).form())) {
                region.addValue(index, columns.get(0), values.get(0).form());
                return Result.ADDED;
            }
            condition.add(
                    formula == null
                            ? plain(part, columns.get(0), values.get(0))
                            : computed(part, formula, columns, values));
            sure &= formula == null;
            indexed |= i == 0 && part.prefix() == 0;
        }
        if (condition.length() == 0) {
            return Result.UNKNOWN;
        }
        region.addCondition(index, condition.toString(), indexed);
        return sure || isKey() ? Result.ADDED : Result.ADDED_IF_NOT_NULL;
    }

    private String plain(UniqueIndex.Part part, Column column, Stored value) {
        return part.prefix() == 0
                ? reader.equality("", column, value.form())
                : prefixed(part, MySqlQueries.quote(column.name())) + " = "
                        + prefixed(part, MySqlValues.typed(column.shape(), value.form()));
    }

    private static String computed(UniqueIndex.Part part, String formula, List<Column> columns, List<Stored> values) {
        StringJoiner row = new StringJoiner(", ");
        for (int i = 0; i < columns.size(); i++) {
            Column column = columns.get(i);
            String value = values.get(i).isValue()
                    ? MySqlValues.typed(column.shape(), values.get(i).form())
                    : "NULL";
            row.add(value + " AS " + MySqlQueries.quote(column.name()));
        }
        String column = part.column();
        return prefixed(part, column == null ? "(" + formula + ")" : MySqlQueries.quote(column)) + " = "
                + prefixed(part, "(SELECT " + formula + " FROM (SELECT " + row + ") saga_row)");
    }

    private static String prefixed(UniqueIndex.Part part, String value) {
        return part.prefix() == 0 ? value : "LEFT(" + value + ", " + part.prefix() + ")";
    }
}
