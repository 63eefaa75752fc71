package io.sagajdbc.system.api;

import static io.sagajdbc.internal.testdb.TestEngine.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.Compensation;
import io.sagajdbc.Recovery;
import io.sagajdbc.SagaDefinition;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaState;
import io.sagajdbc.SagaSuspendedException;
import io.sagajdbc.Sagas;
import io.sagajdbc.StepFailedException;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testjvm.Await;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.LocalDate;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.stream.Stream;

class ResumeTest extends SagaTestBase {
    private final List<String> calls = new CopyOnWriteArrayList<>();
    private final AtomicBoolean firstRun = new AtomicBoolean(true);

    record Trip(String city, LocalDate day, List<BigDecimal> prices) {}

    private static SagaDefinition<String, String> define(Recovery mode, SagaDefinition.Body<String, String> body) {
        return Sagas.define(SagaOptions.named("resumed").recovery(mode), String.class, String.class, body);
    }

    private int add(String name, int account) {
        return Sagas.step(name, Integer.class)
                .database(bank.pool, connection -> {
                    calls.add(name);
                    return Bank.add(connection, account, 1);
                })
                .run();
    }

    private void crashOnce() {
        if (firstRun.getAndSet(false)) {
            crash();
        }
    }

    @OnEngines
    void finishedStepsReturnTheirRecordedResults() throws Exception {
        Trip booked = new Trip("Zürich 😀", LocalDate.of(2030, 1, 2), List.of(new BigDecimal("1.50")));
        SagaDefinition<Trip, Trip> saga =
                Sagas.define(SagaOptions.named("typed").recovery(Recovery.FORWARD), Trip.class, Trip.class, input -> {
                    Trip seen = Sagas.step("echo", Trip.class, () -> calls.add("echo") ? input : null);
                    add("one", 1);
                    crashOnce();
                    add("two", 2);
                    return seen;
                });
        crashAndRecover(() -> saga.run("s", booked));
        assertThat(saga.run("s", null)).isEqualTo(booked);
        assertThat(calls).containsExactly("echo", "one", "two");
        assertThat(bank.balances()).containsExactly("101", "101", "100");
    }

    @OnEngines({H2, POSTGRESQL, MYSQL})
    void aStepThatCommittedByItselfAndHasNoResultIsUndoneBeforeItRunsAgain() throws Exception {
        SagaDefinition<String, String> saga = define(
                Recovery.FORWARD,
                input -> Sagas.step("one", String.class, () -> {
                    bank.add(1, 1);
                    crashOnce();
                    return "done";
                }));
        crashAndRecover(() -> saga.run("s", ""));
        assertThat(stateOf("s")).isEqualTo(SagaState.COMPLETED);
        assertThat(bank.balances().get(0)).isEqualTo("101");
    }

