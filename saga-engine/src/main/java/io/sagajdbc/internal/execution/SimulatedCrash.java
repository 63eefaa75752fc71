package io.sagajdbc.internal.execution;

import java.sql.SQLException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Makes one thread's sagas look as if their JVM had died, for the test kit. The thread's stack must still unwind, so
 * what its catch and finally blocks try is made to fail: they can neither write, nor end or abort a saga.
 */
public final class SimulatedCrash {
    private static final String REASON = "was crashed by the test kit";

    private final Thread thread = Thread.currentThread();
    private final Set<SagaExecution> dead = ConcurrentHashMap.newKeySet();
    private final ExecutionContext context;
    private volatile SagaBinding owner;

    public SimulatedCrash(ExecutionContext context) {
        this.context = context;
        this.owner = context.binding();
    }

    /** Runs the code that may be struck. Recovery sees its sagas only once it has unwound. */
    public void around(Runnable code) throws SQLException {
        try {
            context.bindings().outsideAnySaga(null, () -> {
                owner = context.binding();
                code.run();
                return true;
            });
        } finally {
            dead.forEach(execution -> execution.giveUp(REASON));
        }
    }

    /** Whether the calling thread is the one that made this, or runs a branch of its saga. */
    public boolean concernsThisThread() {
        Scope scope = context.binding().current();
        return thread.equals(Thread.currentThread()) || (scope != null && owner.equals(scope.execution().binding));
    }

    public void strike() throws SQLException {
        for (SagaExecution execution : context.executions().all()) {
            if (owner.equals(execution.binding)) {
                execution.stop(REASON);
                dead.add(execution);
            }
        }
        SagaExecution nothing = SagaExecution.begin(context, SagaSpec.named(""));
        nothing.giveUp(REASON);
        // Code that leaves its saga lands in this one, where every write is refused.
        Scope tombstone = Scope.root(nothing, "");
        tombstone.finish(Scope.Finish.DETACHED);

        Scope outermost = null;
        for (Scope scope = owner.current(); scope != null; scope = scope.outer) {
            scope.finish(Scope.Finish.DETACHED);
            outermost = scope;
        }
        if (outermost == null) {
            owner.enter(tombstone);
        } else {
            outermost.outer = tombstone;
        }
    }
}
