package io.sagajdbc.internal.workflow;

import io.sagajdbc.Branch;
import io.sagajdbc.SagaException;
import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.execution.SagaBinding;
import io.sagajdbc.internal.execution.Scope;
import io.sagajdbc.internal.execution.ScopeAborter;
import io.sagajdbc.internal.execution.ScopeCompleter;
import io.sagajdbc.internal.journal.JournalSchema;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.support.Interrupts;
import io.sagajdbc.internal.support.SqlCall;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.FutureTask;
import org.jspecify.annotations.Nullable;

/** A branch that the saga's code forks and joins. */
public final class ForkedBranch<T extends @Nullable Object> implements Branch<T> {
    private final Scope parent;
    private final Scope scope;

    /** Forks and joins are recorded only where recovery must pick savepoints that fit together. */
    private final @Nullable LoggedEntry fork;

    private final FutureTask<T> outcome;

    private ForkedBranch(Scope parent, Scope scope, @Nullable LoggedEntry fork, Callable<T> work) {
        this.parent = parent;
        this.scope = scope;
        this.fork = fork;
        this.outcome = new FutureTask<>(() -> run(work));
    }

    public static <T extends @Nullable Object> Branch<T> start(
            SagaBinding binding, String name, Executor executor, Callable<T> work) throws SQLException {
        Scope parent = binding.required("A fork");
        Text.checkedName("A branch's name", name, JournalSchema.NAME_LENGTH);
        parent.checkOpen();
        binding.requireNoWrites("A fork");
        String path = parent.nextPath();
        Scope scope = parent.open(Scope.Kind.FORKED, path, name);
        LoggedEntry fork = parent.isReplayable()
                ? parent.execution().replay().takeOrAppend(parent, new JournalEntry.Fork(name, path))
                : null;
        ForkedBranch<T> branch = new ForkedBranch<>(parent, scope, fork, work);
        parent.branches().add(scope);
        try {
            executor.execute(() -> branch.outcome.run());
        } catch (RuntimeException e) {
            parent.branches().remove(scope);
            throw e;
        }
        return branch;
    }

    private T run(Callable<T> work) throws Exception {
        SagaBinding binding = scope.execution().context().binding();
        binding.enter(scope);
        try {
            T value = work.call();
            ScopeCompleter.requireSettled(binding, scope);
            scope.execution().replay().requireAllTaken(scope);
            ScopeCompleter.commitOpenSteps(binding, scope);
            return value;
        } catch (Exception | Error e) {
            ScopeAborter.abandonIndependentOnes(binding, scope);
            binding.rollBackOpenSteps(scope);
            // One that the parent has rolled back is expected to fail.
            if (parent.branches().contains(scope)) {
                parent.unit().close("failed in its branch " + Text.quoted(scope.name()));
            }
            throw e;
        } finally {
            scope.finish(Scope.Finish.ENDED);
            binding.leave(scope);
            parent.branches().remove(scope);
        }
    }

    @Override
    public T join() {
        Scope joiner = scope.execution().context().binding().current();
        if (fork != null && (joiner == null || !joiner.strand().equals(parent.strand()) || !joiner.isReplayable())) {
            throw new SagaException(SqlStates.misuse(scope.execution().label() + " can resume, so its branch "
                    + Text.quoted(scope.name()) + " must be joined by the code that forked it, outside named steps."));
        }
        T value;
        try {
            value = outcome.get();
        } catch (ExecutionException e) {
            throw Failures.unchecked("The branch " + Text.quoted(scope.name()), Objects.requireNonNull(e.getCause()));
        } catch (InterruptedException e) {
            throw new SagaException(Interrupts.error("the branch " + Text.quoted(scope.name()), e));
        }
        if (fork != null && joiner != null) {
            JournalEntry join = new JournalEntry.Join(scope.name(), joiner.nextPath(), fork.seq());
            SqlCall.runUnchecked(() -> joiner.execution().replay().takeOrAppend(joiner, join));
        }
        return value;
    }
}
