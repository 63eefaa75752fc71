package io.sagajdbc.internal.engine;

import io.sagajdbc.internal.workflow.SagaInvocation;
import org.jspecify.annotations.Nullable;

/** A {@link SagaInvocation}, as a woven method holds it. */
public record SagaCall(SagaInvocation invocation) {
    /** Whether a saga of this id has completed before. The code must then not run; {@link #result} is its answer. */
    public boolean alreadyDone() {
        return invocation instanceof SagaInvocation.Repeated;
    }

    public @Nullable Object result() {
        return invocation instanceof SagaInvocation.Repeated repeated ? repeated.result() : null;
    }

    public void returned(@Nullable Object result) {
        invocation.returned(result);
    }

    public void threw(Throwable failure) {
        invocation.threw(failure);
    }
}
