package io.sagajdbc.conformance;

import io.sagajdbc.internal.testdb.TestEngine;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * Three tables with random keys, references and special columns, and their first rows. Each has the columns {@code id},
 * {@code ref}, {@code u} (perhaps unique), {@code n} (a counter), {@code s} and {@code v} (of a random type).
 */
final class RandomSchema {
    static final int ROWS = 7;
    static final String COLUMNS = "(id, ref, u, n, s, v)";

    private static final List<ValueType> TYPES = List.of(
            new ValueType("DECIMAL(12,3)", List.of("0.001", "-7.5", "123456789.125")),
            new ValueType("DOUBLE PRECISION", List.of("0.1", "1e-300", "0.30000000000000004")),
            new ValueType("REAL", List.of("0.1", "1.2345678", "16777215")),
            new ValueType(
                    "$MOMENT", List.of("TIMESTAMP '2024-03-10 02:30:00.000001'", "TIMESTAMP '1500-01-01 00:00:00'")),
            new ValueType("$TEXT", List.of("''", "'é😀'", "'NULL'", "'a''b?'")),
            new ValueType("BOOLEAN", List.of("TRUE", "FALSE")),
            new ValueType("CHAR(3)", List.of("'a'", "' a'", "'A'", "''")));

    final List<RandomTable> tables = new ArrayList<>();
    final List<String> setUp = new ArrayList<>();

    private final TestEngine engine;
    private final Dice dice;

    record ValueType(String name, List<String> literals) {}

    /**
     * What the statements need to know of a table.
     *
     * @param key the columns of its primary or unique key; empty if it has none
     * @param parent the table that {@code ref} refers to, if any
     */
    record RandomTable(String name, String key, @Nullable String parent, ValueType type, boolean stamped) {
        String value(Dice dice) {
            return dice.oneIn(4) ? "NULL" : dice.pick(type.literals());
        }
    }

    RandomSchema(TestEngine engine, long seed) {
        this.engine = engine;
        this.dice = new Dice(seed);
        for (String name : List.of("@a", "@b", "@c")) {
            create(name);
        }
    }

    /** Whether a column takes the time of each update. */
    boolean isStamped() {
        return tables.stream().anyMatch(RandomTable::stamped);
    }

    private void create(String name) {
        String key = dice.pick("id", "id", "id", "id", "u, id", "");
        List<String> parents = new ArrayList<>(tables.stream()
                .filter(table -> table.key().equals("id"))
                .map(RandomTable::name)
                .toList());
        if (key.equals("id") && dice.oneIn(2)) {
            parents.add(name);
        }
        RandomTable table = new RandomTable(
                name,
                key,
                parents.isEmpty() || dice.oneIn(5) ? null : dice.pick(parents),
                dice.pick(TYPES),
                dice.oneIn(5) && !engine.isPostgreSql());
        tables.add(table);
        setUp.add("CREATE TABLE " + name + " (" + String.join(", ", definition(table)) + ")");
        StringJoiner rows = new StringJoiner(", ", "INSERT INTO " + name + " " + COLUMNS + " VALUES ", "");
        for (int id = 1; id <= ROWS; id++) {
            String ref = id == 1 || dice.oneIn(4) ? "NULL" : String.valueOf(dice.between(1, id - 1));
            String row = "(%d, %s, %d, %d, %s, %s)"
                    .formatted(id, ref, id, dice.between(0, 9), text(dice), table.value(dice));
            boolean twice = key.isEmpty() && dice.oneIn(3);
            rows.add(twice ? row + ", " + row : row);
        }
        setUp.add(rows.toString());
        if (name.equals(table.parent()) && dice.oneIn(2)) {
            setUp.add("UPDATE %s SET ref = %d WHERE id = 1".formatted(name, dice.between(1, ROWS)));
        }
    }

    private List<String> definition(RandomTable table) {
        List<String> parts = new ArrayList<>(List.of(
                "id INT NOT NULL",
                "ref INT",
                "u INT",
                "n BIGINT",
                "s VARCHAR(12)",
                "v " + table.type().name()));
        if (dice.oneIn(4)) {
            parts.add("twice BIGINT GENERATED ALWAYS AS (n * 2)" + (engine == TestEngine.H2 ? "" : " STORED"));
        }
        if (table.stamped()) {
            parts.add("stamp $MOMENT DEFAULT '2020-01-01 00:00:00' ON UPDATE CURRENT_TIMESTAMP(6)");
        }
        if (!table.key().isEmpty()) {
            parts.add((table.key().equals("id") && dice.oneIn(4) ? "UNIQUE (" : "PRIMARY KEY (") + table.key() + ")");
            if (dice.oneIn(2)) {
                parts.add("UNIQUE (u)");
            }
        }
        if (table.parent() != null) {
            parts.add("FOREIGN KEY (ref) REFERENCES " + table.parent() + " (id) ON DELETE " + action() + " ON UPDATE "
                    + action());
        }
        return parts;
    }

    private String action() {
        return dice.pick("CASCADE", "CASCADE", "SET NULL", "NO ACTION");
    }

    static String text(Dice dice) {
        return dice.pick("NULL", "''", "'x'", "'X'", "'x '", "'y'");
    }
}
