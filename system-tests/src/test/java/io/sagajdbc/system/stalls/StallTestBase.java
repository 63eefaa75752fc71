package io.sagajdbc.system.stalls;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.system.api.Bank;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/**
 * Gives each test threads and blockers, and leaves none of them behind. Sagas run on threads of their own, so one that
 * stalls fails its test at a deadline and is never left bound to the thread of the next test.
 */
abstract class StallTestBase {
    /** Far longer than anything takes that waits for nothing, and far shorter than any stall that is staged here. */
    static final Duration PROMPTLY = Duration.ofSeconds(20);

    /** Holds up the application's code until the test, or its end, opens it. */
    final CountDownLatch gate = new CountDownLatch(1);

    final ExecutorService executor = Executors.newCachedThreadPool();

    TestDatabase database;

    private final List<AutoCloseable> blockers = new ArrayList<>();
    private final List<AutoCloseable> resources = new ArrayList<>();

    @BeforeEach
    void keepDatabase(TestDatabase fresh) {
        database = fresh;
    }

    @AfterEach
    void leaveNothingBehind() throws Exception {
        gate.countDown();
        for (AutoCloseable blocker : blockers) {
            blocker.close();
        }
        executor.shutdownNow();
        boolean ended = executor.awaitTermination(1, TimeUnit.MINUTES);
        Sagas.shutdown(Duration.ZERO);
        for (AutoCloseable resource : resources) {
            resource.close();
        }
        assertThat(ended).as("the test's threads have ended").isTrue();
    }

    /** Registers what must be closed before the test's threads can end. */
    <T extends AutoCloseable> T blocker(T blocker) {
        blockers.add(blocker);
        return blocker;
    }

    /** Registers what must stay open until SagaJDBC has shut down. */
    <T extends AutoCloseable> T resource(T resource) {
        resources.add(resource);
        return resource;
    }

    Bank openBank(String... settings) throws SQLException {
        return resource(new Bank(database, settings));
    }

    static HikariDataSource poolOf(String url) {
        HikariDataSource pool = new HikariDataSource();
        pool.setJdbcUrl(url);
        pool.setMaximumPoolSize(4);
        pool.setMinimumIdle(0);
        return pool;
    }

    /** Locks an account as a long report does, until the returned connection rolls back. */
    Connection reportOn(int account) throws SQLException {
        Connection report = blocker(database.connect());
        report.setAutoCommit(false);
        Bank.update(report, "SELECT balance FROM account WHERE id = ? FOR UPDATE", account);
        return report;
    }

    /** Runs work that may leave sagas open on a thread that ends with it. */
    static void onItsOwnThread(Work work) throws Exception {
        FutureTask<Boolean> task = new FutureTask<>(() -> {
            work.run();
            return true;
        });
        new Thread(task).start();
        task.get(1, TimeUnit.MINUTES);
    }

    /** Leaves the sagas that the work has not ended to recovery, which does not run until it is asked for again. */
    static void leaveOrphans(Work work) throws Exception {
        onItsOwnThread(work);
        Sagas.shutdown(Duration.ZERO);
    }

    /** Begins a saga that nobody will end. */
    static String beginOrphan(String name) {
        return Sagas.begin(SagaOptions.named(name).independent()).id();
    }

    /** Returns the state of each saga of that name. */
    List<String> states(String name) throws SQLException {
        return database.rows("SELECT state FROM saga_state WHERE name = '" + name + "'");
    }

    /** Returns how many sagas of that name are in each state, such as {@code PARKED|3}. */
    List<String> census(String name) throws SQLException {
        return database.rows("SELECT state, COUNT(*) FROM saga_state WHERE name = '" + name + "' GROUP BY state");
    }

    void awaitAll(int count, String name, SagaState state) throws Exception {
        Await.until(() -> assertThat(census(name)).as("the sagas %s", name).containsExactly(state + "|" + count));
    }

    static String reasonOf(String id) {
        return Sagas.status(id).orElseThrow().reason().orElse("");
    }

    /** A piece of the application. */
    @FunctionalInterface
    interface Work {
        void run() throws Exception;
    }
}
