package io.sagajdbc.internal.cli;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.cli.admin.Finder;
import io.sagajdbc.internal.dialect.Dialects;
import io.sagajdbc.internal.jdbc.connect.Databases;
import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.journal.JournalSchema;
import io.sagajdbc.internal.journal.SagaFilter;
import io.sagajdbc.internal.journal.SagaQueries;
import io.sagajdbc.internal.model.SagaSighting;
import io.sagajdbc.internal.support.SqlAction;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Compares a journal of a million finished sagas with an empty one, in turns. Not part of the tests; docs/operations.md
 * has the command.
 */
class LargeJournalBenchmark {
    private static final int FINISHED = 1000 * Integer.getInteger("thousands", 1000);

    @OnEngines(except = H2)
    void compare(TestDatabase empty) throws Exception {
        try (TestDatabase large = empty.engine().createDatabase()) {
            DatabaseHandle none = journalIn(empty);
            DatabaseHandle million = journalIn(large);
            fill(large);

            String scan = ratio(300, () -> scan(none), () -> scan(million));
            String query = ratio(300, () -> listParked(none), () -> listParked(million));
            String command = ratio(15, () -> list(empty), () -> list(large));

            System.out.printf(
                    "%s, %,d finished sagas against none:%n  recovery scan %s%n  query of list --state PARKED %s%n  whole command, less the JVM's start %s%n",
                    empty, FINISHED, scan, query, command);
        } finally {
            Sagas.shutdown(Duration.ZERO);
        }
    }

    private static DatabaseHandle journalIn(TestDatabase db) throws SQLException {
        db.execute(JournalSchema.unqualified(
                        Dialects.forUrl(db.url()).orElseThrow().bookkeeping())
                .ddl()
                .toArray(String[]::new));
        return Databases.at(db.sagaUrl("saga.pool=3"), null, null);
    }

    private static void fill(TestDatabase db) throws SQLException {
        String thousand = IntStream.range(0, 1000).mapToObj(n -> "(" + n + ")").collect(Collectors.joining(","));
        String id = "LPAD(CONCAT(a.n * 1000 + b.n), 26, '0')";
        long now = System.currentTimeMillis();
        db.execute(
                "CREATE TABLE numbers (n INT PRIMARY KEY)",
                "INSERT INTO numbers VALUES " + thousand,
                "INSERT INTO saga_state (id, run, name, state, fence, created_at, due_at, attempts) SELECT " + id + ", "
                        + id
                        + ", 'checkout', CASE WHEN b.n < 50 THEN 'COMPENSATED' ELSE 'COMPLETED' END, 0, " + now
                        + " + a.n, " + now
                        + " + a.n, 0 FROM numbers a, numbers b WHERE a.n < " + FINISHED / 1000 + " ORDER BY a.n, b.n",
                (db.engine().isPostgreSql() ? "ANALYZE" : "ANALYZE TABLE") + " saga_state");
        assertThat(db.rows("SELECT COUNT(*) FROM saga_state")).containsExactly(Integer.toString(FINISHED));
    }

    private static void scan(DatabaseHandle database) throws SQLException {
        List<SagaSighting> open = database.connected().search(SagaQueries::scan);
        assertThat(open).isEmpty();
    }

    private static void listParked(DatabaseHandle database) throws SQLException {
        assertThat(new Finder(List.of(database.connected())).list(SagaFilter.of(Set.of(SagaState.PARKED)), 51))
                .isEmpty();
    }

    private static void list(TestDatabase db) {
        assertThat(Cli.on(db, "list", "--state", "PARKED").exits(0).out()).contains("No sagas");
    }

    /** The ratio of the medians. The first half of the rounds only warms up. */
    private static String ratio(int rounds, SqlAction empty, SqlAction large) throws SQLException {
        long[][] nanos = new long[2][rounds];
        for (int round = -rounds; round < rounds; round++) {
            for (int turn = 0; turn < 2; turn++) {
                int side = Math.floorMod(round + turn, 2);
                long started = System.nanoTime();
                (side == 0 ? empty : large).run();
                nanos[side][Math.floorMod(round, rounds)] = System.nanoTime() - started;
            }
        }
        Stream.of(nanos).forEach(Arrays::sort);
        return String.format(Locale.ROOT, "%.2f times", (double) nanos[1][rounds / 2] / nanos[0][rounds / 2]);
    }
}
