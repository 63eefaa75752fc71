package io.sagajdbc.system.honesty;

import static io.sagajdbc.SagaState.COMPLETED;
import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.sagajdbc.Compensation;
import io.sagajdbc.Recovery;
import io.sagajdbc.Retry;
import io.sagajdbc.SagaDefinition;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaSuspendedException;
import io.sagajdbc.Sagas;
import io.sagajdbc.StepFailedException;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.system.api.Bank;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.BeforeEach;

/** What goes wrong in the application's handlers and steps leaves enough behind to find out why. */
class FailureReportTest extends HonestyTestBase {
    private Bank bank;

    @BeforeEach
    void open(TestDatabase database) throws SQLException {
        bank = openBank(database);
    }

    @OnEngines(H2)
    void aHandlerThatParksItsSagaIsLoggedWithItsStackTrace() {
        CapturedLog log = closeLater(new CapturedLog());
        Map<String, Compensation.Handler<String>> handlers = Map.of(
                "refundWithAnException", (charge, context) -> refundWithAnException(),
                "refundWithAnError", (charge, context) -> refundWithAnError());

        forEachCase(handlers.keySet(), method -> {
            SagaScope saga = charge(handlers.get(method), 1);

            assertThat(sqlStateOf(catchThrowable(saga::abort))).isEqualTo("SG003");

            assertThat(log.warnings())
                    .anySatisfy(warning -> assertThat(warning)
                            .contains(
                                    saga.id(), frameOf(method), "Caused by: java.io.IOException: the gateway is down"));
        });
    }

    @OnEngines(H2)
    void aHandlersDatabaseErrorIsLoggedWithoutTheRowValuesInItsMessage() {
        CapturedLog log = closeLater(new CapturedLog());
        SagaScope saga = charge(
                (charge, context) -> {
                    throw new IllegalStateException(new SQLException("Key (card)=(4711-0815) already exists", "23505"));
                },
                1);

        assertThat(sqlStateOf(catchThrowable(saga::abort))).isEqualTo("SG003");

        assertThat(log.warnings())
                .anySatisfy(warning -> assertThat(warning)
                        .contains("IllegalStateException", "23505", "at " + FailureReportTest.class.getName()))
                .noneSatisfy(warning -> assertThat(warning).contains("4711-0815"));
    }

    @OnEngines(POSTGRESQL)
    void aHandlerThatSucceedsOnItsSecondTryIsLoggedWithItsStackTrace() throws Exception {
        CapturedLog log = closeLater(new CapturedLog());
        AtomicBoolean firstTry = new AtomicBoolean(true);
        SagaScope saga = charge(
                (charge, context) -> {
                    if (firstTry.getAndSet(false)) {
                        refundWithAnException();
                    }
                },
                2);

        saga.abort();

        assertThat(log.warnings())
                .anySatisfy(warning -> assertThat(warning).contains(saga.id(), frameOf("refundWithAnException")));
    }

    @OnEngines({H2, POSTGRESQL})
    void aReplayedFailureNamesTheOriginalException() {
        List<Exception> originals = List.of(
                new IllegalStateException("the card was declined"),
                new IOException("the gateway is down"),
                new SQLException("the warehouse is closed", "42501"));

        forEachCase(originals, original -> {
            List<StepFailedException> runs = failAndReplay(() -> {
                throw original;
            });

            assertThat(runs.get(0)).hasCauseReference(original);
            assertThat(runs.get(1).getCause())
                    .as("the cause on replay")
                    .isNotNull()
                    .asString()
                    .contains(original.getClass().getName(), original.getMessage());
            assertThat(runs.get(1).sqlState()).isEqualTo(runs.get(0).sqlState());
        });
    }

    /** A database's message may quote row values, so the replayed cause need not repeat it. */
    @OnEngines({H2, POSTGRESQL})
    void aReplayedDatabaseErrorKeepsItsSqlState() throws Exception {
        List<StepFailedException> runs = failAndReplay(() -> bank.run("INSERT INTO account VALUES (1, 0, 'new')"));

        assertThat(runs).extracting(StepFailedException::sqlState).containsExactly("23505", "23505");
        assertThat(runs.get(1).getCause())
                .as("the cause on replay")
                .isNotNull()
                .asString()
                .contains(runs.get(0).getCause().getClass().getSimpleName());
    }

    @OnEngines(H2)
    void aResultThatIsCutForAReplayIsWarnedOfOnce() throws Exception {
        CapturedLog log = closeLater(new CapturedLog());

        runAndReplay(() -> {
            Sagas.step("rent-a-truck", Vehicle.class, Truck::new);
            Sagas.step("rent-anything", Vehicle.class, Vehicle::new);
            return null;
        });

        assertThat(log.warnings())
                .filteredOn(warning -> warning.contains("rent-"))
                .singleElement()
                .asString()
                .contains("rent-a-truck", "Vehicle", "Truck");
    }

    @OnEngines(H2)
    void aResultThatIsCutForAHandlerIsWarnedOfOnce() {
        CapturedLog log = closeLater(new CapturedLog());
        Compensation<Vehicle> cancel = Sagas.compensation(uniqueName(), Vehicle.class, (vehicle, context) -> {});

        try (SagaScope saga = Sagas.begin("trip")) {
            Sagas.step("rent-a-coach", Vehicle.class, Coach::new, cancel);
            saga.abort();
        }

        assertThat(log.warnings())
                .filteredOn(warning -> warning.contains("rent-"))
                .singleElement()
                .asString()
                .contains("rent-a-coach", "Vehicle", "Coach");
    }

    private static SagaScope charge(Compensation.Handler<String> refund, int attempts) {
        Compensation<String> compensation =
                Sagas.compensation(uniqueName(), String.class, refund).retry(Retry.attempts(attempts));
        SagaScope saga = Sagas.begin("order");
        Sagas.step("charge", String.class, () -> "charge-1", compensation);
        return saga;
    }

    private static void refundWithAnException() {
        throw new IllegalStateException("no refund", new IOException("the gateway is down"));
    }

    private static void refundWithAnError() {
        throw new AssertionError("no refund", new IOException("the gateway is down"));
    }

    private static String frameOf(String method) {
        return "at " + FailureReportTest.class.getName() + "." + method + "(";
    }

    /** Returns what a failing step threw when it ran, and what it threw when its saga was resumed. */
    private List<StepFailedException> failAndReplay(Callable<Integer> work) throws Exception {
        List<StepFailedException> failures = new CopyOnWriteArrayList<>();
        runAndReplay(() -> {
            try {
                Sagas.step("charge", Integer.class, work);
            } catch (StepFailedException e) {
                failures.add(e);
            }
            return null;
        });
        assertThat(failures).hasSize(2);
        return failures;
    }

    /** Runs steps in a saga that then waits, and resumes it, so that the code passes them a second time. */
    private void runAndReplay(Callable<?> steps) throws Exception {
        String id = uniqueName();
        SagaDefinition<String, String> saga =
                Sagas.define(SagaOptions.named(id).recovery(Recovery.FORWARD), String.class, String.class, input -> {
                    steps.call();
                    return Sagas.awaitSignal("go", String.class, Duration.ofDays(1))
                            .orElseThrow();
                });
        assertThatThrownBy(() -> saga.run(id, "")).isInstanceOf(SagaSuspendedException.class);
        Sagas.signal(id, "go", "now");
        awaitStoredState(bank.database, id, COMPLETED);
    }

    static class Vehicle {
        int wheels = 4;
    }

    static final class Truck extends Vehicle {
        int tons = 7;
    }

    static final class Coach extends Vehicle {
        int seats = 50;
    }
}
