package io.sagajdbc.histories;

import java.math.BigDecimal;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;

/** Values by column, as text: a whole row, or some columns of one. */
record Row(String table, Map<String, String> values) {
    static final String NULL = "NULL";

    static Row empty(String table) {
        return new Row(table, Map.of());
    }

    /** Spells a number in one way, whatever its scale. */
    static String spell(BigDecimal number) {
        return number.stripTrailingZeros().toPlainString();
    }

    String get(String column) {
        return values.getOrDefault(column, NULL);
    }

    BigDecimal number(String column) {
        return new BigDecimal(get(column));
    }

    Row with(String column, String value) {
        return with(new Row(table, Map.of(column, value)));
    }

    Row with(Row changes) {
        Map<String, String> changed = new LinkedHashMap<>(values);
        changed.putAll(changes.values);
        return new Row(table, changed);
    }

    Row only(Collection<String> columns) {
        Map<String, String> kept = new LinkedHashMap<>(values);
        kept.keySet().retainAll(columns);
        return new Row(table, kept);
    }

    /** Whether this row has all the values of another. */
    boolean matches(Row part, Vendor vendor) {
        return table.equals(part.table)
                && part.values.entrySet().stream().allMatch(each -> vendor.same(get(each.getKey()), each.getValue()));
    }

    @Override
    public String toString() {
        return table + values;
    }
}
