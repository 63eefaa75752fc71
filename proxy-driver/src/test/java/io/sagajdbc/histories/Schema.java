package io.sagajdbc.histories;

import io.sagajdbc.histories.Column.Role;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/**
 * Tables, parents first, and the time zone of every session that writes to them.
 *
 * @param zone a name or an offset
 */
record Schema(Vendor vendor, List<Table> tables, String zone) {
    static final String UTC = "+00:00";

    /** The table whose rows take their keys from a {@link Role#NEXT_KEY} column. */
    static final String TICKETS = "@ticket";

    Table table(String name) {
        return tables.stream()
                .filter(each -> each.name().equals(name))
                .findFirst()
                .orElseThrow();
    }

    Row address(Row row) {
        return row.only(table(row.table()).address());
    }

    boolean sameAddress(Row one, Row other) {
        return one.matches(address(other), vendor);
    }

    /** Returns the statements that make the schema. Anything that needs the tables, such as a trigger, goes last. */
    List<String> definition() {
        return tables.stream()
                .flatMap(table -> table.definition(vendor).stream())
                .toList();
    }

    /** In a named zone MySQL has no literal for the second pass through a repeated hour. */
    boolean confusesRepeatedHour() {
        return vendor.isMySqlFamily() && zone.equals(Schemas.NAMED_ZONE);
    }

    /** Returns the statements that fill the empty tables, and leave the session in the schema's zone. */
    List<String> filling(List<Row> rows) {
        boolean atUtc = confusesRepeatedHour()
                && tables.stream()
                        .flatMap(table -> table.columns().stream())
                        .noneMatch(column -> column.source().equals("made"));
        List<String> statements = new ArrayList<>(List.of(vendor.setZone(atUtc ? UTC : zone)));
        for (Table table : tables) {
            List<Row> own = rows.stream()
                    .filter(row -> row.table().equals(table.name()))
                    .toList();
            if (!own.isEmpty()) {
                statements.add(insert(own));
            }
        }
        if (atUtc) {
            statements.add(vendor.setZone(zone));
        }
        return statements;
    }

    /** Takes rows of one table that have the same columns. */
    String insert(List<Row> rows) {
        List<String> columns = columns(rows.get(0));
        return "INSERT INTO %s (%s) VALUES %s"
                .formatted(
                        rows.get(0).table(),
                        String.join(", ", columns),
                        rows.stream().map(row -> "(" + literals(row) + ")").collect(Collectors.joining(", ")));
    }

    /** Returns those columns of a row that can be written, in the table's order. */
    List<String> columns(Row row) {
        return table(row.table()).written().stream()
                .filter(row.values()::containsKey)
                .toList();
    }

    String literals(Row row) {
        return columns(row).stream().map(column -> literal(row, column)).collect(Collectors.joining(", "));
    }

    String literal(Row row, String column) {
        return table(row.table()).column(column).literal(row.get(column), vendor);
    }

    /** Returns the condition that a row has these values. */
    String condition(Row part) {
        return table(part.table()).columns().stream()
                .filter(column -> part.values().containsKey(column.name()))
                .map(column -> column.is(part.get(column.name()), vendor))
                .collect(Collectors.joining(" AND "));
    }

    /** Returns one query for all the data: each row as its table's position and its values, separated by bars. */
    String everything() {
        List<String> queries = new ArrayList<>();
        for (Table table : tables) {
            queries.add(table.readable().stream()
                    .map(column -> column.read(vendor))
                    .collect(Collectors.joining(
                            ", ", "SELECT CONCAT_WS('|', '" + queries.size() + "', ", ") FROM " + table.name())));
        }
        return String.join(" UNION ALL ", queries);
    }
}
