package io.sagajdbc.histories;

import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.histories.Verdict.Outcome;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testdb.TestEngine;
import java.sql.SQLException;
import java.util.StringJoiner;

/** The quick run. {@code -Dhistories.count} and {@code -Dhistories.seed} choose another. */
class HistoriesTest {
    private static final int COUNT = Integer.getInteger("histories.count", 500);
    private static final long FIRST_SEED = Long.getLong("histories.seed", 0);

    @OnEngines(onRequest = {TestEngine.POSTGRESQL_14, TestEngine.MARIADB_CONNECTOR_J})
    void everyAbortIsRightOrParksForCause(TestDatabase database) throws SQLException {
        StringJoiner report = new StringJoiner("\n");

        Tally tally = Histories.run(database.url(), COUNT, FIRST_SEED, report::add);

        System.out.println(report);
        assertThat(tally.failures()).as("%s", report).isZero();
        assertThat(tally.count(Outcome.EQUAL))
                .as("histories equal to the twin, lest parking or a limit hide the rest, in %s", report)
                .isGreaterThanOrEqualTo(COUNT / 3);
    }
}
