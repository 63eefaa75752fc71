package io.sagajdbc.system.stalls;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.Branch;
import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.system.api.Bank;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/** A branch that hangs does not keep the thread that joins it from being cancelled. */
class BranchJoinTest extends StallTestBase {
    @OnEngines({POSTGRESQL, H2})
    void aJoinHonoursAnInterrupt() throws Exception {
        Bank bank = openBank();
        CompletableFuture<Thread> joiner = new CompletableFuture<>();
        CompletableFuture<Boolean> keptItsFlag = new CompletableFuture<>();
        Future<Boolean> trip = executor.submit(() -> {
            try (SagaScope unused = Sagas.begin("trip")) {
                bank.add(1, 1);
                Branch<Boolean> hanging = Sagas.fork("hanging", executor, () -> gate.await(10, TimeUnit.MINUTES));
                joiner.complete(Thread.currentThread());
                try {
                    return hanging.join();
                } finally {
                    keptItsFlag.complete(Thread.currentThread().isInterrupted());
                }
            }
        });
        Thread thread = joiner.get(1, TimeUnit.MINUTES);
        Await.until(() -> assertThat(thread.getState()).isIn(Thread.State.WAITING, Thread.State.TIMED_WAITING));

        thread.interrupt();
        Await.within(
                PROMPTLY,
                () -> assertThat(trip.isDone())
                        .as("the interrupted join is over")
                        .isTrue());
        assertThatThrownBy(trip::get).hasCauseInstanceOf(RuntimeException.class);
        assertThat(keptItsFlag).isCompletedWithValue(true);
        awaitAll(1, "trip", SagaState.COMPENSATED);
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }
}
