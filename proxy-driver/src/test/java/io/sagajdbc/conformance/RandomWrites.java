package io.sagajdbc.conformance;

import io.sagajdbc.conformance.RandomSchema.RandomTable;
import io.sagajdbc.internal.testdb.TestEngine;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Random statements over a {@link RandomSchema}. */
final class RandomWrites {
    private static final int LAST_KEY = RandomSchema.ROWS + 4;

    private final TestEngine engine;
    private final Dice dice;
    private final RandomTable table;
    private final String name;

    RandomWrites(TestEngine engine, RandomSchema schema, long seed) {
        this.engine = engine;
        this.dice = new Dice(seed);
        this.table = dice.pick(schema.tables);
        this.name = table.name();
    }

    String ofSaga() {
        return switch (dice.between(0, 11)) {
            case 0 -> "INSERT INTO " + name + " " + RandomSchema.COLUMNS + " VALUES " + rows();
            case 1 ->
                "INSERT INTO %s %s SELECT id + %d, ref, u + %d, n, s, v FROM %s WHERE %s"
                        .formatted(name, RandomSchema.COLUMNS, dice.between(5, 20), dice.between(5, 20), name, range());
            case 2 -> "DELETE FROM " + name + " WHERE " + range();
            case 3 ->
                "UPDATE %s SET n = n %s %d WHERE %s".formatted(name, dice.pick("+", "-"), dice.between(0, 9), range());
            case 4 ->
                "UPDATE %s SET s = %s, v = %s WHERE %s"
                        .formatted(name, RandomSchema.text(dice), table.value(dice), range());
            case 5 ->
                "UPDATE %s SET ref = %s, n = %s WHERE %s"
                        .formatted(name, reference(), dice.pick("n * 2", "NULL", "5"), range());
            case 6 ->
                "UPDATE %s SET id = %s WHERE %s%s"
                        .formatted(name, dice.pick("id + 100", shiftedKey(), key()), rekeyed(), order());
            case 7 ->
                "UPDATE %s SET u = %s WHERE %s%s"
                        .formatted(
                                name, dice.pick("u + 1", "u + 20", "NULL", "ABS(u - 7) + 3", key()), range(), order());
            case 8 ->
                "UPDATE " + name + " SET n = n + ?, s = ? WHERE id = ?"
                        + entries(() -> "1 | 'b' | " + dice.between(1, LAST_KEY));
            case 9 ->
                dice.oneIn(2)
                        ? "DELETE FROM " + name + " WHERE id = ?" + entries(this::key)
                        : "INSERT INTO " + name + " (id, u) VALUES (?, ?)"
                                + entries(() -> dice.between(8, 40) + " | " + dice.between(8, 40));
            default -> upsert();
        };
    }

    private String upsert() {
        String into = "INTO " + name + " " + RandomSchema.COLUMNS + " VALUES " + rows();
        if (engine.isMySqlFamily()) {
            return dice.pick(
                    "REPLACE " + into,
                    "INSERT IGNORE " + into,
                    "INSERT " + into + " ON DUPLICATE KEY UPDATE "
                            + dice.pick("n = n + VALUES(n)", "u = VALUES(u), s = 'dup'", "id = id + 30"));
        }
        if (engine == TestEngine.POSTGRESQL_14 || (engine.isPostgreSql() && dice.oneIn(2))) {
            return "INSERT " + into + " ON CONFLICT "
                    + (table.key().isEmpty() || dice.oneIn(3)
                            ? "DO NOTHING"
                            : "(" + table.key() + ") DO UPDATE SET n = " + name + ".n + EXCLUDED.n, u = EXCLUDED.u");
        }
        if (engine == TestEngine.H2 && dice.oneIn(2)) {
            return "MERGE " + into.replace(" VALUES ", " KEY (id) VALUES ");
        }
        return ("MERGE INTO %s t USING (VALUES (%s, 1), (%d, 0)) AS x(id, n) ON t.id = x.id WHEN MATCHED AND x.n = %d THEN DELETE"
                        + " WHEN MATCHED THEN UPDATE SET n = t.n + 1 WHEN NOT MATCHED THEN INSERT (id, u) VALUES (x.id, x.id)")
                .formatted(name, key(), LAST_KEY + 1, dice.between(0, 1));
    }

    private String rows() {
        return IntStream.range(0, dice.between(1, 3))
                .mapToObj(row -> "(%s, %s, %s, %d, %s, %s)"
                        .formatted(
                                key(),
                                reference(),
                                key(),
                                dice.between(0, 9),
                                RandomSchema.text(dice),
                                table.value(dice)))
                .collect(Collectors.joining(", "));
    }

    private String entries(Supplier<String> values) {
        return Stream.generate(values)
                .limit(dice.between(1, 4))
                .map(each -> " <- " + each)
                .collect(Collectors.joining());
    }

    private String key() {
        return String.valueOf(dice.between(1, dice.oneIn(2) ? LAST_KEY : 2 * LAST_KEY));
    }

    /** H2 cascades a shift of keys onto one another more than once, and so breaks the references by itself. */
    private String shiftedKey() {
        return engine == TestEngine.H2 && table.key().equals("id") ? "id + 100" : "id + 1";
    }

    /** H2 leaves a reference dangling if one statement changes the keys of both a row and its parent. */
    private String rekeyed() {
        return engine == TestEngine.H2 && table.name().equals(table.parent()) ? "id = " + key() : range();
    }

    private String reference() {
        return dice.oneIn(3) ? "NULL" : String.valueOf(dice.between(1, RandomSchema.ROWS));
    }

    private String order() {
        return engine.isMySqlFamily() && dice.oneIn(2) ? " ORDER BY u DESC, id DESC" : "";
    }

    private String range() {
        int low = dice.between(1, RandomSchema.ROWS + 1);
        return "id BETWEEN " + low + " AND " + (dice.oneIn(3) ? 999 : low + dice.between(0, 2))
                + dice.pick("", "", "", " AND s IS NOT NULL", " AND MOD(id, 2) = 0");
    }
}
