package io.sagajdbc.internal.execution;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.support.SqlCall;
import java.util.Objects;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** Runs each task as a branch of a saga. What a task throws is its future's business, and fails nothing by itself. */
public final class CarryingExecutor implements Executor {
    private final Executor executor;
    private final ThreadBindings bindings;
    private final @Nullable Scope madeIn;

    public CarryingExecutor(ThreadBindings bindings, Executor executor) {
        this.executor = Objects.requireNonNull(executor);
        this.bindings = bindings;
        this.madeIn = bindings.ofThread().current();
    }

    @Override
    public void execute(Runnable task) {
        Scope parent = parent();
        if (parent == null) {
            executor.execute(task);
            return;
        }
        Scope branch = SqlCall.unchecked(() -> {
            if (parent.isReplayable()) {
                throw SqlStates.misuse(parent.execution().label() + " can resume, and tasks may start in any order."
                        + " Use Sagas.fork, or carry the saga only inside a named step.");
            }
            return parent.open(Scope.Kind.CARRIED, parent.nextPath(), "task");
        });
        parent.branches().add(branch);
        try {
            executor.execute(() -> run(parent, branch, task));
        } catch (RuntimeException e) {
            parent.branches().remove(branch);
            throw e;
        }
    }

    /** A future's next stage is submitted by whichever thread finished the last, often a task that is nearly over. */
    private @Nullable Scope parent() {
        Scope scope = bindings.ofThread().current();
        if (madeIn != null && (scope == null || !scope.isWithin(madeIn))) {
            return madeIn;
        }
        while (scope != null && scope.kind() == Scope.Kind.CARRIED) {
            scope = scope.parent();
        }
        return scope;
    }

    private void run(Scope parent, Scope branch, Runnable task) {
        SagaBinding binding = bindings.ofThread();
        binding.enter(branch);
        try {
            task.run();
        } finally {
            Scope open = binding.current();
            while (open != null && !open.equals(branch) && !branch.equals(open.outer)) {
                open = open.outer;
            }
            if (open != null && !open.equals(branch)) {
                ScopeAborter.fail(binding, open, "its task left it open");
            }
            branch.finish(Scope.Finish.ENDED);
            binding.leave(branch);
            parent.branches().remove(branch);
        }
    }
}
