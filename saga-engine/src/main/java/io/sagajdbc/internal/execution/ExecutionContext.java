package io.sagajdbc.internal.execution;

import io.sagajdbc.internal.compensation.Compensations;
import io.sagajdbc.internal.journal.DatabaseRegistry;
import io.sagajdbc.internal.lifecycle.SagaStateMachine;
import io.sagajdbc.internal.lock.LockManager;
import io.sagajdbc.internal.settings.ImpliedRules;
import io.sagajdbc.internal.support.Environment;

/** The parts of a runtime that running sagas use. */
public record ExecutionContext(
        Environment environment,
        DatabaseRegistry databases,
        ThreadBindings bindings,
        ExecutionRegistry executions,
        SagaStateMachine states,
        Compensations compensations,
        LockManager locks,
        ImpliedRules impliedRules) {
    /** The calling thread's saga. */
    public SagaBinding binding() {
        return bindings.ofThread();
    }
}
