package io.sagajdbc.internal.model;

import io.sagajdbc.SagaState;
import org.jspecify.annotations.Nullable;

/**
 * An open saga as a scan saw it.
 *
 * @param dueInMillis negative if it is overdue, and 0 if it has no due time
 */
public record SagaSighting(
        String id,
        String run,
        SagaState state,
        @Nullable String owner,
        @Nullable String needs,
        long dueInMillis,
        boolean timedOut,
        boolean ownerAlive,
        String name,
        @Nullable String termsJson,
        long fence,
        int attempts) {}
