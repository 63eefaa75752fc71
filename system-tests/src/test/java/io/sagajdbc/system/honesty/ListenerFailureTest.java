package io.sagajdbc.system.honesty;

import static io.sagajdbc.SagaState.COMPENSATED;
import static io.sagajdbc.SagaState.COMPENSATING;
import static io.sagajdbc.SagaState.COMPLETED;
import static io.sagajdbc.SagaState.DETACHED;
import static io.sagajdbc.SagaState.PARKED;
import static io.sagajdbc.SagaState.RUNNING;
import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.sagajdbc.Recovery;
import io.sagajdbc.SagaDefinition;
import io.sagajdbc.SagaListener;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaState;
import io.sagajdbc.SagaSuspendedException;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.system.api.Bank;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.function.ThrowingConsumer;

/** Whatever a listener throws, at whatever change of state, is logged and changes nothing for the saga. */
class ListenerFailureTest extends HonestyTestBase {
    private static final List<Function<String, Throwable>> FAILURES = List.of(
            AssertionError::new,
            NoClassDefFoundError::new,
            OutOfMemoryError::new,
            StackOverflowError::new,
            IOException::new,
            IllegalStateException::new);

    private Bank bank;
    private CapturedLog log;

    @BeforeEach
    void open(TestDatabase database) throws SQLException {
        bank = openBank(database);
        log = closeLater(new CapturedLog());
    }

    @OnEngines({H2, POSTGRESQL})
    void workThatEndedAfterAFailureAtABeginSurvivesRecovery() throws Exception {
        AtomicBoolean first = new AtomicBoolean(true);
        listen(saga -> {
            if (first.getAndSet(false)) {
                throw new AssertionError("the listener is broken");
            }
        });
        Throwable atTheBegin = catchThrowable(() -> Sagas.begin("first").end());

        SagaScope later = Sagas.begin("later");
        bank.add(1, 5);
        later.end();
        Sagas.shutdown(Duration.ZERO);
        Sagas.recover(bank.pool);

        awaitNoOpenSaga();
        assertThat(bank.balances()).as("after recovery").containsExactly("105", "100", "100");
        assertThat(later.id()).as("the id of a saga that is no child").doesNotContain("/");
        assertThat(atTheBegin).isNull();
    }

    @OnEngines({H2, POSTGRESQL})
    void aSagaEnds() {
        withFailureAtEach(List.of(RUNNING, COMPLETED), id -> {
            SagaScope saga = begin(id);
            bank.add(1, 5);
            saga.end();
            assertThat(bank.balances()).containsExactly("105", "100", "100");
        });
    }

    @OnEngines(H2)
    void aSagaAborts() {
        withFailureAtEach(List.of(RUNNING, COMPENSATING, COMPENSATED), id -> {
            SagaScope saga = begin(id);
            bank.add(1, 5);
            saga.abort();
            assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
        });
    }

    @OnEngines(H2)
    void aSagaParks() {
        withFailureAtEach(List.of(RUNNING, COMPENSATING, PARKED), id -> {
            SagaScope saga = begin(id);
            bank.setStatus(1, "held");
            bank.database.execute("UPDATE account SET status = 'frozen' WHERE id = 1");
            Throwable thrown = catchThrowable(saga::abort);
            assertThat(sqlStateOf(thrown)).as("%s", thrown).isEqualTo("SG003");
        });
    }

    @OnEngines(H2)
    void aSagaIsDetachedAndAttached() {
        withFailureAtEach(List.of(RUNNING, DETACHED, RUNNING, COMPLETED), id -> {
            bank.run("SAGA BEGIN ID '" + id + "'");
            bank.add(1, 5);
            bank.run("SAGA DETACH");
            bank.run("SAGA ATTACH '" + id + "'");
            bank.add(2, 5);
            bank.run("SAGA END");
            assertThat(bank.balances()).containsExactly("105", "105", "100");
        });
    }

