package io.sagajdbc.histories;

import io.sagajdbc.histories.Column.Role;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * One write, held as data so that the judge knows what it means and the shrinker can drop its columns.
 *
 * @param where the values that the rows to be written have; for an upsert, an address
 * @param values what is inserted or assigned
 * @param amount what is added to the counter; empty for nothing
 */
record Write(Kind kind, Row where, Row values, String amount) {
    enum Kind {
        INSERT,
        UPDATE,
        /** An update whose sum is inside {@code ROUND}. */
        ROUNDED_UPDATE,
        DELETE,
        UPSERT,
        /** Raises a {@link Role#NEXT_KEY} column, and inserts a ticket under its old value plus the amount. */
        DRAW
    }

    static Write insert(Row row) {
        return new Write(Kind.INSERT, Row.empty(row.table()), row, "");
    }

    static Write update(Row where, Row values) {
        return new Write(Kind.UPDATE, where, values, "");
    }

    static Write delete(Row where) {
        return new Write(Kind.DELETE, where, Row.empty(where.table()), "");
    }

    String table() {
        return where.table();
    }

    boolean adds() {
        return kind != Kind.DRAW && !amount.isEmpty();
    }

    /** Returns the rows that it names. */
    List<Row> reach(Schema schema, List<Row> data) {
        return kind == Kind.INSERT
                ? List.of()
                : data.stream()
                        .filter(row -> row.matches(where, schema.vendor()))
                        .toList();
    }

    /** Returns the version column that it raises, if any. */
    Optional<Column> version(Schema schema, List<Row> reach) {
        boolean updatesOne = (kind == Kind.UPDATE || kind == Kind.ROUNDED_UPDATE) && reach.size() == 1;
        return schema.table(table()).column(Role.VERSION).filter(column -> updatesOne);
    }

    /**
     * Returns its statements.
     *
     * @param narrowed whether to name the rows that it reaches here by their addresses, so that it reaches no others in
     *     the twin; if there are none, there is no statement
     * @param guarded whether to check the version, which may differ in the twin
     */
    List<String> statements(Schema schema, List<Row> reach, boolean narrowed, boolean guarded) {
        if (kind == Kind.INSERT || kind == Kind.UPSERT) {
            return List.of(kind == Kind.INSERT ? schema.insert(List.of(values)) : upsert(schema));
        }
        if (reach.isEmpty() && (narrowed || kind == Kind.DRAW)) {
            return List.of();
        }
        String condition = narrowed
                ? reach.stream()
                        .map(row -> schema.condition(schema.address(row)))
                        .distinct()
                        .collect(Collectors.joining(" OR "))
                : schema.condition(where);
        if (kind == Kind.DRAW) {
            Row desk = reach.get(0);
            int number = desk.number("next_no").intValue() + Integer.parseInt(amount);
            return List.of(
                    "UPDATE " + table() + " SET next_no = next_no + 1 WHERE " + condition,
                    "INSERT INTO %s (id, nr) VALUES (%s, %d)".formatted(Schema.TICKETS, desk.get("id"), number));
        }
        List<String> assignments = assignments(schema);
        if (adds()) {
            String sum = amount.startsWith("-") ? "n - " + amount.substring(1) : "n + " + amount;
            assignments.add("n = " + (kind == Kind.ROUNDED_UPDATE ? "ROUND(" + sum + ", 2)" : sum));
        }
        if (version(schema, reach).isPresent()) {
            assignments.add("version = version + 1");
            if (guarded) {
                condition += (condition.isEmpty() ? "" : " AND ") + "version = "
                        + reach.get(0).get("version");
            }
        }
        return List.of((kind == Kind.DELETE
                        ? "DELETE FROM " + table()
                        : "UPDATE " + table() + " SET " + String.join(", ", assignments))
                + (condition.isEmpty() ? "" : " WHERE " + condition));
    }

    private List<String> assignments(Schema schema) {
        return schema.columns(values).stream()
                .map(column -> column + " = " + schema.literal(values, column))
                .collect(Collectors.toCollection(ArrayList::new));
    }

    private String upsert(Schema schema) {
        Row row = adds() ? where.with(values).with("n", amount) : where.with(values);
        List<String> assignments = assignments(schema);
        if (adds()) {
            assignments.add(
                    switch (schema.vendor()) {
                        case H2 -> "n = " + table() + ".n + x.n";
                        case POSTGRESQL -> "n = " + table() + ".n + excluded.n";
                        case MYSQL, MARIADB -> "n = n + VALUES(n)";
                    });
        }
        String update = String.join(", ", assignments);
        String insert = schema.insert(List.of(row));
        List<String> columns = schema.columns(row);
        List<String> key = schema.columns(where);
        return switch (schema.vendor()) {
            case H2 ->
                "MERGE INTO %s USING (VALUES (%s)) x (%3$s) ON %4$s WHEN MATCHED THEN UPDATE SET %5$s WHEN NOT MATCHED THEN INSERT (%3$s) VALUES (x.%6$s)"
                        .formatted(
                                table(),
                                schema.literals(row),
                                String.join(", ", columns),
                                key.stream()
                                        .map(column -> table() + "." + column + " = x." + column)
                                        .collect(Collectors.joining(" AND ")),
                                update,
                                String.join(", x.", columns));
            case POSTGRESQL -> insert + " ON CONFLICT (" + String.join(", ", key) + ") DO UPDATE SET " + update;
            case MYSQL, MARIADB -> insert + " ON DUPLICATE KEY UPDATE " + update;
        };
    }
}
