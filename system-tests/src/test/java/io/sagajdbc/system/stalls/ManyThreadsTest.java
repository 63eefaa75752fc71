package io.sagajdbc.system.stalls;

import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import io.sagajdbc.SagaException;
import io.sagajdbc.SagaScope;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.internal.testjvm.Jvm;
import io.sagajdbc.internal.testjvm.RunningJvm;
import io.sagajdbc.system.api.Bank;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** Thousands of sagas that end at once take turns on a few connections, and the lease is not among those waiting. */
class ManyThreadsTest {
    private static final int SAGAS = 5_000;
    private static final int SAGA_POOL = 4;
    private static final int APPLICATION_POOL = 4;

    /** A commit takes as long as it does on a real disk, so the queue outlasts {@code saga.wait} while it moves. */
    private static final String[] SLOW_COMMITS = {
        "CREATE FUNCTION flush() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(0.005); RETURN NEW; END'",
        "CREATE TRIGGER flush BEFORE UPDATE ON saga_state FOR EACH ROW EXECUTE FUNCTION flush()"
    };

    @OnEngines(POSTGRESQL)
    void everyEndWaitsItsTurnAndTheLeaseNeverLapses(TestDatabase database) throws Exception {
        Bank.createTables(database);
        String url =
                database.sagaUrl("ApplicationName=shop", "saga.pool=" + SAGA_POOL, "saga.wait=5s", "saga.lease=6s");
        List<Long> leaseMillisLeft = new ArrayList<>();
        List<Long> connections = new ArrayList<>();
        try (RunningJvm shop = Jvm.onTestClassPath(Shop.class).onJavaAtLeast(25).start(url);
                Connection observer = database.connect()) {
            shop.awaitLine("all open");
            database.execute(SLOW_COMMITS);
            shop.send("end");
            Await.within(Duration.ofMinutes(2), () -> {
                leaseMillisLeft.add(
                        number(observer, "SELECT MAX(expires_at) - EXTRACT(EPOCH FROM now()) * 1000 FROM saga_lease"));
                connections.add(number(
                        observer,
                        "SELECT COUNT(*) FROM pg_stat_activity"
                                + " WHERE datname = current_database() AND application_name = 'shop'"));
                assertThat(shop.output()).contains("answers ");
            });
            assertThat(shop.awaitLine("answers ")).isEqualTo("answers {ended=" + SAGAS + "}");
        }
        assertThat(database.rows("SELECT state, COUNT(*) FROM saga_state GROUP BY state"))
                .containsExactly("COMPLETED|" + SAGAS);
        assertThat(database.rows("SELECT COUNT(*) FROM ledger")).containsExactly(String.valueOf(SAGAS));
        assertThat(Collections.min(leaseMillisLeft))
                .as("the least that was left of the lease")
                .isPositive();
        assertThat(Collections.max(connections))
                .as("the most connections, the lease's among them")
                .isBetween(1L, (long) APPLICATION_POOL + SAGA_POOL);
    }

    private static long number(Connection connection, String query) throws SQLException {
        try (Statement statement = connection.createStatement();
                ResultSet row = statement.executeQuery(query)) {
            assertThat(row.next()).isTrue();
            return row.getLong(1);
        }
    }

    /** Runs each saga on a virtual thread, and ends them all when it reads a line. */
    static final class Shop {
        public static void main(String[] urls) throws Exception {
            HikariDataSource pool = new HikariDataSource();
            pool.setJdbcUrl(urls[0]);
            pool.setMaximumPoolSize(APPLICATION_POOL);
            pool.setConnectionTimeout(Duration.ofMinutes(2).toMillis());
            // The tests are compiled for Java 17.
            ExecutorService threads = (ExecutorService)
                    Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
            CountDownLatch open = new CountDownLatch(SAGAS);
            CountDownLatch told = new CountDownLatch(1);
            List<Future<String>> answers = new ArrayList<>();
            for (int i = 0; i < SAGAS; i++) {
                answers.add(threads.submit(() -> order(pool, open, told)));
            }
            open.await();
            System.out.println("all open");
            new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8)).readLine();
            told.countDown();
            Map<String, Integer> counts = new ConcurrentHashMap<>();
            for (Future<String> answer : answers) {
                counts.merge(answer.get(), 1, Integer::sum);
            }
            System.out.println("answers " + counts);
            new CountDownLatch(1).await();
        }

        private static String order(HikariDataSource pool, CountDownLatch open, CountDownLatch told)
                throws InterruptedException {
            try (SagaScope saga = Sagas.begin("order")) {
                try (Connection connection = pool.getConnection()) {
                    Bank.update(connection, "INSERT INTO ledger (note) VALUES (?)", saga.id());
                } finally {
                    open.countDown();
                }
                told.await();
                saga.end();
                return "ended";
            } catch (SQLException e) {
                return "write failed with " + e.getSQLState();
            } catch (SagaException e) {
                return "end failed with " + e.sqlState();
            }
        }
    }
}
