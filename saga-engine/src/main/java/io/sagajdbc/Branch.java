package io.sagajdbc;

import org.jspecify.annotations.Nullable;

/**
 * Work that runs in parallel within a saga. Only SagaJDBC implements this.
 *
 * @param <T> its result
 */
public interface Branch<T extends @Nullable Object> {
    /**
     * Waits for the branch. Rethrows what it threw, a checked exception as the cause of a {@link StepFailedException}.
     * An interrupt ends the wait with a {@link SagaException}, and the branch runs on.
     */
    T join();
}
