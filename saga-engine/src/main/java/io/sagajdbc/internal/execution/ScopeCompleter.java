package io.sagajdbc.internal.execution;

import io.sagajdbc.SagaState;
import io.sagajdbc.SagaSuspendedException;
import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.journal.Journal;
import io.sagajdbc.internal.lifecycle.PendingTransition;
import io.sagajdbc.internal.lifecycle.SagaStateMachine;
import io.sagajdbc.internal.lifecycle.TransitionResult;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.SagaErrors;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.model.SagaHistory;
import io.sagajdbc.internal.model.Transition;
import io.sagajdbc.internal.support.Deadline;
import io.sagajdbc.internal.support.FaultPoint;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** Ends sagas and children. One that cannot end has failed, so nothing is left half open. */
public final class ScopeCompleter {
    /** A carried task completes its future, and so wakes the parent, a moment before it is over. */
    private static final Duration CARRIED_GRACE = Duration.ofSeconds(2);

    private ScopeCompleter() {}

    /** Takes the saga's result as JSON, if it is to be stored. */
    public static void end(SagaBinding binding, Scope scope, @Nullable String result) throws SQLException {
        SagaExecution execution = scope.execution();
        if (scope.finish() == Scope.Finish.ENDED) {
            return;
        }
        boolean wholeSaga = scope.parent() == null && !execution.isParticipant();
        try {
            SagaSuspendedException suspension = execution.suspension();
            if (suspension != null) {
                throw suspension;
            }
            scope.checkOpen();
            requireSettled(binding, scope);
            execution.replay().requireAllTaken(scope);
            if (wholeSaga) {
                complete(binding, scope, result);
            } else {
                commitOpenSteps(binding, scope);
                if (scope.parent() == null) {
                    execution.ledger.requireWhole();
                    EntryAppender.append(scope, new JournalEntry.Left());
                }
                leave(binding, scope);
            }
        } catch (SQLException | RuntimeException | Error e) {
            ScopeAborter.fail(binding, scope, "it could not end: " + Text.describe(e));
            throw e;
        }
        if (wholeSaga) {
            execution.pass(FaultPoint.AFTER_END);
        }
    }

    private static void leave(SagaBinding binding, Scope scope) {
        scope.finish(Scope.Finish.ENDED);
        binding.leave(scope);
        if (scope.parent() == null) {
            scope.execution().stop("has ended");
            scope.execution().release(scope.execution().isParticipant());
        }
    }

    /** Throws unless everything begun inside the scope is over. */
    public static void requireSettled(SagaBinding binding, Scope scope) throws SQLException {
        if (!scope.equals(binding.current())) {
            throw SqlStates.misuse(scope.execution().label() + " cannot finish " + Text.quoted(scope.name())
                    + " while a child begun inside it is open. End or abort the child first.");
        }
        Deadline deadline = Deadline.in(CARRIED_GRACE);
        while (!scope.branches().isEmpty()) {
            if (scope.branches().stream().anyMatch(branch -> branch.kind() == Scope.Kind.FORKED)
                    || deadline.hasPassed()) {
                throw SqlStates.misuse(scope.execution().label() + " cannot finish " + Text.quoted(scope.name())
                        + " while a branch is still running. Join every branch first.");
            }
            LockSupport.parkNanos(100_000);
        }
        scope.checkOpen();
    }

    public static void commitOpenSteps(SagaBinding binding, Scope scope) throws SQLException {
        for (OpenStep step : binding.openStepsIn(scope)) {
            step.participant().commitLocal();
        }
    }

    /** Commits all the open steps but the last, which is returned so that something can commit with it. */
    public static Optional<OpenStep> commitAllButLast(SagaBinding binding, Scope scope) throws SQLException {
        List<OpenStep> open = binding.openStepsIn(scope);
        for (int i = 0; i < open.size() - 1; i++) {
            open.get(i).participant().commitLocal();
        }
        return open.isEmpty() ? Optional.empty() : Optional.of(open.get(open.size() - 1));
    }

    private static void complete(SagaBinding binding, Scope root, @Nullable String result) throws SQLException {
        SagaExecution execution = root.execution();
        SagaStateMachine states = execution.context().states();
        Runnable leave = () -> leave(binding, root);
        execution.pass(FaultPoint.BEFORE_END);
        OpenStep last = commitAllButLast(binding, root).orElse(null);
        if (last != null) {
            last.end = execution.ledger.isProvedByCount() ? new Transition.Complete(result, Map.of()) : null;
            last.participant().commitLocal();
            if (last.endMark != null) {
                states.confirm(last.endMark.beforeListeners(leave));
                return;
            }
        }
        execution.exclusively(() -> {
            root.checkOpen();
            root.close("has ended");
        });
        if (execution.isRecorded()) {
            writeEndMark(execution, result, leave);
        } else {
            leave.run();
            states.announceUnrecorded(execution.header(), SagaState.COMPLETED, null);
        }
    }

    private static void writeEndMark(SagaExecution execution, @Nullable String value, Runnable leave)
            throws SQLException {
        SagaHeader saga = execution.header();
        SagaStateMachine states = execution.context().states();
        TransitionResult result;
        boolean repeated;
        try {
            PendingTransition mark = execution
                    .prepare(new Transition.Complete(value, execution.ledger.handOver()))
                    .beforeListeners(leave);
            boolean counted = execution.ledger.isProvedByCount();
            result = counted
                    ? states.apply(mark.guardedBy(execution.gate().andHolding(saga, execution.ledger.countAtHome())))
                    : checkAndEnd(execution, mark);
            repeated = mark.timesSent() > 1;
            if (counted
                    && result instanceof TransitionResult.Superseded other
                    && other.now().fence() == saga.fence()) {
                // The saga is still ours, so either it has timed out or the count of its entries was off.
                result = checkAndEnd(execution, mark);
            }
        } catch (SQLException e) {
            if (SqlStates.of(e).startsWith("SG")) {
                throw e;
            }
            execution.giveUp("could not record its end, and is left to recovery");
            throw SagaErrors.outcomeUnknown(saga, Text.describe(e), e);
        }
        if (result instanceof TransitionResult.Missing && repeated) {
            throw SagaErrors.outcomeUnknown(saga, "a reply was lost, and it " + SagaErrors.GONE, null);
        } else if (result instanceof TransitionResult.Refused refused) {
            throw SqlStates.misuse(saga.label() + " cannot end: " + refused.reason());
        }
        result.requireApplied(saga);
    }

    private static TransitionResult checkAndEnd(SagaExecution execution, PendingTransition mark) throws SQLException {
        execution.ledger.requireWhole();
        if (execution.isShared()) {
            mark.checkedBy(journal -> unfinishedPart(journal, execution.header()));
        }
        return execution.context().states().apply(mark.guardedBy(execution.gate()));
    }

    private static Optional<String> unfinishedPart(Journal journal, SagaHeader saga) throws SQLException {
        SagaHistory history = journal.entries().after(saga.run(), 0);
        return history.hasParticipantInside() || !history.toUndo(false).isEmpty()
                ? Optional.of(
                        "a service that joined it has not finished its part. Wait for its answer, or make the call in a child and abort that.")
                : Optional.empty();
    }
}
