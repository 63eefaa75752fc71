package io.sagajdbc.system.honesty;

import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaScope;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.internal.testwire.Wire;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.function.ThrowingConsumer;

/** A call that is interrupted while it waits for one of the engine's connections says so, and keeps the flag. */
class InterruptedWaitTest extends HonestyTestBase {
    private static final int CONNECTIONS = 3;
    private static final String DETACHED_SAGA = "detached";

    private final CountDownLatch testIsOver = new CountDownLatch(1);
    private final List<Thread> occupiers = new CopyOnWriteArrayList<>();

    @AfterEach
    void releaseTheConnections() throws InterruptedException {
        testIsOver.countDown();
        for (Thread occupier : occupiers) {
            occupier.join();
        }
    }

    @OnEngines(POSTGRESQL)
    void theMessageSaysInterrupted(TestDatabase database) throws Exception {
        DataSource bank = openTappedBank(database, "saga.pool=" + CONNECTIONS, "saga.lease=1h", "saga.wait=1s");
        update(bank, "SAGA BEGIN ID '" + DETACHED_SAGA + "'");
        update(bank, "SAGA DETACH");
        Map<String, ThrowingConsumer<SagaScope>> calls = Map.of(
                "status", saga -> Sagas.status(DETACHED_SAGA),
                "abort by id", saga -> Sagas.abort(DETACHED_SAGA),
                "begin with an id",
                        saga -> Sagas.begin(SagaOptions.named("next").id("next").independent()),
                "end", SagaScope::end);
        List<Caller> callers = new ArrayList<>();
        for (String name : calls.keySet()) {
            callers.add(new Caller(name, bank, calls.get(name)));
        }
        occupyTheConnections();

        forEachCase(callers, caller -> {
            Ending ending = caller.callAndInterrupt();

            assertThat(ending.thrown()).as("what the call threw").isNotNull();
            assertThat(ending.thrown().getMessage())
                    .containsIgnoringCase("interrupted")
                    .doesNotContain("SQLState unknown");
            assertThat(ending.stillInterrupted())
                    .as("the thread's interrupt flag")
                    .isTrue();
        });
    }

    /** Has more threads ask for a saga's state than there are connections, and stalls those that get one. */
    private void occupyTheConnections() throws Exception {
        Wire.tap((vendor, sql, call) -> {
            if (occupiers.contains(Thread.currentThread())) {
                testIsOver.await();
            }
            return call.proceed();
        });
        for (int i = 0; i < 2 * CONNECTIONS; i++) {
            Thread occupier = new Thread(new FutureTask<>(() -> Sagas.status(DETACHED_SAGA)));
            occupiers.add(occupier);
            occupier.start();
            awaitWaiting(occupier);
        }
    }

    private static void awaitWaiting(Thread thread) throws Exception {
        Await.until(() -> assertThat(thread.getState()).isNotIn(Thread.State.RUNNABLE, Thread.State.BLOCKED));
    }

    private record Ending(Throwable thrown, boolean stillInterrupted) {}

    /** A thread with an open saga of one step, which makes a call when it is told to. */
    private final class Caller {
        private final ExecutorService executor = Executors.newSingleThreadExecutor();
        private final String name;
        private final ThrowingConsumer<SagaScope> call;
        private final Thread thread;
        private final SagaScope saga;

        Caller(String name, DataSource bank, ThrowingConsumer<SagaScope> call) throws Exception {
            closeLater(executor::shutdownNow);
            this.name = name;
            this.call = call;
            this.thread = executor.submit(Thread::currentThread).get();
            this.saga = executor.submit(() -> Sagas.begin("order")).get();
            executor.submit(() -> update(bank, "INSERT INTO ledger (note) VALUES ('a step')"))
                    .get();
        }

        Ending callAndInterrupt() throws Exception {
            CountDownLatch started = new CountDownLatch(1);
            Future<Ending> ending = executor.submit(() -> {
                started.countDown();
                Throwable thrown = catchThrowable(() -> call.accept(saga));
                return new Ending(thrown, Thread.interrupted());
            });
            started.await();
            awaitWaiting(thread);
            thread.interrupt();
            return ending.get();
        }

        @Override
        public String toString() {
            return name;
        }
    }
}
