package io.sagajdbc;

import io.sagajdbc.internal.compensation.HandlerChain;
import io.sagajdbc.internal.execution.CarryingExecutor;
import io.sagajdbc.internal.execution.JoinTokens;
import io.sagajdbc.internal.execution.OpenStep;
import io.sagajdbc.internal.execution.PartialRollbacks;
import io.sagajdbc.internal.execution.SagaBinding;
import io.sagajdbc.internal.execution.ScopeHandle;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.support.SqlCall;
import io.sagajdbc.internal.workflow.DefinedSaga;
import io.sagajdbc.internal.workflow.DurableWaits;
import io.sagajdbc.internal.workflow.ForkedBranch;
import io.sagajdbc.internal.workflow.StepPlan;
import java.sql.Connection;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * Begins and steers sagas. A saga is bound to the thread, and each commit on a {@code jdbc:saga:} connection is one of
 * its steps.
 *
 * <pre>{@code
 * try (SagaScope saga = Sagas.begin("checkout")) {
 *     inventory.reserve(item);
 *     orders.create(cart);
 *     saga.end();
 * }
 * }</pre>
 *
 * Errors are {@link SagaException}s.
 */
public final class Sagas {
    private static final SagaRuntime RUNTIME = SagaRuntime.getDefault();

    private Sagas() {}

    private static SagaBinding binding() {
        return RUNTIME.context().binding();
    }

    /** Begins a saga, or inside one a child. It does no I/O. */
    public static SagaScope begin(String name) {
        return begin(SagaOptions.named(name));
    }

    /**
     * Begins a saga, or inside one a child.
     *
     * @throws DuplicateSagaException if the options give an id that has been used
     */
    public static SagaScope begin(SagaOptions options) {
        return ScopeHandle.begin(RUNTIME.context(), options.spec);
    }

    /** Returns the id of this thread's innermost saga. */
    public static Optional<String> currentId() {
        return Optional.ofNullable(binding().currentId());
    }

    /** Registers a saga's code, so that this JVM can run it and resume it. Input and result are stored as JSON. */
    public static <I extends @Nullable Object, R extends @Nullable Object> SagaDefinition<I, R> define(
            SagaOptions options, Class<I> input, Class<R> result, SagaDefinition.Body<I, R> body) {
        return SqlCall.unchecked(
                () -> DefinedSaga.register(RUNTIME.context(), RUNTIME.code(), options.spec, input, result, body));
    }

    /** Says where instances of a class come from when its {@link Saga} methods are resumed. */
    public static <T> void instances(Class<T> type, Supplier<? extends T> supplier) {
        Objects.requireNonNull(supplier);
        RUNTIME.instances().supply(type, home -> supplier.get());
    }

    /** Starts to put a named step together. */
    public static <T extends @Nullable Object> NamedStep<T> step(String name, Class<T> result) {
        return new NamedStep<>(SqlCall.unchecked(() -> new StepPlan<>(RUNTIME.context(), name, result)));
    }

    /** Runs a database step; see {@link NamedStep#database(Callable)}. */
    public static <T extends @Nullable Object> T step(String name, Class<T> result, Callable<T> work) {
        return step(name, result).database(work).run();
    }

    /** Runs an outside step; see {@link NamedStep#outside(Callable, Compensation)}. */
    public static <T extends @Nullable Object> T step(
            String name, Class<T> result, Callable<T> work, Compensation<? super T> compensation) {
        return step(name, result).outside(work, compensation).run();
    }

    /** Returns the running outside step's key. It is the same on every try, until the step has been compensated. */
    public static String idempotencyKey() {
        return SqlCall.unchecked(() -> binding().idempotencyKey());
    }

    /** Registers a compensation handler under a name. Do so at start-up: recovery waits for a JVM that has it. */
    public static <A> Compensation<A> compensation(String name, Class<A> argument, Compensation.Handler<A> handler) {
        return new Compensation<>(
                SqlCall.unchecked(() -> HandlerChain.register(RUNTIME.handlers(), name, argument, handler)));
    }

    /** Has a handler undo the connection's open transaction, in place of the derived compensation. */
    public static <A> void compensateWith(Connection connection, Compensation<A> compensation, A argument) {
        SqlCall.runUnchecked(() -> OpenStep.on(connection).declare(compensation.chain.declare(argument), true));
    }