    @OnEngines(H2)
    void aSagaWaitsAndIsResumed() {
        SagaDefinition<String, String> waiter = Sagas.define(
                SagaOptions.named(uniqueName()).recovery(Recovery.FORWARD),
                String.class,
                String.class,
                input -> Sagas.awaitSignal("go", String.class, Duration.ofDays(1))
                        .orElseThrow());

        withFailureAtEach(List.of(RUNNING, DETACHED, RUNNING, COMPLETED), FAILURES.subList(0, 1), id -> {
            assertThatThrownBy(() -> waiter.run(id, "")).isInstanceOf(SagaSuspendedException.class);
            Sagas.signal(id, "go", "now");
            Sagas.recover(bank.pool);
            awaitStoredState(bank.database, id, COMPLETED);
        });
    }

    @OnEngines(H2)
    void recoveryCompensatesASaga() {
        withFailureAtEach(List.of(RUNNING, DETACHED, COMPENSATING, COMPENSATED), FAILURES.subList(0, 1), id -> {
            bank.run("SAGA BEGIN ID '" + id + "' TIMEOUT '1h'");
            bank.add(1, 5);
            bank.run("SAGA DETACH");
            bank.database.execute("UPDATE saga_state SET deadline = 1, due_at = 1 WHERE id = '" + id + "'");
            Sagas.recover(bank.pool);
            awaitStoredState(bank.database, id, COMPENSATED);
            assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
        });
    }

    private void withFailureAtEach(List<SagaState> changes, ThrowingConsumer<String> life) {
        withFailureAtEach(changes, FAILURES, life);
    }

    /** Runs a saga's life once for each of its changes and each kind of failure, with a listener that fails there. */
    private void withFailureAtEach(
            List<SagaState> changes, List<Function<String, Throwable>> kinds, ThrowingConsumer<String> life) {
        List<Failure> failures = new ArrayList<>();
        for (int change = 0; change < changes.size(); change++) {
            for (Function<String, Throwable> kind : kinds) {
                failures.add(new Failure(change, changes.get(change), kind.apply("broken " + UUID.randomUUID())));
            }
        }
        forEachCase(failures, failure -> {
            bank.database.execute("UPDATE account SET balance = 100, status = 'new'");
            String id = uniqueName();
            List<SagaState> heardByTheNext = new CopyOnWriteArrayList<>();
            listen(failure.listenerOf(id));
            listen(saga -> {
                if (saga.id().equals(id)) {
                    heardByTheNext.add(saga.state());
                }
            });

            life.accept(id);

            assertThat(Sagas.currentId()).as("the saga bound to the thread").isEmpty();
            assertThat(storedState(bank.database, id)).isEqualTo(changes.get(changes.size() - 1));
            Await.until(() -> assertThat(heardByTheNext).isEqualTo(changes));
            assertThat(log.warnings())
                    .anyMatch(warning -> warning.contains(failure.thrown().toString()));
        });
    }

    private void awaitNoOpenSaga() throws Exception {
        Await.until(() -> assertThat(
                        bank.database.rows("SELECT id FROM saga_state WHERE state NOT IN ('COMPLETED', 'COMPENSATED')"))
                .isEmpty());
    }

    private static SagaScope begin(String id) {
        return Sagas.begin(SagaOptions.named("order").id(id));
    }

    /** What a listener throws, and at which of a saga's changes, counted from 0. */
    private record Failure(int change, SagaState state, Throwable thrown) {
        SagaListener listenerOf(String sagaId) {
            AtomicInteger seen = new AtomicInteger();
            return saga -> {
                if (saga.id().equals(sagaId) && seen.getAndIncrement() == change) {
                    throwUnchecked(thrown);
                }
            };
        }

        /** Listeners written in other JVM languages throw checked exceptions without declaring them. */
        @SuppressWarnings("unchecked")
        private static <T extends Throwable> void throwUnchecked(Throwable thrown) throws T {
            throw (T) thrown;
        }
    }
}