    @OnEngines(H2)
    void aWriteOutsideANamedStepIsRefused() throws Exception {
        SagaDefinition<String, String> saga = define(Recovery.RESUME, input -> "" + bank.add(1, 1));
        assertFails("SG001", () -> saga.run("")).hasMessageContaining("named step");
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines({H2, POSTGRESQL})
    void forwardRecoveryRepeatsAnOutsideStepUnderTheSameKey() {
        crashAndRecover(() -> payingSaga(Recovery.FORWARD).run("s", ""));
        assertThat(calls).hasSize(2).containsOnly(calls.get(0));
    }

    @OnEngines({H2, POSTGRESQL})
    void aRefundedChargeRunsAgainUnderANewKey() {
        crashAndRecover(() -> payingSaga(Recovery.RESUME).run("s", ""));
        assertThat(calls).hasSize(3);
        assertThat(calls.get(1)).isEqualTo("refund unknown " + calls.get(0));
        assertThat(calls.get(2)).isNotEqualTo(calls.get(0));
    }

    private SagaDefinition<String, String> payingSaga(Recovery mode) {
        Compensation<String> refund = Sagas.compensation(
                "refund",
                String.class,
                (charge, context) -> calls.add(
                        "refund " + (context.outcomeKnown() ? "known " : "unknown ") + context.idempotencyKey()));
        return define(
                mode,
                input -> Sagas.step(
                        "pay",
                        String.class,
                        () -> {
                            calls.add(Sagas.idempotencyKey());
                            crashOnce();
                            return "charge";
                        },
                        refund));
    }

    @OnEngines({H2, POSTGRESQL})
    void aResumeTakesTheSameTurnsThroughFailuresAbortsAndRollbacks() throws Exception {
        SagaDefinition<String, String> saga = define(Recovery.RESUME, input -> {
            Sagas.step("optional", Integer.class)
                    .database(() -> Integer.parseInt("" + calls.add("optional")))
                    .runOptional();
            try (SagaScope unused = Sagas.begin("aborted child")) {
                add("in child", 1);
            }
            Sagas.savepoint("a");
            add("rolled back", 2);
            Sagas.rollbackTo("a");
            add("kept", 3);
            Sagas.savepoint("b");
            crashOnce();
            return "done";
        });
        crashAndRecover(() -> saga.run("s", ""));
        assertThat(stateOf("s")).as(reasonOf("s")).isEqualTo(SagaState.COMPLETED);
        assertThat(calls).containsExactly("optional", "in child", "rolled back", "kept");
        assertThat(bank.balances()).containsExactly("100", "100", "101");
    }

    @OnEngines({H2, POSTGRESQL})
    void aForwardSagaParksOnAFailureAndIsRetriedOnceMended() throws Exception {
        SagaDefinition<String, String> saga = define(Recovery.FORWARD, input -> {
            add("one", 1);
            return Sagas.step("buggy", String.class, () -> "" + Integer.parseInt(firstRun.get() ? "x" : "1"));
        });
        assertThatThrownBy(() -> saga.run("s", "")).isInstanceOf(StepFailedException.class);
        assertThat(stateOf("s")).isEqualTo(SagaState.PARKED);
        firstRun.set(false);
        Sagas.retry("s");
        awaitState("s", SagaState.COMPLETED);
        assertThat(calls).containsExactly("one");
        assertThat(bank.balances().get(0)).isEqualTo("101");
    }

    @OnEngines(H2)
    void afterAnIrrevocableStepNothingIsRewound() {
        SagaDefinition<String, String> saga = define(Recovery.RESUME, input -> {
            add("one", 1);
            Sagas.step("ship", Boolean.class)
                    .outside(() -> calls.add("ship"))
                    .irrevocable()
                    .run();
            add("two", 2);
            crashOnce();
            return "done";
        });
        crashAndRecover(() -> saga.run("s", ""));
        assertThat(stateOf("s")).isEqualTo(SagaState.COMPLETED);
        assertThat(calls).containsExactly("one", "ship", "two");
    }

    @OnEngines(H2)
    void codeThatDiffersFromTheJournalParksWithBothNames() throws Exception {
        SagaDefinition<String, String> saga = define(Recovery.FORWARD, input -> {
            add(firstRun.get() ? "old name" : "new name", 1);
            crashOnce();
            return "done";
        });
        crashAndRecover(() -> saga.run("s", ""));
        assertThat(stateOf("s")).isEqualTo(SagaState.PARKED);
        assertThat(reasonOf("s")).contains("'old name'", "'new name'");
        Sagas.abort("s");
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines(H2)
    void codeThatEndsEarlyParksToo() {
        SagaDefinition<String, String> saga = define(Recovery.FORWARD, input -> {
            if (firstRun.get()) {
                add("dropped", 1);
            }
            crashOnce();
            return "done";
        });
        crashAndRecover(() -> saga.run("s", ""));
        assertThat(reasonOf("s")).contains("'dropped'", "its end");
    }

    @OnEngines(H2)
    void aJvmWithAnotherVersionLeavesTheSagaAlone() throws Exception {
        SagaDefinition<String, String> saga = define(Recovery.FORWARD, input -> {
            add("one", 1);
            SagaRuntime.getDefault().code().unregister("resumed", 1);
            crashOnce();
            return "done";
        });
        Sagas.define(
                SagaOptions.named("resumed").recovery(Recovery.FORWARD).version(2),
                String.class,
                String.class,
                input -> "v2");
        crashAndRecover(() -> saga.run("s", ""));
        assertThat(stateOf("s")).isEqualTo(SagaState.RUNNING);
        assertThat(bank.balances().get(0)).isEqualTo("101");
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void aSagaSleepsAndWaitsAcrossRestarts() throws Exception {
        SagaDefinition<String, String> saga = define(Recovery.RESUME, input -> {
            add("one", 1);
            Sagas.sleep(Duration.ofDays(1));
            add("two", 2);
            return Stream.of("approval", "approval", "never")
                    .map(name -> Sagas.awaitSignal(name, String.class, Duration.ofDays(3))
                            .orElse("timed out"))
                    .collect(Collectors.joining(", "));
        });
        assertThatThrownBy(() -> saga.run("s", "")).isInstanceOf(SagaSuspendedException.class);
        Sagas.signal("s", "approval", "early");
        Sagas.shutdown(Duration.ZERO);
        Sagas.recover(bank.pool);
        assertThat(reasonOf("s")).isEqualTo("it sleeps");

        SagaRuntime.getDefault().environment().clock().advance(Duration.ofHours(25));
        Await.until(() -> assertThat(reasonOf("s")).contains("'approval'"));
        Sagas.signal("s", "approval", "late");
        Await.until(() -> assertThat(reasonOf("s")).contains("'never'"));
        SagaRuntime.getDefault().environment().clock().advance(Duration.ofDays(4));
        awaitState("s", SagaState.COMPLETED);
        assertThat(saga.run("s", "")).isEqualTo("early, late, timed out");
        assertThat(calls).containsExactly("one", "two");
    }

    @OnEngines(H2)
    void tenThousandWaitingSagasCostNoMoreThreadsThanTen() throws Exception {
        SagaDefinition<String, String> saga = define(
                Recovery.RESUME,
                input -> Sagas.awaitSignal("go", String.class, Duration.ofDays(1))
                        .orElse(""));
        long withTen = 0;
        for (int i = 1; i <= 10_000; i++) {
            String id = "s" + i;
            assertThatThrownBy(() -> saga.run(id, "")).isInstanceOf(SagaSuspendedException.class);
            withTen = i == 10 ? engineThreads() : withTen;
        }
        long allowed = withTen;
        // A scan that saw a saga just before it suspended may have woken a worker, which goes when idle.
        Await.until(() -> assertThat(engineThreads()).isLessThanOrEqualTo(allowed));
        Sagas.signal("s777", "go", "now");
        awaitState("s777", SagaState.COMPLETED);
    }

    private static long engineThreads() {
        return Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().matches("saga-(?!pool|purge).*"))
                .count();
    }
}
