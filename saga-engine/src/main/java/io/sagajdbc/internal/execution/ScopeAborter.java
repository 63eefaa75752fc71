package io.sagajdbc.internal.execution;

import io.sagajdbc.Recovery;
import io.sagajdbc.SagaState;
import io.sagajdbc.SagaSuspendedException;
import io.sagajdbc.internal.compensation.CompensationOutcome;
import io.sagajdbc.internal.compensation.Compensations;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.lifecycle.PendingTransition;
import io.sagajdbc.internal.lifecycle.TransitionResult;
import io.sagajdbc.internal.model.IrrevocableException;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.SagaErrors;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.model.SagaHistory;
import io.sagajdbc.internal.model.Transition;
import io.sagajdbc.internal.support.Interrupts;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Aborts a saga or a child from the thread that runs it. */
public final class ScopeAborter {
    private static final Logger LOG = LoggerFactory.getLogger(ScopeAborter.class);

    private ScopeAborter() {}

    /** Aborts because the application asks. */
    static void abort(SagaBinding binding, Scope scope) throws SQLException {
        abort(binding, scope, "the application aborted it", false);
    }

    /** Deals with a saga whose code has failed. The failure is what the caller must see, so this only logs. */
    public static void fail(SagaBinding binding, Scope scope, String reason) {
        try {
            abort(binding, scope, reason, true);
        } catch (SQLException | RuntimeException e) {
            LOG.warn("{}", Text.describe(e));
        }
    }

    /** An interrupt is often why the saga failed, and must not stop its compensation too. */
    static void abort(SagaBinding binding, Scope scope, String reason, boolean failure) throws SQLException {
        Interrupts.deferDuring(() -> {
            abandonIndependentOnes(binding, scope);
            binding.rollBackOpenSteps(scope);
            binding.leave(scope);
            if (scope.finish() == Scope.Finish.ENDED || scope.finish() == Scope.Finish.DETACHED) {
                return;
            }
            boolean again = scope.finish() == Scope.Finish.ABORTED;
            SagaExecution execution = scope.execution();
            execution.exclusively(() -> scope.finish(Scope.Finish.ABORTED));
            if (scope.parent() == null) {
                abortRoot(scope, reason, failure);
            } else if (!again && !execution.isStopped()) {
                abortChild(scope, failure);
            }
        });
    }

    /**
     * Aborts the innermost saga that is bound, or with an id that one, and returns false if none such is. From inside a
     * branch or a named step the thread stays bound, so that what it still writes is shut out.
     */
    public static boolean abortBound(SagaBinding binding, @Nullable String id) throws SQLException {
        Scope innermost = binding.current();
        Scope outermostPart = null;
        for (Scope scope = innermost; innermost != null && scope != null; scope = scope.outer) {
            if (id == null || scope.saga().id().equals(id)) {
                for (Scope part = innermost; part != null && !part.equals(scope.saga()); part = part.outer) {
                    outermostPart = part.kind() != Scope.Kind.SAGA ? part : outermostPart;
                }
                try {
                    abort(binding, scope.saga());
                } finally {
                    if (outermostPart != null && !binding.holds(outermostPart)) {
                        binding.rebind(innermost);
                    }
                }
                return true;
            }
        }
        return false;
    }

    /**
     * Does what only its owner's JVM can for a saga that another thread aborts. Returns true if that is all there is to
     * do, because the saga has committed nothing.
     */
    public static boolean stopFromOutside(SagaExecution execution) throws SQLException {
        if (!execution.isRecorded()) {
            execution.exclusively(() -> {
                if (!execution.isRecorded()) {
                    execution.stop("was aborted by the application");
                }
            });
        }
        execution.ledger.markLosses();
        return !execution.isRecorded();
    }

    /** Independent sagas that were begun inside a scope and left open would otherwise be lost with it. */
    public static void abandonIndependentOnes(SagaBinding binding, Scope scope) {
        if (!binding.holds(scope)) {
            return;
        }
        for (Scope open = binding.current(); open != null && !open.equals(scope); open = open.outer) {
            if (open.parent() == null) {
                fail(binding, open, "its code left it open");
            }
        }
    }

    private static void abortChild(Scope child, boolean failure) throws SQLException {
        try {
            PartialRollbacks.ofScope(child);
        } catch (IrrevocableException e) {
            // The child can neither stay half done nor go away.
            park(child.execution(), "a child failed after the irrevocable step " + Text.quoted(e.step()));
            if (!failure) {
                throw e;
            }
        }
    }

