package io.sagajdbc.system.api;

import static io.sagajdbc.internal.testdb.TestEngine.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.Compensation;
import io.sagajdbc.NamedStep;
import io.sagajdbc.Retry;
import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.StepFailedException;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testdb.OnEngines;
import java.io.IOException;
import java.sql.Connection;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;

class NamedStepTest extends SagaTestBase {
    private static final Retry THRICE = Retry.attempts(3).backoff(Duration.ZERO, Duration.ZERO);

    private final List<String> calls = new CopyOnWriteArrayList<>();
    private final Compensation<String> refund = Sagas.compensation(
            "refund", String.class, (charge, context) -> calls.add("refund " + charge + " " + context.outcomeKnown()));

    @OnEngines({H2, POSTGRESQL})
    void eachFailedTryAndAlternateIsUndoneBeforeTheNext() throws Exception {
        try (SagaScope saga = Sagas.begin("trip")) {
            String hotel = Sagas.step("hotel", String.class)
                    .database(() -> {
                        calls.add("first sees " + bank.balances().get(0));
                        bank.add(1, 1);
                        throw new IllegalStateException("full");
                    })
                    .database(bank.pool, connection -> "second " + Bank.add(connection, 2, 1))
                    .retry(THRICE)
                    .run();
            assertThat(hotel).isEqualTo("second 1");
            saga.end();
        }
        assertThat(calls).hasSize(3).containsOnly("first sees 100");
        assertThat(bank.balances()).containsExactly("100", "101", "100");
    }

