package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.Table;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;

/** The rules as they apply to one table. */
final class Policy {
    /** The columns of Hibernate's two kinds of table for ids, and of EclipseLink's. */
    private static final Set<Set<String>> ID_GENERATORS =
            Set.of(Set.of("next_val"), Set.of("sequence_name", "next_val"), Set.of("seq_name", "seq_count"));

    private final Rule onRowConflict;
    private final List<Rule> onConflict = new ArrayList<>();
    private final List<Optional<Rule>> treatments = new ArrayList<>();
    private final BitSet settled = new BitSet();
    private final BitSet stamps = new BitSet();
    private final BitSet quantities = new BitSet();
    private final Rules rules;
    private final Resolution resolution;
    private final TableName name;

    Policy(Table table, Rules rules, Resolution resolution) {
        this.rules = rules;
        this.resolution = resolution;
        this.name = table.name();
        this.onRowConflict = settlement(rules.ofTable(name), resolution);
        for (Column column : table.columns()) {
            List<Rule> applicable = applicable(table, column);
            int position = onConflict.size();
            settled.set(position, applicable.stream().anyMatch(Policy::settles));
            stamps.set(
                    position,
                    applicable.isEmpty()
                            && ColumnNames.isLastChanged(column)
                            && table.uniqueKeys().stream().noneMatch(key -> key.contains(column.name())));
            quantities.set(position, rules.ofColumn(name, column.name()).indexOf(Rule.COUNTER) == 0);
            onConflict.add(settlement(applicable, resolution));
            treatments.add(applicable.stream().findFirst());
        }
    }

    /** Whether the rules leave the whole table out of compensation. */
    static boolean ignores(TableName table, Rules rules) {
        return rules.ofTable(table).indexOf(Rule.IGNORE) == 0;
    }

    /**
     * Whether a table stands in for a sequence and no rule names it. Winding it back would hand out again the ids of a
     * block that a running application still holds.
     */
    static boolean isIdGenerator(Table table, Rules rules) {
        List<String> columns = table.columns().stream()
                .map(column -> column.name().toLowerCase(Locale.ROOT))
                .toList();
        return ID_GENERATORS.contains(Set.copyOf(columns)) && !rules.names(table.name());
    }

    /** Returns the first rule that settles conflicts, with the operator's answer in place of {@code park}. */
    static Rule settlement(List<Rule> rules, Resolution resolution) {
        Rule rule = rules.stream().filter(Policy::settles).findFirst().orElse(Rule.PARK);
        if (rule != Rule.PARK) {
            return rule;
        }
        return switch (resolution) {
            case BY_RULES -> Rule.PARK;
            case KEEP -> Rule.KEEP;
            case RESTORE -> Rule.RESTORE;
        };
    }

    private static boolean settles(Rule rule) {
        return rule == Rule.PARK || rule == Rule.KEEP || rule == Rule.RESTORE;
    }

    /** A number that names a row is no quantity, so {@code counter} on a table passes over its keys. */
    private List<Rule> applicable(Table table, Column column) {
        List<Rule> applicable = new ArrayList<>(rules.ofColumn(name, column.name()));
        boolean namesRow = table.uniqueKeys().stream().anyMatch(key -> key.contains(column.name()))
                || table.references().stream()
                        .anyMatch(key -> key.childColumns().contains(column.name()));
        rules.ofTable(name).stream()
                .filter(rule -> rule != Rule.COUNTER || !namesRow)
                .forEach(applicable::add);
        applicable.removeIf(rule -> rule == Rule.COUNTER && !column.exactNumber());
        return applicable;
    }

    /** Whether the most specific rule of a column is the given one. */
    boolean is(int column, Rule rule) {
        return treatments.get(column).orElse(null) == rule;
    }

    /** Whether the user has said how a column's conflicts are settled. */
    boolean hasSettlement(int column) {
        return settled.get(column);
    }

    /** Whether a column has no rule, and by its name and type tells when its row was last changed. */
    boolean isStamp(int column) {
        return stamps.get(column);
    }

    /** Whether the rule {@code counter} names this very column. */
    boolean isDeclaredQuantity(int column) {
        return quantities.get(column);
    }

    Resolution resolution() {
        return resolution;
    }

    /** Returns park, keep or restore. */
    Rule onConflict(int column) {
        return onConflict.get(column);
    }

    /** Returns park, keep or restore for a conflict that is not about one column. */
    Rule onRowConflict() {
        return onRowConflict;
    }

    /** Whether a column that no longer exists may be passed over. */
    boolean excusesDropped(String column) {
        List<Rule> applicable = new ArrayList<>(rules.ofColumn(name, column));
        applicable.addAll(rules.ofTable(name));
        return applicable.indexOf(Rule.IGNORE) == 0 || settlement(applicable, resolution) != Rule.PARK;
    }

    boolean alwaysParks() {
        return onRowConflict == Rule.PARK && onConflict.stream().allMatch(rule -> rule == Rule.PARK);
    }
}
