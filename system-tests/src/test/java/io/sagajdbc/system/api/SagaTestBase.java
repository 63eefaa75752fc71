package io.sagajdbc.system.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.SagaException;
import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.assertj.core.api.AbstractThrowableAssert;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** Gives each test a bank, and leaves no saga, thread or fault behind. */
public abstract class SagaTestBase {
    protected final ExecutorService executor = Executors.newCachedThreadPool();

    protected Bank bank;

    @BeforeEach
    void openBank(TestDatabase database) throws SQLException {
        bank = new Bank(database);
    }

    @AfterEach
    void closeBank() {
        SagaRuntime.getDefault().environment().setFaultHook(null);
        boolean leaked = Sagas.currentId().isPresent();
        SagaRuntime.getDefault().context().binding().abandon();
        executor.shutdownNow();
        Sagas.shutdown(Duration.ZERO);
        SagaRuntime.getDefault().environment().clock().reset();
        bank.close();
        assertThat(leaked).as("a saga is still bound to the test's thread").isFalse();
    }

    protected static SagaState stateOf(String id) {
        return Sagas.status(id).orElseThrow().state();
    }

    protected static String reasonOf(String id) {
        return Sagas.status(id).orElseThrow().reason().orElse("");
    }

    protected static void awaitState(String id, SagaState state) throws Exception {
        Await.until(() -> assertThat(stateOf(id)).as(reasonOf(id)).isEqualTo(state));
    }

    protected static AbstractThrowableAssert<?, ?> assertFails(String sqlState, ThrowingCallable call) {
        return assertThatThrownBy(call)
                .satisfies(thrown -> assertThat(
                                thrown instanceof SQLException sql
                                        ? sql.getSQLState()
                                        : thrown instanceof SagaException saga ? saga.sqlState() : null)
                        .as("%s", thrown)
                        .isEqualTo(sqlState));
    }

    /** Leaves the running saga as a killed JVM would: nothing of it commits or aborts afterwards. */
    protected static void crash() {
        Sagas.shutdown(Duration.ZERO);
        throw new Crash();
    }

    /** Runs code that crashes, and then recovers as a restarted application does. */
    protected void crashAndRecover(ThrowingCallable code) {
        assertThatThrownBy(code).isInstanceOf(Crash.class);
        Sagas.recover(bank.pool);
    }

    protected static final class Crash extends Error {
        private static final long serialVersionUID = 1L;
    }
}
