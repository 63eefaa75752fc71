package io.sagajdbc.histories;

import io.sagajdbc.histories.Column.Role;
import io.sagajdbc.histories.Lineage.Waiver;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;

/** What one row may rightly be: whether it may exist or be missing, and the values that each column may hold. */
final class Prospect {
    boolean mayExist;
    boolean mayLack;

    /** Whether a write that must stand has deleted the row. */
    boolean deleted;

    private final Table table;
    private final Map<String, Set<String>> values = new LinkedHashMap<>();
    private final Set<String> open = new HashSet<>();
    private final Map<String, BigDecimal> floors = new HashMap<>();

    Prospect(Table table, Row first, boolean exists) {
        this.table = table;
        this.mayExist = exists;
        this.mayLack = !exists;
        first.values().forEach((column, value) -> values.put(column, new TreeSet<>(Set.of(value))));
    }

    /** Takes in a change that must stand. */
    void apply(Change change) {
        Row after = change.after();
        // To move a row, or to reach it by a cascade, is not to vouch for it: the twin may never have had it.
        if (after == null || (change.cause() == Change.Cause.DIRECT && !change.moves())) {
            mayExist = after != null;
            mayLack = after == null;
            deleted = after == null;
        }
        if (after != null) {
            change.summed().forEach(column -> values.put(column, sums(change, column)));
            change.assigned().forEach(column -> values.put(column, new TreeSet<>(Set.of(after.get(column)))));
            open.removeAll(change.assigned());
        }
    }

    /** Takes in a change of which any part may stand. */
    void allow(Change change) {
        Row after = change.after();
        mayLack |= after == null;
        mayExist |= change.before() == null;
        if (after != null) {
            change.summed().forEach(column -> valuesOf(column).addAll(sums(change, column)));
            change.assigned().forEach(column -> valuesOf(column).add(after.get(column)));
            if (change.before() == null && change.write().adds()) {
                valuesOf("n").add("0");
            }
        }
    }

    private Set<String> sums(Change change, String column) {
        Row before = change.before();
        Row after = change.after();
        BigDecimal amount = before == null || after == null
                ? BigDecimal.ZERO
                : after.number(column).subtract(before.number(column));
        return valuesOf(column).stream()
                .map(value -> Row.spell(new BigDecimal(value).add(amount)))
                .collect(Collectors.toCollection(TreeSet::new));
    }

    private Set<String> valuesOf(String column) {
        return values.computeIfAbsent(column, missing -> new TreeSet<>());
    }

    void waive(Waiver waiver) {
        mayLack |= waiver.mayLack();
        mayExist |= waiver.mayExist();
        open.addAll(waiver.columns());
    }

    void requireAtLeast(String column, BigDecimal floor) {
        floors.put(column, floor);
    }

    boolean admits(Row row) {
        return mayExist && row.table().equals(table.name()) && objections(row).isEmpty();
    }

    /** Returns the columns of a row that hold what they may not. */
    List<Column> objections(Row row) {
        List<Column> columns = new ArrayList<>();
        for (Column column : table.readable()) {
            BigDecimal floor = floors.get(column.name());
            if ((floor != null && row.number(column.name()).compareTo(floor) < 0)
                    || !(isOpen(column) || valuesOf(column.name()).contains(row.get(column.name())))) {
                columns.add(column);
            }
        }
        return columns;
    }

    private boolean isOpen(Column column) {
        return open.contains(column.name()) || (column.role() == Role.COMPUTED && open.contains(column.source()));
    }

    /** Whether both stand for the same one row. */
    boolean isSameAs(Prospect other) {
        return table.equals(other.table) && values.equals(other.values);
    }

    /** Returns the SQL condition that a row is admitted. */
    String condition(Vendor vendor) {
        List<String> terms = new ArrayList<>(List.of("1 = 1"));
        for (Column column : table.readable()) {
            if (floors.containsKey(column.name())) {
                terms.add(column.name() + " >= " + floors.get(column.name()));
            }
            if (!isOpen(column)) {
                Set<String> allowed = valuesOf(column.name());
                String any =
                        allowed.stream().map(value -> column.is(value, vendor)).collect(Collectors.joining(" OR "));
                terms.add(allowed.size() > 1 ? "(" + any + ")" : any);
            }
        }
        return String.join(" AND ", terms.subList(terms.size() > 1 ? 1 : 0, terms.size()));
    }

    String table() {
        return table.name();
    }
}
