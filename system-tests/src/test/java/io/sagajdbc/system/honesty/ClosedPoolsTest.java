package io.sagajdbc.system.honesty;

import static io.sagajdbc.SagaState.COMPLETED;
import static io.sagajdbc.SagaState.DETACHED;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.zaxxer.hikari.HikariDataSource;
import io.sagajdbc.Recovery;
import io.sagajdbc.SagaDefinition;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaSuspendedException;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.jdbc.SagaDataSource;
import io.sagajdbc.system.api.Bank;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import javax.sql.DataSource;
import org.junit.jupiter.api.BeforeEach;

/** A waiting saga needs one watcher of its database, however many pools have been opened and closed on it. */
class ClosedPoolsTest extends HonestyTestBase {
    private static final int POOLS = 15;
    private static final String WAITER = "waiter";
    private static final String SLEEPER = "sleeper";

    /** Generous for a busy machine, and still less than the half minute for which an idle database is kept open. */
    private static final Duration PATIENCE = Duration.ofSeconds(20);

    private TestDatabase database;

    @BeforeEach
    void open(TestDatabase database) throws SQLException {
        this.database = database;
        Bank.createTables(database);
        Sagas.shutdown(Duration.ZERO);
    }

    @OnEngines(POSTGRESQL)
    void whenEveryPoolIsClosed() throws Exception {
        Usage ofOne;
        try (SagaDataSource first = poolWithUrl(0)) {
            ofOne = beginToWait(first);
        }

        assertClosedPoolsAreLetGo(ofOne, this::poolWithUrl);
    }

    @OnEngines(value = POSTGRESQL, onRequest = POSTGRESQL)
    void whenOnePoolStaysOpen() throws Exception {
        Usage ofOne = beginToWait(closeLater(poolWithUrl(0)));

        assertClosedPoolsAreLetGo(ofOne, this::poolWithUrl);
    }

    @OnEngines(POSTGRESQL)
    void whenTheEngineBorrowsItsConnectionsFromThePools() throws Exception {
        Usage ofOne = beginToWait(closeLater(poolWithDataSource(0)));

        assertClosedPoolsAreLetGo(ofOne, this::poolWithDataSource);
    }

    private Usage beginToWait(DataSource pool) throws SQLException {
        SagaDefinition<String, String> waiter = define(
                pool,
                input -> Sagas.awaitSignal("go", String.class, Duration.ofDays(1))
                        .orElseThrow());
        assertThatThrownBy(() -> waiter.run(WAITER, "")).isInstanceOf(SagaSuspendedException.class);
        return usage();
    }

    private void assertClosedPoolsAreLetGo(Usage ofOne, Function<Integer, SagaDataSource> pools) throws Exception {
        for (int number = 1; number <= POOLS; number++) {
            try (SagaDataSource pool = pools.apply(number)) {
                try (SagaScope saga = Sagas.begin("order")) {
                    update(pool, "UPDATE account SET balance = balance + 1 WHERE id = 1");
                    saga.end();
                }
                if (number == POOLS) {
                    fallAsleep(pool);
                }
            }
        }

        // The margins allow for workers and connections that come and go, and are far below one for each pool.
        Usage most = new Usage(ofOne.threads() + 7, ofOne.connections() + 4);
        long deadline = System.nanoTime() + PATIENCE.toNanos();
        Usage now = usage();
        while (now.exceeds(most) && System.nanoTime() - deadline < 0) {
            Thread.sleep(100);
            now = usage();
        }
        assertThat(now.exceeds(most))
                .as("%s, where one pool had %s", now, ofOne)
                .isFalse();

        awaitStoredState(database, SLEEPER, COMPLETED);
        assertThat(storedState(database, WAITER)).isEqualTo(DETACHED);
        Sagas.signal(WAITER, "go", "now");
        awaitStoredState(database, WAITER, COMPLETED);
    }

    /** Begins a saga that must wake by itself after its pool has been closed. */
    private static void fallAsleep(DataSource pool) {
        SagaDefinition<String, String> sleeper = define(pool, input -> {
            Sagas.sleep(Duration.ofSeconds(2));
            return "awake";
        });
        // On a machine that stalls for the whole sleep, the saga completes without being suspended.
        Throwable thrown = catchThrowable(() -> sleeper.run(SLEEPER, ""));
        if (thrown != null) {
            assertThat(thrown).isInstanceOf(SagaSuspendedException.class);
        }
    }

    private static SagaDefinition<String, String> define(DataSource home, SagaDefinition.Body<String, String> body) {
        SagaOptions options =
                SagaOptions.named(uniqueName()).recovery(Recovery.FORWARD).home(home);
        return Sagas.define(options, String.class, String.class, body);
    }

    /** Beside such a pool, the engine opens connections of its own. Each pool has another URL for the one database. */
    private SagaDataSource poolWithUrl(int number) {
        HikariDataSource pool = smallPool(number);
        pool.setJdbcUrl(database.url() + "&ApplicationName=pool-" + number);
        return new SagaDataSource(pool);
    }

    private SagaDataSource poolWithDataSource(int number) {
        HikariDataSource pool = smallPool(number);
        pool.setDataSourceClassName("org.postgresql.ds.PGSimpleDataSource");
        pool.addDataSourceProperty("url", database.url());
        return new SagaDataSource(pool);
    }

    private static HikariDataSource smallPool(int number) {
        HikariDataSource pool = new HikariDataSource();
        pool.setPoolName("application-" + number);
        pool.setMaximumPoolSize(4);
        pool.setMinimumIdle(0);
        return pool;
    }

    private Usage usage() throws SQLException {
        long threads = Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().startsWith("saga-"))
                .count();
        List<String> connections = database.rows("SELECT pid FROM pg_stat_activity WHERE datname = current_database()"
                + " AND backend_type = 'client backend' AND pid <> pg_backend_pid()");
        return new Usage(threads, connections.size());
    }

    private record Usage(long threads, long connections) {
        boolean exceeds(Usage most) {
            return threads > most.threads || connections > most.connections;
        }
    }
}
