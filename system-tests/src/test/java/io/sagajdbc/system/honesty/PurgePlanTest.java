package io.sagajdbc.system.honesty;

import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.SagaScope;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.system.api.Bank;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;

/** A purge reads the sagas that have expired, and not the whole journal, whichever plan PostgreSQL caches for it. */
class PurgePlanTest extends HonestyTestBase {
    private static final int RETAINED = 100_000;

    @OnEngines(POSTGRESQL)
    void whenEveryPlanIsGeneric(TestDatabase database) throws Exception {
        assertPurgesReadLittle(database, "force_generic_plan", 2);
    }

    /** The server turns to a generic plan after five runs of a statement on one connection. */
    @OnEngines(value = POSTGRESQL, onRequest = POSTGRESQL)
    void whenTheServerChoosesThePlan(TestDatabase database) throws Exception {
        assertPurgesReadLittle(database, "auto", 10);
    }

    private void assertPurgesReadLittle(TestDatabase database, String planCacheMode, int rounds) throws Exception {
        database.execute("ALTER DATABASE " + database.name() + " SET plan_cache_mode = " + planCacheMode);
        fillJournal(database);
        Reads before = readsOnceAllHaveLeft(database);

        try (Connection connection = database.connectSaga("saga.retention=0s", "saga.pool=3", "prepareThreshold=1")) {
            for (int round = 0; round < rounds; round++) {
                runSaga(connection);
                // Asking saga_state would add to the reads that are counted.
                Await.until(() ->
                        assertThat(database.rows("SELECT run FROM saga_log")).isEmpty());
            }
        }
        Reads after = readsOnceAllHaveLeft(database);

        assertThat(after.deleted() - before.deleted()).as("sagas purged").isEqualTo(rounds);
        assertThat(after.rows() - before.rows()).as("rows read from saga_state").isLessThan(RETAINED / 20);
        long tableBlocks = Long.parseLong(database.rows("SELECT relpages FROM pg_class WHERE relname = 'saga_state'")
                .get(0));
        assertThat(after.blocks() - before.blocks())
                .as("blocks read from saga_state")
                .isLessThan(tableBlocks);
    }

    /** Their finishing times lie ahead, so that they outlast a retention short enough to purge every second. */
    private static void fillJournal(TestDatabase database) throws SQLException {
        Bank.createTables(database);
        try (Connection connection = database.connectSaga()) {
            runSaga(connection);
        }
        Sagas.shutdown(Duration.ZERO);
        database.execute(
                "ALTER TABLE saga_state SET (autovacuum_enabled = false)",
                "DELETE FROM saga_log",
                "UPDATE saga_state SET due_at = due_at + 86400000",
                "INSERT INTO saga_state (id, run, name, state, fence, created_at, due_at, attempts, terms, detail)"
                        + " SELECT 'saga-' || n, 'run-' || n, repeat('x', 200),"
                        + " CASE WHEN n % 10 = 0 THEN 'COMPENSATED' ELSE 'COMPLETED' END,"
                        + " fence, created_at, due_at + n, 0, terms, detail"
                        + " FROM saga_state, generate_series(2, " + RETAINED + ") n",
                "VACUUM ANALYZE saga_state");
    }

    private static void runSaga(Connection connection) throws SQLException {
        try (SagaScope saga = Sagas.begin("order")) {
            Bank.add(connection, 1, 1);
            saga.end();
        }
    }

    /** A session has reported all its reads by the time it is gone. */
    private static Reads readsOnceAllHaveLeft(TestDatabase database) throws Exception {
        Sagas.shutdown(Duration.ZERO);
        Await.until(() -> assertThat(database.rows("SELECT pid FROM pg_stat_activity WHERE datname = current_database()"
                        + " AND backend_type = 'client backend' AND pid <> pg_backend_pid()"))
                .isEmpty());
        String[] counts = database.rows("SELECT seq_tup_read + idx_tup_fetch,"
                        + " heap_blks_read + heap_blks_hit + idx_blks_read + idx_blks_hit, n_tup_del"
                        + " FROM pg_stat_user_tables t JOIN pg_statio_user_tables USING (relid)"
                        + " WHERE t.relname = 'saga_state'")
                .get(0)
                .split("\\|", -1);
        return new Reads(Long.parseLong(counts[0]), Long.parseLong(counts[1]), Long.parseLong(counts[2]));
    }

    private record Reads(long rows, long blocks, long deleted) {}
}
