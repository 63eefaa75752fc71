package io.sagajdbc.system.stalls;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.Compensation;
import io.sagajdbc.Retry;
import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.system.api.Bank;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** A compensation handler that backs off or hangs holds up no other saga, and its caller no longer than it must. */
class SlowHandlerTest extends StallTestBase {
    /** More than the ten connections that SagaJDBC has by default. */
    private static final int SLOW = 12;

    private final Map<String, Integer> callsBySaga = new ConcurrentHashMap<>();

    private Compensation<Integer> failingOnce(Duration backoff) {
        return Sagas.compensation("failing-once", Integer.class, (charge, context) -> {
                    if (callsBySaga.merge(context.sagaId(), 1, Integer::sum) == 1) {
                        throw new IOException("the gateway is down");
                    }
                })
                .retry(Retry.attempts(2).backoff(backoff, backoff));
    }

    private Callers charged(int count, Compensation<Integer> refund) throws Exception {
        return Callers.open(executor, count, "slow", () -> Sagas.step("charge", Integer.class, () -> 1, refund));
    }

    private void assertThatABystanderAbortsBehind(Callers slow, Bank bank) throws Exception {
        Callers bystander = Callers.open(executor, 1, "bystander", () -> bank.add(2, 1));
        slow.abort();
        awaitAll(SLOW, "slow", SagaState.COMPENSATING);
        Await.until(() -> assertThat(callsBySaga).isNotEmpty());

        bystander.abort();
        assertThat(bystander.answersWithin(PROMPTLY))
                .as("the abort of a saga without a handler")
                .isEqualTo(Map.of("undone", 1));
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
        assertThat(census("slow")).containsExactly("COMPENSATING|" + SLOW);
    }

    @OnEngines({POSTGRESQL, H2})
    void anAbortFinishesWhileManyHandlersBackOff() throws Exception {
        Bank bank = openBank("saga.wait=2m");
        assertThatABystanderAbortsBehind(charged(SLOW, failingOnce(Duration.ofHours(1))), bank);

        Await.until(() -> assertThat(callsBySaga).hasSize(SLOW));
        assertThat(callsBySaga.values()).as("calls before the back-off is over").containsOnly(1);
    }

    @OnEngines({POSTGRESQL, H2})
    void anAbortFinishesWhileManyHandlersAreBlockedInTheirCode() throws Exception {
        Bank bank = openBank("saga.wait=2m");
        Callers slow = charged(SLOW, Sagas.compensation("blocked", Integer.class, (charge, context) -> {
            callsBySaga.merge(context.sagaId(), 1, Integer::sum);
            gate.await();
            Bank.update(context.connection(), "INSERT INTO ledger (note) VALUES (?)", context.sagaId());
        }));
        assertThatABystanderAbortsBehind(slow, bank);

        gate.countDown();
        assertThat(slow.answersWithin(Duration.ofMinutes(1))).isEqualTo(Map.of("undone", SLOW));
        assertThat(bank.ledger()).hasSize(SLOW).doesNotHaveDuplicates();
    }

    @OnEngines(POSTGRESQL)
    void anAbortWhoseBackOffOutlastsItsWaitFailsAndRecoveryFinishesIt() throws Exception {
        openBank("saga.wait=500ms");
        Callers slow = charged(1, failingOnce(Duration.ofSeconds(2)));

        slow.abort();

        assertThat(slow.answersWithin(PROMPTLY)).isEqualTo(Map.of("SG003", 1));
        awaitAll(1, "slow", SagaState.COMPENSATED);
        assertThat(callsBySaga.values()).containsExactly(2);
    }

    @OnEngines({POSTGRESQL, H2})
    void recoveryWaitsForABackOffThroughTheDueTimeAndKeepsTheCountOfTries() throws Exception {
        Bank bank = openBank();
        Compensation<Integer> refund = Sagas.compensation("failing", Integer.class, (charge, context) -> {
                    callsBySaga.merge(context.sagaId(), 1, Integer::sum);
                    throw new IOException("the gateway is down");
                })
                .retry(Retry.attempts(2).backoff(Duration.ofHours(1), Duration.ofHours(1)));
        leaveOrphans(() -> {
            for (int i = 0; i < SLOW; i++) {
                beginOrphan("slow");
                Sagas.step("charge", Integer.class, () -> 1, refund);
            }
        });

        Sagas.recover(bank.pool);

        assertThat(database.rows("SELECT id FROM saga_state WHERE owner IS NULL AND due_at > created_at + 3500000"))
                .hasSize(SLOW);
        assertThat(callsBySaga.values()).hasSize(SLOW).containsOnly(1);
        database.execute("UPDATE saga_state SET due_at = created_at");
        awaitAll(SLOW, "slow", SagaState.PARKED);
        assertThat(callsBySaga.values()).containsOnly(2);
    }

    @OnEngines({POSTGRESQL, H2})
    void anInterruptEndsTheWaitForABackOffAndUsesUpNoAttempt() throws Exception {
        openBank("saga.wait=1h");
        Callers slow = charged(1, failingOnce(Duration.ofMinutes(10)));
        slow.abort();
        Await.until(() -> assertThat(callsBySaga).hasSize(1));
        Await.until(() -> assertThat(slow.areAsleep()).isTrue());

        slow.interrupt();
        assertThat(slow.answersWithin(PROMPTLY)).as("the interrupted abort").isEqualTo(Map.of("SG003, interrupted", 1));
        assertThat(callsBySaga.values()).as("calls before the back-off is over").containsExactly(1);
        assertThat(states("slow")).containsExactly("COMPENSATING");
    }
}