    /** Has a handler run when the connection's open transaction is undone, after the derived compensation. */
    public static <A> void alsoCompensateWith(Connection connection, Compensation<A> compensation, A argument) {
        SqlCall.runUnchecked(() -> OpenStep.on(connection).declare(compensation.chain.declare(argument), false));
    }

    /** Marks a point to roll back to, and from which {@link Recovery#RESUME} runs on. */
    public static void savepoint(String name) {
        SqlCall.runUnchecked(() -> PartialRollbacks.savepoint(binding(), name));
    }

    /** Compensates back to a savepoint of the innermost saga, branch or step. The saga goes on. */
    public static void rollbackTo(String name) {
        SqlCall.runUnchecked(() -> PartialRollbacks.toSavepoint(binding(), name));
    }

    /**
     * Sleeps, holding no thread or connection, in a saga that can resume.
     *
     * @throws SagaSuspendedException until the time has passed
     */
    public static void sleep(Duration duration) {
        SqlCall.runUnchecked(() -> DurableWaits.sleep(binding(), duration));
    }

    /**
     * Takes the next signal of that name, in a saga that can resume. The answer is empty if none came in time.
     *
     * @throws SagaSuspendedException until one comes or the time has passed
     */
    public static <T> Optional<T> awaitSignal(String name, Class<T> payload, Duration timeout) {
        return SqlCall.unchecked(() -> DurableWaits.awaitSignal(binding(), name, payload, timeout));
    }

    /** Sends a signal. It is kept until the saga waits for it. */
    public static void signal(String sagaId, String name, Object payload) {
        SqlCall.runUnchecked(() -> RUNTIME.signal(sagaId, name, payload));
    }

    /** Runs work in parallel. If it throws, the innermost saga can commit nothing more, and fails. */
    public static <T extends @Nullable Object> Branch<T> fork(String name, Executor executor, Callable<T> work) {
        return SqlCall.unchecked(() -> ForkedBranch.start(binding(), name, executor, work));
    }

    /**
     * Returns an executor, fit for {@link CompletableFuture}, that runs each task as a branch. Made inside a saga, it
     * serves that saga; made outside, whichever saga the submitting thread is in.
     */
    public static Executor carry(Executor executor) {
        return new CarryingExecutor(RUNTIME.context().bindings(), executor);
    }

    /** Returns text, fit for an HTTP header, with which another service can {@link #join} the current saga. */
    public static String token() {
        return SqlCall.unchecked(() -> JoinTokens.issue(binding()));
    }

    /**
     * Binds this thread to another service's saga, as a child. This JVM must know the saga's home database; see {@link
     * #recover}. A forged token is {@code SG005}, and a stale one {@code SG002}.
     */
    public static SagaScope join(String token) {
        return SqlCall.unchecked(() -> JoinTokens.accept(RUNTIME.context(), token));
    }

    /** Looks a saga up in the databases that this JVM knows. */
    public static Optional<SagaStatus> status(String sagaId) {
        return SqlCall.unchecked(() -> RUNTIME.status(sagaId));
    }

    /** Aborts a saga, wherever it runs, and returns when it is compensated; {@code SG003} if it parks. */
    public static void abort(String sagaId) {
        SqlCall.runUnchecked(() -> RUNTIME.abort(binding(), null, sagaId));
    }

    /** Has recovery try a parked saga again. */
    public static void retry(String sagaId) {
        SqlCall.runUnchecked(() -> RUNTIME.retry(sagaId));
    }

    /**
     * Makes databases known to this JVM, compensates or resumes the sagas that are due in them, and goes on watching
     * them. Call it at start-up, once handlers and definitions are registered, unless the agent or the starter does. It
     * waits for those sagas, unless none is dealt with for {@code saga.wait} or slow resumes have queued up. */
    public static void recover(DataSource... databases) {
        SqlCall.runUnchecked(() -> RUNTIME.recover(List.of(databases)));
    }

    /** Adds a listener. */
    public static void addListener(SagaListener listener) {
        RUNTIME.listeners().add(listener);
    }

    /** Removes a listener. */
    public static void removeListener(SagaListener listener) {
        RUNTIME.listeners().remove(listener);
    }

    /**
     * Waits up to {@code grace} for this JVM's sagas, hands the rest to recovery, and stops every thread and connection
     * of SagaJDBC's own. A later saga starts them again.
     */
    public static void shutdown(Duration grace) {
        RUNTIME.shutdown(grace);
    }
}
