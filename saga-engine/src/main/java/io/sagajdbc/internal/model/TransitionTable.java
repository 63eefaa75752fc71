package io.sagajdbc.internal.model;

import static io.sagajdbc.SagaState.COMPENSATED;
import static io.sagajdbc.SagaState.COMPENSATING;
import static io.sagajdbc.SagaState.COMPLETED;
import static io.sagajdbc.SagaState.DETACHED;
import static io.sagajdbc.SagaState.PARKED;
import static io.sagajdbc.SagaState.RUNNING;
import static io.sagajdbc.internal.model.HeaderChange.to;
import static io.sagajdbc.internal.model.StateDetail.because;

import io.sagajdbc.SagaState;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The states in which each {@link Transition} may happen, and what it makes of the header. */
public final class TransitionTable {
    private static final Map<Class<? extends Transition>, Set<SagaState>> SOURCES = Map.ofEntries(
            Map.entry(Transition.Complete.class, Set.of(RUNNING)),
            Map.entry(Transition.Detach.class, Set.of(RUNNING)),
            Map.entry(Transition.Attach.class, Set.of(DETACHED)),
            Map.entry(Transition.Suspend.class, Set.of(RUNNING)),
            Map.entry(Transition.Wake.class, Set.of(DETACHED)),
            Map.entry(Transition.Reschedule.class, Set.of(RUNNING, DETACHED, PARKED)),
            Map.entry(Transition.Resume.class, Set.of(RUNNING, DETACHED)),
            Map.entry(Transition.Abort.class, Set.of(RUNNING, DETACHED, COMPENSATING, PARKED)),
            Map.entry(Transition.Undo.class, Set.of(COMPLETED)),
            Map.entry(Transition.ClaimCompensation.class, Set.of(COMPENSATING)),
            Map.entry(Transition.PutOffCompensation.class, Set.of(COMPENSATING)),
            Map.entry(Transition.FinishCompensation.class, Set.of(COMPENSATING, PARKED)),
            Map.entry(Transition.Park.class, Set.of(RUNNING, DETACHED, COMPENSATING, PARKED)),
            Map.entry(Transition.Dispute.class, Set.of(COMPENSATED)),
            Map.entry(Transition.Decide.class, Set.of(PARKED)),
            Map.entry(Transition.Accept.class, Set.of(PARKED)));

    private TransitionTable() {}

    public static boolean allows(SagaState state, Transition event) {
        return SOURCES.getOrDefault(event.getClass(), Set.of()).contains(state);
    }

    /** Throws only for the events that keep a part of the header's detail, if that cannot be read. */
    public static HeaderChange changeOf(SagaHeader saga, Transition event) throws DamagedJournalException {
        if (event instanceof Transition.Complete e) {
            return to(COMPLETED, false, StateDetail.completed(e.result()).withWritten(e.written()))
                    .tried(saga.attempts(), null);
        } else if (event instanceof Transition.Detach e) {
            return to(DETACHED, false, StateDetail.detached(e.frames()).withWritten(e.written()));
        } else if (event instanceof Transition.Attach) {
            return to(RUNNING, true, StateDetail.NONE);
        } else if (event instanceof Transition.Suspend e) {
            return to(
                            DETACHED,
                            false,
                            StateDetail.waiting(e.reason(), e.signal()).withWritten(e.written()))
                    .due(new HeaderChange.At(e.until()));
        } else if (event instanceof Transition.Wake) {
            return to(DETACHED, false, saga.detail()).due(new HeaderChange.After(Duration.ZERO));
        } else if (event instanceof Transition.Reschedule e) {
            return to(DETACHED, false, because(e.reason()).withVerdict(e.verdict()))
                    .due(new HeaderChange.After(e.delay()));
        } else if (event instanceof Transition.Resume e) {
            StateDetail detail =
                    StateDetail.resumed(e.progress()).withVerdict(saga.detail().verdict());
            return to(RUNNING, true, detail).tried(e.attempts(), null);
        } else if (event instanceof Transition.Abort e) {
            return to(COMPENSATING, e.owned(), because(e.reason()).withVerdict(e.verdict()));
        } else if (event instanceof Transition.Undo e) {
            return to(COMPENSATING, true, because(e.reason()));
        } else if (event instanceof Transition.ClaimCompensation e) {
            return to(COMPENSATING, true, e.detail()).tried(saga.attempts(), null);
        } else if (event instanceof Transition.PutOffCompensation e) {
            StateDetail detail =
                    because(e.reason()).withVerdict(saga.detail().verdict()).withRetry(e.retry());
            return to(COMPENSATING, e.owned(), detail)
                    .due(new HeaderChange.After(e.delay()))
                    .tried(e.attempts(), e.need());
        } else if (event instanceof Transition.FinishCompensation e) {
            return to(COMPENSATED, false, because(e.reason())).tried(saga.attempts(), null);
        } else if (event instanceof Transition.Park e) {
            return to(PARKED, false, StateDetail.parked(e.reason(), e.place()));
        } else if (event instanceof Transition.Dispute e) {
            return to(PARKED, false, StateDetail.parked(e.reason(), new StateDetail.Parked(false, e.seq(), List.of())));
        } else if (event instanceof Transition.Decide e) {
            return to(PARKED, false, saga.detail().withVerdict(e.verdict()));
        } else if (event instanceof Transition.Accept) {
            return to(COMPLETED, false, StateDetail.NONE);
        }
        throw new IllegalArgumentException("No change is defined for " + event);
    }

    /**
     * Whether listeners are told. They are not of a change of owner or of due time alone, unless work starts afresh.
     */
    public static boolean isAnnounced(SagaState before, SagaState after, Transition event) {
        return before != after
                || event instanceof Transition.Resume
                || event instanceof Transition.Abort
                || event instanceof Transition.Park;
    }
}
