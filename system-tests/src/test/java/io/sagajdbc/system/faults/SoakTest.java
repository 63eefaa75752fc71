package io.sagajdbc.system.faults;

import static io.sagajdbc.internal.testdb.TestEngine.*;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.SagaScope;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.system.api.Bank;
import io.sagajdbc.system.api.SagaTestBase;
import java.lang.management.ManagementFactory;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** Under steady load, heap, threads, connections and the journal stay flat. Ten minutes with {@code -Dfaults.long}. */
class SoakTest extends SagaTestBase {
    private static final Duration LENGTH = Effort.LONG ? Duration.ofMinutes(10) : Duration.ofSeconds(4);
    private static final int ROUNDS = Effort.LONG ? 10 : 2;

    @OnEngines(POSTGRESQL)
    void nothingGrows() throws Exception {
        try (TestDatabase database = POSTGRESQL.createDatabase();
                Bank busy = new Bank(database, "saga.retention=2s")) {
            AtomicLong sagas = new AtomicLong();
            List<Sample> samples = new ArrayList<>();
            for (int round = 0; round < ROUNDS; round++) {
                long end = System.nanoTime() + LENGTH.dividedBy(ROUNDS).toNanos();
                Callable<Void> load = () -> {
                    while (System.nanoTime() < end) {
                        oneSaga(busy, sagas.incrementAndGet());
                        LockSupport.parkNanos(Duration.ofMillis(20).toNanos());
                    }
                    return null;
                };
                for (Future<Void> thread : executor.invokeAll(Collections.nCopies(4, load))) {
                    thread.get();
                }
                samples.add(sample(database, sagas.get()));
            }
            samples.forEach(System.out::println);
            Sample warm = samples.get(ROUNDS / 5);
            Sample last = samples.get(ROUNDS - 1);
            assertThat(last.heapKilobytes()).isLessThan(warm.heapKilobytes() + 4096);
            assertThat(last.threads()).isLessThanOrEqualTo(warm.threads() + 8);
            assertThat(last.connections()).isLessThanOrEqualTo(6 + 10 + 1);
            assertThat(SagaRuntime.getDefault().context().executions().all().size())
                    .isZero();
            Await.until(
                    () -> assertThat(database.rows("SELECT run FROM saga_log")).isEmpty());
        }
    }

    /** The statements have few enough texts for the plan caches to fill at once, and not to hide a leak. */
    private void oneSaga(Bank busy, long n) throws Exception {
        try (SagaScope saga = Sagas.begin("soak")) {
            busy.run("UPDATE account SET balance = balance + 1 WHERE id = 1 AND " + n % 50 + " >= 0");
            Sagas.fork("branch", executor, () -> busy.add(2, -1)).join();
            try (SagaScope unused = Sagas.begin("child")) {
                busy.run("INSERT INTO ledger (note) VALUES (?)", "saga " + n);
            }
            if (n % 3 > 0) {
                saga.end();
            }
        }
    }

    private static Sample sample(TestDatabase database, long sagas) throws SQLException {
        ManagementFactory.getMemoryMXBean().gc();
        String connections =
                "SELECT COUNT(*) FROM pg_stat_activity WHERE datname = current_database() AND backend_type = 'client backend'";
        return new Sample(
                sagas,
                ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed() / 1024,
                Thread.getAllStackTraces().keySet().stream()
                        .filter(thread -> thread.getName().startsWith("saga-"))
                        .count(),
                Integer.parseInt(database.rows(connections).get(0)));
    }

    private record Sample(long sagas, long heapKilobytes, long threads, int connections) {}
}