    private static void abortRoot(Scope root, String reason, boolean failure) throws SQLException {
        SagaExecution execution = root.execution();
        SagaSuspendedException suspension = execution.suspension();
        try {
            if (suspension != null) {
                // The saga waits, and will run on. Whoever asks for its abort must not be told that it is undone.
                if (!failure) {
                    throw suspension;
                }
            } else if (execution.isParticipant()) {
                if (!execution.isStopped()) {
                    PartialRollbacks.ofScope(root);
                }
            } else if (!(failure && execution.isReleased() && execution.resumable())) {
                abortOwned(execution, reason, failure);
            }
        } finally {
            execution.stop("was aborted");
            execution.release(true);
        }
    }

    private static void abortOwned(SagaExecution execution, String reason, boolean failure) throws SQLException {
        SagaHeader saga = execution.header();
        Optional<LoggedEntry> irrevocable = execution.irrevocable.stream().findFirst();
        if (!execution.isRecorded()) {
            if (!execution.isReleased()) {
                execution.context().states().announceUnrecorded(saga, SagaState.COMPENSATED, reason);
            }
        } else if (failure && (irrevocable.isPresent() || execution.terms().mode() == Recovery.FORWARD)) {
            if (!execution.isStopped()) {
                park(execution, reason);
            }
        } else if (irrevocable.isPresent()) {
            throw refuse(execution, String.valueOf(irrevocable.get().content().name()));
        } else {
            execution
                    .context()
                    .compensations()
                    .whileBusy(saga, () -> compensate(execution, reason))
                    .require(saga);
            execution.seenCompensated = true;
        }
    }

    private static SQLException refuse(SagaExecution execution, String step) throws SQLException {
        park(execution, "an abort was refused, because the step " + Text.quoted(step) + " is irrevocable");
        return new IrrevocableException(execution.header(), step);
    }

    private static CompensationOutcome compensate(SagaExecution execution, String reason) throws SQLException {
        SagaHeader saga = execution.header();
        Compensations compensations = execution.context().compensations();
        SagaRepository home;
        boolean guestsChecked;
        Compensations.RecordedAbort abort;
        try {
            home = execution.repository();
            guestsChecked = execution.ledger.checkGuests(0).isEmpty();
            SagaHistory history = execution.ledger.checkHome(0);
            PendingTransition transition = execution.prepare(new Transition.Abort(reason, null, true));
            // Where only this thread can have added entries, it has read them all, and none is irrevocable.
            abort = execution.isShared() || execution.isReleased()
                    ? compensations.recordAbort(home, saga, transition, journal -> {})
                    : compensations.recordRevocableAbort(home, transition, history);
        } catch (SQLException e) {
            if (execution.resumable()) {
                compensations.abortsWanted().add(saga.run());
            }
            execution.giveUp("could not record its abort, and is left to recovery");
            return CompensationOutcome.heldUp("its abort could not be recorded: " + Text.describe(e));
        }
        CompensationOutcome outcome = abort.run().isPresent()
                ? abort.run().get().forCaller(execution.isShared()).run()
                : follow(execution, home, abort.result());
        if (outcome.equals(CompensationOutcome.DONE)) {
            Optional<SQLException> unanswered = guestsChecked ? Optional.empty() : execution.ledger.checkGuests(0);
            execution.ledger.disputeIfLost();
            execution.ledger.requireAnswered(unanswered);
        }
        return outcome;
    }

    /** Deals with an abort that was not recorded, mostly because someone else's came first. */
    private static CompensationOutcome follow(SagaExecution execution, SagaRepository home, TransitionResult result)
            throws SQLException {
        if (result instanceof TransitionResult.Refused refused) {
            throw refuse(execution, refused.reason());
        } else if (result instanceof TransitionResult.Superseded other) {
            SagaHeader now = other.now();
            return switch (now.state()) {
                case COMPENSATED -> {
                    execution.ledger.requireNoUndoLost();
                    yield CompensationOutcome.DONE;
                }
                case PARKED -> CompensationOutcome.parked(now.reason());
                case COMPENSATING ->
                    execution
                            .context()
                            .compensations()
                            .ofAbort(home, now)
                            .forCaller(execution.isShared())
                            .run();
                case RUNNING, DETACHED, COMPLETED -> throw SagaErrors.lost(execution.header(), now);
            };
        } else if (!execution.seenCompensated) {
            throw SagaErrors.cannotBeFound(execution.header());
        }
        return CompensationOutcome.DONE;
    }

    /** Parks a saga that is to go forward once its cause is mended. */
    public static void park(SagaExecution execution, String reason) throws SQLException {
        try {
            if (!execution.isParticipant()) {
                execution.ledger.markLosses();
                execution.context().states().apply(execution.prepare(Transition.Park.forward(reason)));
            }
        } finally {
            execution.giveUp("is parked: " + reason);
        }
    }
}
