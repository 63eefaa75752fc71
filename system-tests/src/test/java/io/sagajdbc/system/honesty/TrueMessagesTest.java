package io.sagajdbc.system.honesty;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.sagajdbc.SagaScope;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testdb.TestEngine;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.internal.testwire.Wire;
import io.sagajdbc.system.api.Bank;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import javax.sql.DataSource;

/** An error names what really went wrong. */
class TrueMessagesTest extends HonestyTestBase {
    private static final String STEP = "UPDATE account SET balance = balance + 1 WHERE id = 1";
    private static final int ENDING_SAGAS = 6;

    @OnEngines({H2, POSTGRESQL})
    void aDamagedEntrySaysThatTheJournalIsDamaged(TestDatabase database) throws Exception {
        Bank bank = openBank(database);
        Map<String, UnaryOperator<byte[]>> damages = Map.of(
                "first byte changed", bytes -> flip(bytes, 0),
                "middle byte changed", bytes -> flip(bytes, bytes.length / 2),
                "last byte changed", bytes -> flip(bytes, bytes.length - 1),
                "cut short", bytes -> Arrays.copyOf(bytes, bytes.length / 2),
                "emptied", bytes -> new byte[0]);

        forEachCase(damages.keySet(), damage -> {
            SagaScope saga = Sagas.begin("order");
            bank.add(1, 1);
            damageStep(database, saga.id(), damages.get(damage));

            Throwable thrown = catchThrowable(saga::abort);

            assertThat(sqlStateOf(thrown)).isEqualTo("SG003");
            String reason = Sagas.status(saga.id()).orElseThrow().reason().orElseThrow();
            assertThat(List.of(thrown.getMessage(), reason))
                    .allSatisfy(text ->
                            assertThat(text).contains("the journal is damaged").doesNotContain("conflict in"));
        });
    }

    @OnEngines(
            value = {H2, POSTGRESQL, MYSQL},
            onRequest = MYSQL)
    void aDroppedSideTableIsSaidToBeMissing(TestEngine engine) {
        record Case(String table, String action) {}
        List<Case> cases = Stream.of("saga_log", "saga_state")
                .flatMap(table -> Stream.of(STEP, "SAGA END", "SAGA ABORT").map(action -> new Case(table, action)))
                .toList();

        forEachCase(cases, each -> {
            try (TestDatabase database = engine.createDatabase();
                    Bank bank = new Bank(database, "saga.wait=1s")) {
                bank.run("SAGA BEGIN");
                bank.run(STEP);
                database.execute("DROP TABLE " + each.table());

                Throwable thrown = catchThrowable(() -> bank.run(each.action()));
                Sagas.shutdown(Duration.ZERO);

                assertThat(thrown)
                        .hasMessageContainingAll("side table", "missing")
                        .hasMessageNotContaining("raise saga.pool");
            }
        });
    }

    /** A step finds the table gone while more sagas are ending than the engine has connections. */
    @OnEngines(POSTGRESQL)
    void thoseWhoWaitForAConnectionAreToldOfTheDroppedSideTableToo(TestDatabase database) throws Exception {
        DataSource bank = openTappedBank(database, "saga.pool=3", "saga.lease=1h");
        ExecutorService threads = Executors.newCachedThreadPool();
        closeLater(threads::shutdownNow);
        List<Thread> ending = new CopyOnWriteArrayList<>();
        CountDownLatch tableIsGone = new CountDownLatch(1);
        Wire.tap((vendor, sql, call) -> {
            if (ending.contains(Thread.currentThread())) {
                tableIsGone.await();
            }
            return call.proceed();
        });
        CountDownLatch allHaveAStep = new CountDownLatch(ENDING_SAGAS);
        List<Future<Throwable>> ends = new ArrayList<>();
        for (int i = 0; i < ENDING_SAGAS; i++) {
            ends.add(threads.submit(() -> {
                SagaScope saga = Sagas.begin("order");
                update(bank, STEP);
                allHaveAStep.countDown();
                allHaveAStep.await();
                ending.add(Thread.currentThread());
                return catchThrowable(saga::end);
            }));
        }
        Await.until(() -> assertThat(ending)
                .hasSize(ENDING_SAGAS)
                .extracting(Thread::getState)
                .doesNotContain(Thread.State.RUNNABLE, Thread.State.BLOCKED));

        database.execute("DROP TABLE saga_state");
        Thread step = new Thread(new FutureTask<>(() -> {
            try (SagaScope unused = Sagas.begin("order")) {
                return update(bank, STEP);
            }
        }));
        step.start();
        // The wait is bounded because the step may itself need one of the connections.
        step.join(1000);
        tableIsGone.countDown();
        step.join();

        for (Future<Throwable> end : ends) {
            assertThat(end.get()).isNotNull().hasMessageNotContaining("raise saga.pool");
        }
        for (Future<Throwable> end : ends) {
            assertThat(end.get()).hasMessageContainingAll("side table", "missing");
        }
    }

    private static void damageStep(TestDatabase database, String sagaId, UnaryOperator<byte[]> damage)
            throws SQLException {
        String step = " WHERE kind = 'STEP' AND run = (SELECT run FROM saga_state WHERE id = '" + sagaId + "')";
        try (Connection connection = database.connect();
                Statement statement = connection.createStatement();
                ResultSet row = statement.executeQuery("SELECT content FROM saga_log" + step)) {
            assertThat(row.next()).isTrue();
            Object damaged = damage.apply(row.getBytes(1));
            assertThat(Bank.update(connection, "UPDATE saga_log SET content = ?" + step, damaged))
                    .isOne();
        }
    }

    private static byte[] flip(byte[] bytes, int index) {
        bytes[index] ^= 0x55;
        return bytes;
    }
}
