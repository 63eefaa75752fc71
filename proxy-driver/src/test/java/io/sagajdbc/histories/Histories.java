package io.sagajdbc.histories;

import io.sagajdbc.conformance.Dice;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.logging.LogManager;

/** Plays the histories of a range of seeds on one database, and reports the tally and the first failures. */
public final class Histories {
    /** Making tables costs far more than a history, so this many seeds in a row share a schema. */
    private static final int PER_SCHEMA = 25;

    private static final int SCHEMA_TRIES = 50;
    private static final int SHRUNK_IN_ALL = Integer.getInteger("histories.shrink", 10);
    private static final int SHRUNK_OF_A_KIND = Integer.getInteger("histories.shrinkEach", 1);

    /** Names an outcome, such as {@code limit}, to be shrunk and printed in the place of the failures. */
    private static final String SHOWN = System.getProperty("histories.show", "");

    private Histories() {}

    /**
     * Takes a plain JDBC URL with {@code {db}} for a scratch database, a count and a first seed. The database is made
     * and dropped. The exit status is 1 if any history fails.
     */
    public static void main(String[] arguments) throws SQLException {
        if (arguments.length != 3 || !arguments[0].contains("{db}")) {
            System.err.println("Give a JDBC URL with {db} in the place of the database, a count and a first seed.");
            System.exit(2);
        }
        int count = Integer.parseInt(arguments[1]);
        long firstSeed = Long.parseLong(arguments[2]);
        String name = "histories_" + Long.toString(System.nanoTime(), Character.MAX_RADIX);
        administer(arguments[0], "CREATE DATABASE " + name);
        // Each saga that parks would log a warning.
        LogManager.getLogManager().reset();
        Tally tally;
        try (Bench bench = new Bench(arguments[0].replace("{db}", name))) {
            tally = run(bench, count, firstSeed, System.out::println);
        } finally {
            boolean force = arguments[0].startsWith("jdbc:postgresql:");
            administer(arguments[0], "DROP DATABASE " + name + (force ? " WITH (FORCE)" : ""));
        }
        System.exit(tally.failures() == 0 ? 0 : 1);
    }

    private static void administer(String url, String sql) throws SQLException {
        if (!url.startsWith("jdbc:h2:")) {
            try (Connection connection = DriverManager.getConnection(
                            url.replace("{db}", url.startsWith("jdbc:postgresql:") ? "postgres" : ""));
                    Statement statement = connection.createStatement()) {
                statement.execute(sql);
            }
        }
    }

    static Tally run(Bench bench, int count, long firstSeed, Consumer<String> report) throws SQLException {
        Tally tally = new Tally();
        long nanos = 0;
        int shrunk = 0;
        Schema schema = null;
        for (long seed = firstSeed; seed < firstSeed + count; seed++) {
            long start = System.nanoTime();
            if (schema == null || seed % PER_SCHEMA == 0) {
                schema = install(bench, Math.floorDiv(seed, PER_SCHEMA));
            }
            Referee referee;
            Verdict verdict;
            try {
                referee = Author.play(bench, schema, new Dice(seed));
                verdict = referee.finish();
            } catch (SQLException | RuntimeException e) {
                throw new IllegalStateException("Seed " + seed + " could not be played on " + schema.definition(), e);
            }
            nanos += System.nanoTime() - start;
            boolean shown = SHOWN.isEmpty()
                    ? verdict.outcome().fails()
                    : verdict.toString().contains(SHOWN);
            if (tally.add(verdict) <= SHRUNK_OF_A_KIND && shown && shrunk++ < SHRUNK_IN_ALL) {
                report.accept(new Shrinker(bench, referee, verdict).shrink("seed-" + seed));
            }
        }
        report.accept(String.format(
                Locale.ROOT,
                "%s: %d histories from seed %d, %.0f a second, %s named time zones%n%s",
                bench.vendor,
                count,
                firstSeed,
                count * 1e9 / nanos,
                bench.knowsNamedZones ? "with" : "without",
                tally));
        return tally;
    }

    /** Returns the first schema of a seed that the server accepts. */
    private static Schema install(Bench bench, long seed) throws SQLException {
        Dice dice = new Dice(~seed);
        for (int tried = 1; ; tried++) {
            Schema schema = Schemas.draw(bench.vendor, bench.knowsNamedZones, dice);
            try {
                bench.install(schema);
                return schema;
            } catch (SQLException rejected) {
                if (tried == SCHEMA_TRIES) {
                    throw rejected;
                }
            }
        }
    }
}
