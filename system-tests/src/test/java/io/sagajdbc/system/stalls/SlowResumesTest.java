package io.sagajdbc.system.stalls;

import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.Recovery;
import io.sagajdbc.SagaDefinition;
import io.sagajdbc.SagaException;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaState;
import io.sagajdbc.SagaSuspendedException;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.system.api.Bank;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.BeforeEach;

/** Resumed sagas whose code is slow hold up neither another resume nor the caller of {@code Sagas.recover}. */
class SlowResumesTest extends StallTestBase {
    private static final int MOST_WORKERS = 128;
    private static final int ORPHANS = 12;

    private final Semaphore turnstile = new Semaphore(0);
    private final AtomicInteger running = new AtomicInteger();
    private final AtomicInteger mostRunning = new AtomicInteger();

    @BeforeEach
    void openTheTurnstileAtTheEnd() {
        blocker((AutoCloseable) this::openTurnstile);
    }

    private void openTurnstile() {
        turnstile.release(1_000);
    }

    private void beSlow() throws InterruptedException {
        mostRunning.accumulateAndGet(running.incrementAndGet(), Math::max);
        try {
            turnstile.acquire();
        } finally {
            running.decrementAndGet();
        }
    }

    private static SagaDefinition<String, String> define(String name, Work work) {
        return Sagas.define(SagaOptions.named(name).recovery(Recovery.RESUME), String.class, String.class, input -> {
            work.run();
            return input;
        });
    }

    /** Leaves sagas with the ids {@code name-0} and so on waiting for a signal, after which they do the work. */
    private static void suspend(int count, String name, Work work) throws Exception {
        SagaDefinition<String, String> saga = define(name, () -> {
            Sagas.awaitSignal("go", String.class, Duration.ofDays(1));
            work.run();
        });
        onItsOwnThread(() -> {
            for (int i = 0; i < count; i++) {
                String id = name + "-" + i;
                assertThatThrownBy(() -> saga.run(id, "")).isInstanceOf(SagaSuspendedException.class);
            }
        });
    }

    private void signalAnUrgentSagaBehind(int slow) throws Exception {
        openBank();
        suspend(1, "urgent", () -> {});
        suspend(slow, "slow", this::beSlow);
        for (int i = 0; i < slow; i++) {
            Sagas.signal("slow-" + i, "go", "");
        }
        Await.until(() -> assertThat(running).hasPositiveValue());
        Sagas.signal("urgent-0", "go", "");
    }

    @OnEngines(POSTGRESQL)
    void aSignalIsActedOnWhileDozensOfResumesHang() throws Exception {
        signalAnUrgentSagaBehind(40);
        Await.within(
                PROMPTLY,
                () -> assertThat(states("urgent")).as("the saga signalled last").containsExactly("COMPLETED"));

        openTurnstile();
        awaitAll(40, "slow", SagaState.COMPLETED);
    }

    /** There are more slow sagas than workers, so one is let through at each look, up to half of them. */
    @OnEngines(
            value = {POSTGRESQL, MYSQL},
            onRequest = MYSQL)
    void aSignalOvertakesABacklogOfSlowResumes() throws Exception {
        signalAnUrgentSagaBehind(200);
        AtomicInteger letThrough = new AtomicInteger();
        Await.within(PROMPTLY, () -> {
            if (letThrough.incrementAndGet() <= 100) {
                turnstile.release();
            }
            assertThat(states("urgent")).as("the saga signalled last").containsExactly("COMPLETED");
        });

        openTurnstile();
        awaitAll(200, "slow", SagaState.COMPLETED);
        assertThat(mostRunning).hasValueLessThanOrEqualTo(MOST_WORKERS);
    }

    /** Leaves sagas to recovery in the middle of their first run. They are slow when they are resumed. */
    private void leaveSlowOrphans() throws Exception {
        AtomicInteger runs = new AtomicInteger();
        SagaDefinition<String, String> saga = define("slow", () -> {
            Sagas.step("first", Integer.class, () -> 1);
            if (runs.incrementAndGet() <= ORPHANS) {
                gate.await();
            } else {
                beSlow();
            }
        });
        List<Future<String>> firstRuns = new ArrayList<>();
        for (int i = 0; i < ORPHANS; i++) {
            firstRuns.add(executor.submit(() -> saga.run("")));
        }
        Await.until(() -> assertThat(runs).hasValue(ORPHANS));
        Sagas.shutdown(Duration.ZERO);
        gate.countDown();
        for (Future<String> run : firstRuns) {
            assertThatThrownBy(() -> run.get(1, TimeUnit.MINUTES)).hasCauseInstanceOf(SagaException.class);
        }
    }

    @OnEngines(POSTGRESQL)
    void recoverReturnsAfterItsWaitWhileResumesGoOn() throws Exception {
        Bank bank = openBank("saga.wait=1s");
        leaveSlowOrphans();

        Future<?> recovery = executor.submit(() -> Sagas.recover(bank.pool));
        assertThat(recovery).as("Sagas.recover, long after saga.wait").succeedsWithin(PROMPTLY);
        Await.until(() -> assertThat(running).hasPositiveValue());

        openTurnstile();
        awaitAll(ORPHANS, "slow", SagaState.COMPLETED);
    }

    /** The call may return or throw. Either way the thread keeps its flag, and recovery goes on. */
    @OnEngines(POSTGRESQL)
    void recoverHonoursAnInterrupt() throws Exception {
        Bank bank = openBank("saga.wait=10m");
        leaveSlowOrphans();
        CompletableFuture<Thread> caller = new CompletableFuture<>();
        CompletableFuture<Boolean> keptItsFlag = new CompletableFuture<>();
        Future<?> unused = executor.submit(() -> {
            caller.complete(Thread.currentThread());
            try {
                Sagas.recover(bank.pool);
            } finally {
                keptItsFlag.complete(Thread.currentThread().isInterrupted());
            }
        });
        Await.until(() -> assertThat(running).hasPositiveValue());

        caller.get(1, TimeUnit.MINUTES).interrupt();
        assertThat(keptItsFlag)
                .as("the interrupted Sagas.recover")
                .succeedsWithin(PROMPTLY)
                .isEqualTo(true);

        openTurnstile();
        awaitAll(ORPHANS, "slow", SagaState.COMPLETED);
    }
}
