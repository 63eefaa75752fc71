package io.sagajdbc.internal.model;

import io.sagajdbc.SagaState;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * What a transition makes of a saga's header. What is not set here is cleared.
 *
 * @param owned whether the runtime that makes the change owns the saga afterwards
 */
public record HeaderChange(
        SagaState state,
        boolean owned,
        StateDetail detail,
        Due due,
        int attempts,
        @Nullable Prerequisite need) {
    static HeaderChange to(SagaState state, boolean owned, StateDetail detail) {
        boolean open = state == SagaState.RUNNING || state == SagaState.DETACHED;
        return new HeaderChange(state, owned, detail, open ? new AtDeadline() : new After(Duration.ZERO), 0, null);
    }

    HeaderChange due(Due when) {
        return new HeaderChange(state, owned, detail, when, attempts, need);
    }

    HeaderChange tried(int count, @Nullable Prerequisite lacking) {
        return new HeaderChange(state, owned, detail, due, count, lacking);
    }

    /** The header afterwards, but for its due time, which only the database knows. */
    public SagaHeader appliedTo(SagaHeader before, String ownerId, long fence) {
        return new SagaHeader(
                before.id(),
                before.run(),
                before.name(),
                state,
                owned ? ownerId : null,
                fence,
                before.createdAt(),
                before.deadline(),
                before.dueAt(),
                attempts,
                need == null ? null : need.stored(),
                before.termsJson(),
                detail.stored());
    }

    /** When recovery is next to look at the saga. */
    public sealed interface Due {}

    /** At the saga's deadline, and so never if it has none. */
    public record AtDeadline() implements Due {}

    /** After a delay. */
    public record After(Duration delay) implements Due {}

    /** At a time on the home's clock, or at the saga's deadline if that is sooner. */
    public record At(long millis) implements Due {}
}
