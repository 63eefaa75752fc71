package io.sagajdbc.internal.cli.admin;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.journal.LocatedSaga;
import org.jspecify.annotations.Nullable;

/** Where a change left a saga. */
public record Result(
        String id,
        String name,
        SagaState state,
        Outcome outcome,
        @Nullable String reason) {
    /** From best to worst. */
    public enum Outcome {
        DONE,
        /** It finished by itself before its turn came. */
        SKIPPED,
        /** The rest is left to a JVM that has a handler or a database which this one lacks. */
        WAITING,
        PARKED,
        FAILED
    }

    /** Judges by the saga's state alone. */
    public static Result of(LocatedSaga located) {
        Summary saga = Summary.of(located);
        return of(saga.id(), saga.name(), saga.state(), saga.reason());
    }

    public static Result of(String id, String name, SagaState state, @Nullable String reason) {
        Outcome outcome =
                state.isFinished() ? Outcome.DONE : state == SagaState.PARKED ? Outcome.PARKED : Outcome.WAITING;
        return new Result(id, name, state, outcome, reason);
    }
}