    @OnEngines(H2)
    void anOptionalStepsFailureLeavesTheSagaWhole() throws Exception {
        try (SagaScope saga = Sagas.begin("trip")) {
            bank.add(1, 1);
            assertThat(Sagas.step("upgrade", Integer.class)
                            .database(() -> bank.add(2, 1) / Integer.parseInt("x"))
                            .runOptional())
                    .isEmpty();
            saga.end();
        }
        assertThat(bank.balances()).containsExactly("101", "100", "100");
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void anOutsideStepIsCompensatedWithItsResult() {
        try (SagaScope unused = Sagas.begin("trip")) {
            Sagas.step("pay", String.class, () -> "charge-é", refund);
        }
        assertThat(calls).containsExactly("refund charge-é true");
    }

    @OnEngines(H2)
    void anOutsideStepKeepsItsKeyOverRetriesAndIsCompensatedAsUnknownWhenItFails() {
        Set<String> keys = new HashSet<>();
        try (SagaScope unused = Sagas.begin("trip")) {
            NamedStep<String> pay = Sagas.step("pay", String.class)
                    .outside(
                            () -> {
                                keys.add(Sagas.idempotencyKey());
                                throw new IOException("timed out");
                            },
                            refund)
                    .retry(THRICE);
            assertThatThrownBy(pay::run).isInstanceOf(StepFailedException.class).hasCauseInstanceOf(IOException.class);
        }
        assertThat(keys).hasSize(1);
        assertThat(calls).containsExactly("refund null false");
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void declaredSqlReplacesTheDerivedCompensationOrRunsBesideIt() throws Exception {
        try (Connection connection = bank.pool.getConnection();
                SagaScope unused = Sagas.begin("declared")) {
            connection.setAutoCommit(false);
            Bank.add(connection, 1, 10);
            Bank.update(
                    connection,
                    "SAGA COMPENSATE WITH UPDATE account SET balance = balance - ?, status = ? WHERE id = 1",
                    9,
                    "fee'd");
            connection.commit();
            Bank.add(connection, 2, 10);
            Bank.update(connection, "SAGA COMPENSATE ALSO WITH INSERT INTO ledger (note) VALUES (?)", "cancelled");
            connection.commit();
            Bank.update(connection, "SAGA COMPENSATE WITH INSERT INTO ledger (note) VALUES ('rolled back')");
            connection.rollback();
        }
        assertThat(bank.balances()).containsExactly("101", "100", "100");
        assertThat(bank.statuses().get(0)).isEqualTo("fee'd");
        assertThat(bank.ledger()).containsExactly("cancelled");
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void aHandlersDatabaseWorkCommitsOnlyWithItsMark() throws Exception {
        Compensation<String> broken = Sagas.compensation("broken", String.class, (note, context) -> {
            calls.add("broken");
            Bank.update(context.connection(), "INSERT INTO ledger (note) VALUES ('never')");
            context.connection().commit();
        });
        Compensation<String> sound = Sagas.compensation("sound", String.class, (note, context) -> {
            assertFails("SG005", () -> Sagas.abort(context.sagaId()));
            Bank.update(context.connection(), "INSERT INTO ledger (note) VALUES (?)", note);
        });
        try (Connection connection = bank.pool.getConnection();
                SagaScope unused = Sagas.begin("handled")) {
            connection.setAutoCommit(false);
            Bank.add(connection, 1, 10);
            Sagas.alsoCompensateWith(connection, broken.retry(THRICE).orElse(sound), "sorry");
            connection.commit();
        }
        assertThat(calls).hasSize(3);
        assertThat(bank.ledger()).containsExactly("sorry");
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines({H2, POSTGRESQL})
    void aHandlerThatKeepsFailingParksUntilItIsMended() throws Exception {
        Compensation<String> flaky = Sagas.compensation("flaky", String.class, (charge, context) -> {
            throw new IOException("gateway down");
        });
        SagaScope saga = Sagas.begin("trip");
        bank.add(1, 1);
        Sagas.step("pay", String.class, () -> "c", flaky.retry(THRICE));
        assertFails("SG003", saga::abort).hasMessageContaining("flaky");
        assertThat(bank.balances().get(0)).isEqualTo("101");

        Sagas.compensation("flaky", String.class, (charge, context) -> calls.add(charge));
        Sagas.retry(saga.id());
        assertThat(calls).containsExactly("c");
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines(H2)
    void recoveryWaitsForAJvmThatHasTheHandler() throws Exception {
        SagaScope saga = Sagas.begin("trip");
        Sagas.step("pay", String.class, () -> "c", refund);
        SagaRuntime.getDefault().handlers().unregister("refund");
        assertFails("SG003", saga::abort).hasMessageContaining("'refund'");
        assertThat(stateOf(saga.id())).isEqualTo(SagaState.COMPENSATING);

        Sagas.compensation("refund", String.class, (charge, context) -> calls.add(charge));
        awaitState(saga.id(), SagaState.COMPENSATED);
        assertThat(calls).containsExactly("c");
    }

    @OnEngines({H2, POSTGRESQL, MYSQL})
    void anAbortIsRefusedAfterAnIrrevocableStep() throws Exception {
        try (SagaScope saga = Sagas.begin("order")) {
            bank.add(1, 1);
            Sagas.savepoint("early");
            Sagas.step("ship", String.class)
                    .outside(() -> "parcel")
                    .irrevocable()
                    .run();
            assertFails("SG005", () -> Sagas.rollbackTo("early")).hasMessageContaining("'ship'");
            executor.submit(() ->
                            assertFails("SG005", () -> Sagas.abort(saga.id())).hasMessageContaining("'ship'"))
                    .get();
            bank.add(2, 1);
            saga.end();
        }
        assertThat(bank.balances()).containsExactly("101", "101", "100");
    }

    @OnEngines(H2)
    void anIrrevocableStepThatFailsLeavesTheSagaFreeToAbort() throws Exception {
        try (SagaScope unused = Sagas.begin("order")) {
            bank.add(1, 1);
            assertThat(Sagas.step("ship", Integer.class)
                            .outside(() -> Integer.parseInt("x"))
                            .irrevocable()
                            .runOptional())
                    .isEmpty();
        }
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines(H2)
    void aResultThatWouldComeBackAsSomethingElseIsRefusedBeforeTheStepRuns() {
        try (SagaScope unused = Sagas.begin("order")) {
            assertFails(
                    "SG005",
                    () -> Sagas.step("list", List.class)
                            .outside(() -> List.of(calls.add("ran")))
                            .run());
        }
        assertThat(calls).isEmpty();
    }
}
