package io.sagajdbc;

import io.sagajdbc.internal.support.SqlCall;
import io.sagajdbc.internal.workflow.StepAlternate;
import io.sagajdbc.internal.workflow.StepPlan;
import java.sql.Connection;
import java.util.Optional;
import java.util.concurrent.Callable;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * A named step being put together. Each {@code database} or {@code outside} call adds an alternate; they are tried in
 * order, and what a failed one did is undone before the next runs.
 *
 * @param <T> its result
 */
public final class NamedStep<T extends @Nullable Object> {
    private final StepPlan<T> plan;

    NamedStep(StepPlan<T> plan) {
        this.plan = plan;
    }

    /**
     * Adds work that gets one transaction of the data source. The result commits in that transaction, so the work runs
     * to a commit exactly once.
     */
    public NamedStep<T> database(DataSource source, Work<T> work) {
        plan.add(StepAlternate.inTransaction(source, work));
        return this;
    }

    /**
     * Adds database work that finds its own connections. If it leaves its transaction open, the result commits with
     * it. If it commits by itself and the JVM dies before the result is recorded, those commits are undone before it
     * runs again.
     */
    public NamedStep<T> database(Callable<T> work) {
        plan.add(StepAlternate.ofDatabase(work));
        return this;
    }

    /**
     * Adds work outside the database that needs no undoing. It runs at least once; see {@link Sagas#idempotencyKey}.
     */
    public NamedStep<T> outside(Callable<T> work) {
        plan.add(StepAlternate.outside(work, null));
        return this;
    }

    /** Adds outside work whose compensation is given its result. */
    public NamedStep<T> outside(Callable<T> work, Compensation<? super T> compensation) {
        plan.add(StepAlternate.outside(work, compensation.chain.declare()));
        return this;
    }

    /** Adds outside work whose compensation is given an argument that is known beforehand. */
    public <A> NamedStep<T> outside(Callable<T> work, Compensation<A> compensation, A argument) {
        plan.add(StepAlternate.outside(work, SqlCall.unchecked(() -> compensation.chain.declare(argument))));
        return this;
    }

    /** Tries each alternate as given. The default is once. */
    public NamedStep<T> retry(Retry retry) {
        plan.retry(retry.policy());
        return this;
    }

    /** Declares that it cannot be undone. Unless it fails, the saga then only goes forward, and an abort is refused. */
    public NamedStep<T> irrevocable() {
        plan.irrevocable();
        return this;
    }

    /**
     * Runs it, or returns its recorded result in a resumed saga.
     *
     * @throws StepFailedException if every alternate has failed
     */
    public T run() {
        return SqlCall.unchecked(plan::run);
    }

    /** Runs it as a step whose failure the saga can bear: the answer is empty if it failed or returned null. */
    public Optional<T> runOptional() {
        try {
            return Optional.ofNullable(run());
        } catch (StepFailedException e) {
            return Optional.empty();
        }
    }

    /**
     * Work on a connection, which it does not commit or close.
     *
     * @param <T> its result
     */
    @FunctionalInterface
    public interface Work<T extends @Nullable Object> {
        /** Does the work. */
        T run(Connection connection) throws Exception;
    }
}
