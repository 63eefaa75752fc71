package io.sagajdbc.internal.model;

import io.sagajdbc.SagaState;

/** Decides from a scan alone what recovery does with an open saga. */
public final class RecoveryPolicy {
    private RecoveryPolicy() {}

    /** Each action reads the header again, and gives up if it has changed. */
    public enum Action {
        NONE,
        TIME_OUT,
        ABORT_ORPHAN,
        GO_ON_COMPENSATING,
        /** Undo this JVM's part of another's rollback. */
        HELP,
        RESUME
    }

    /** What the deciding runtime knows and can do. */
    public interface Recoverer {
        boolean owns(SagaSighting saga);

        /** Whether one of its threads is running or compensating a saga that it owns. */
        boolean attends(SagaSighting saga);

        /** Whether it knows of an abort that could not be recorded. */
        boolean wantsAbort(SagaSighting saga);

        boolean canServe(String sagaName, Prerequisite need);

        boolean canResume(String sagaName, int version);
    }

    /**
     * Chooses the action.
     *
     * @param trustsLeases whether a lapsed lease means that its JVM is dead, which after an outage it does not
     */
    public static Action actionFor(SagaSighting saga, Recoverer self, boolean trustsLeases) {
        boolean mine = self.owns(saga);
        boolean unowned = mine ? !self.attends(saga) : saga.owner() == null || (!saga.ownerAlive() && trustsLeases);
        boolean canServe = saga.needs() != null && self.canServe(saga.name(), Prerequisite.parse(saga.needs()));
        if (saga.state() == SagaState.COMPENSATING) {
            boolean ready = saga.needs() == null ? saga.dueInMillis() <= 0 : canServe;
            return unowned && ready ? Action.GO_ON_COMPENSATING : Action.NONE;
        } else if (saga.timedOut()) {
            return Action.TIME_OUT;
        } else if (canServe && !mine) {
            return Action.HELP;
        } else if (!unowned) {
            return Action.NONE;
        }
        SagaTerms terms;
        try {
            terms = SagaTerms.read(saga.termsJson());
        } catch (DamagedJournalException e) {
            return Action.ABORT_ORPHAN;
        }
        if (self.wantsAbort(saga)) {
            return Action.ABORT_ORPHAN;
        } else if (terms.resumable()) {
            return self.canResume(saga.name(), terms.codeVersion()) ? Action.RESUME : Action.NONE;
        }
        return saga.state() == SagaState.RUNNING ? Action.ABORT_ORPHAN : Action.NONE;
    }
}
