package io.sagajdbc.conformance;

import io.sagajdbc.internal.testcases.Arena;
import io.sagajdbc.internal.testcases.Case;
import io.sagajdbc.internal.testcases.Trial;
import io.sagajdbc.internal.testdb.TestEngine;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.PropertyDefaults;
import net.jqwik.api.Provide;
import net.jqwik.api.RandomDistribution;
import net.jqwik.api.lifecycle.AfterProperty;
import net.jqwik.api.statistics.Statistics;
import org.opentest4j.TestAbortedException;

/**
 * Random statements and types in one saga, judged as the written cases are. A failure prints its case in the form of a file. For
 * a long run, pass {@code -Djqwik.tries.default=2000}, and for other cases any number as {@code -Dsalt}.
 */
@PropertyDefaults(edgeCases = EdgeCasesMode.NONE)
class RandomCasesTest {
    private static final String SEED = "20240229";
    private static final long SALT = Long.getLong("salt", 0);

    /** Catalog queries slow down as tables pile up. */
    private static final int CASES_PER_ARENA = 40;

    private final Map<TestEngine, Arena> arenas = new EnumMap<>(TestEngine.class);
    private int cases;

    /** Each choice follows from a seed, so a failing case shrinks by losing statements. */
    @Provide
    Arbitrary<Long> seed() {
        return Arbitraries.randomValue(random -> random.nextLong() ^ SALT);
    }

    @Provide
    Arbitrary<List<Long>> seeds() {
        return seed().list().ofMinSize(1).ofMaxSize(14).withSizeDistribution(RandomDistribution.uniform());
    }

    @Property(seed = SEED)
    void anAbortRestoresEveryValue(@ForAll("seed") long schema, @ForAll("seeds") List<Long> statements)
            throws SQLException {
        if (++cases % CASES_PER_ARENA == 0) {
            dropDatabases();
        }
        for (TestEngine engine : TestEngine.selected()) {
            Case script = script(engine, new RandomSchema(engine, schema), statements);
            try {
                run(engine, script);
                Statistics.collect(engine, "compensated");
            } catch (TestAbortedException unavailable) {
                Statistics.collect(engine, "skipped");
            } catch (AssertionError | SQLException | RuntimeException e) {
                throw new AssertionError(engine + ": " + e.getMessage() + "\n" + script, e);
            }
        }
    }

    private void run(TestEngine engine, Case script) throws SQLException {
        if (!arenas.containsKey(engine)) {
            arenas.put(engine, Arena.on(engine));
        }
        new Trial(arenas.get(engine), script).runAndAbort();
    }

    private Case script(TestEngine engine, RandomSchema schema, List<Long> statements) {
        List<Case.Line> lines = new ArrayList<>();
        if (schema.isStamped()) {
            lines.add(new Case.Line("expect", "volatile"));
        }
        schema.setUp.forEach(sql -> lines.add(new Case.Line("given", sql)));
        boolean inTransaction = false;
        for (long seed : statements) {
            Dice dice = new Dice(~seed);
            if (!inTransaction && dice.oneIn(3)) {
                lines.add(new Case.Line("begin", ""));
                inTransaction = true;
            }
            lines.add(new Case.Line("run", new RandomWrites(engine, schema, seed).ofSaga()));
            if (inTransaction && dice.oneIn(4)) {
                lines.add(new Case.Line(dice.pick("commit", "commit", "commit", "rollback"), ""));
                lines.add(new Case.Line("autocommit", ""));
                inTransaction = false;
            }
        }
        lines.add(new Case.Line("autocommit", ""));
        return new Case("random", "r" + cases + "x", Set.of(), lines);
    }

    @AfterProperty
    void dropDatabases() throws SQLException {
        for (Arena arena : arenas.values()) {
            arena.close();
        }
        arenas.clear();
    }
}
