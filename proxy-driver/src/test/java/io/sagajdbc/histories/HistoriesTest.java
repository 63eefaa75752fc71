package io.sagajdbc.histories;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.histories.Verdict.Outcome;
import io.sagajdbc.internal.testcases.Arena;
import io.sagajdbc.internal.testcases.Case;
import io.sagajdbc.internal.testcases.CaseFiles;
import io.sagajdbc.internal.testcases.Trial;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testdb.TestEngine;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The quick run. {@code -Dhistories.count} and {@code -Dhistories.seed} choose another. */
class HistoriesTest {
    private static final long FIRST_SEED = Long.getLong("histories.seed", 0);

    private final Logger log = Logger.getLogger("io.sagajdbc");
    private final List<String> report = new ArrayList<>();

    /** Each saga that parks would log a warning. */
    @BeforeEach
    void silence() {
        log.setLevel(Level.OFF);
    }

    @AfterEach
    void logAgain() {
        log.setLevel(null);
    }

    @OnEngines(onRequest = {TestEngine.POSTGRESQL_14, TestEngine.MARIADB_CONNECTOR_J})
    void everyAbortIsRightOrParksForCause(TestDatabase database) throws SQLException {
        int quick =
                database.engine() == TestEngine.H2 ? 1000 : database.engine().isPostgreSql() ? 600 : 400;
        int count = Integer.getInteger("histories.count", quick);

        Tally tally;
        try (Bench bench = new Bench(database.url())) {
            tally = Histories.run(bench, count, FIRST_SEED, report::add);
        }

        System.out.println(report.get(report.size() - 1));
        assertThat(tally.failures()).as("%s", String.join("\n", report)).isZero();
        assertThat(tally.count(Outcome.EQUAL))
                .as("histories equal to the twin, lest parking or a limit hide the rest")
                .isGreaterThanOrEqualTo(count / 3);
    }

    /** One rule overwrites others' writes, and the other leaves the saga's. Both are wrong by the twin. */
    @ParameterizedTest
    @ValueSource(strings = {"saga.rule.*=restore", "saga.rule.*.s=ignore"})
    void aWrongAbortIsFoundAndShrunkToACaseThatFailsToo(String rule) throws SQLException {
        try (TestDatabase database = TestEngine.H2.createDatabase();
                Bench bench = new Bench(database.url(), rule)) {
            Histories.run(bench, 100, 0, report::add);
        }

        List<String> wrong =
                report.stream().filter(text -> text.startsWith("# wrong")).toList();
        assertThat(wrong).isNotEmpty();
        for (String text : wrong) {
            Case shrunk = CaseFiles.parse(
                            "shrunk", (text + "\noption " + rule).lines().toList())
                    .get(0);
            assertThat(shrunk.texts("given")).as(text).hasSizeLessThanOrEqualTo(5);
            try (Arena arena = Arena.on(TestEngine.H2)) {
                Trial trial = new Trial(arena, shrunk);
                trial.requireValidCase();
                assertThatThrownBy(trial::runAndAbort, "%s", text).hasMessageStartingWith("WRONG");
            }
        }
    }
}
