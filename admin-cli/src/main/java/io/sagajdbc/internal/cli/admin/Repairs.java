package io.sagajdbc.internal.cli.admin;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.compensation.CompensationOutcome;
import io.sagajdbc.internal.compensation.UndoObserver;
import io.sagajdbc.internal.journal.AuditTable;
import io.sagajdbc.internal.journal.LocatedSaga;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.runtime.SagaOperator;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Carries out an operator's actions in this process. */
public final class Repairs {
    private final AuditTable.Actor actor;
    private final Consumer<String> progress;

    public Repairs(AuditTable.Actor actor, Consumer<String> progress) {
        this.actor = actor;
        this.progress = progress;
    }

    public Result apply(Action action, LocatedSaga target) throws SQLException {
        SagaHeader saga = target.saga();
        UndoObserver observer = new UndoObserver() {
            @Override
            public void starting(LoggedEntry entry, int left) {
                progress.accept(saga.label() + ": steps left to undo: " + left);
            }
        };
        CompensationOutcome outcome = action.apply(
                new SagaOperator(
                        SagaRuntime.getDefault().context(), target.home().open(), actor, observer, false),
                saga.id());
        boolean forward = action != Action.ABORT && saga.state() == SagaState.PARKED && saga.isParkedForward();
        SagaState state = stateOf(target, forward ? SagaState.COMPLETED : SagaState.COMPENSATED);
        Result.Outcome verdict = switch (outcome.kind()) {
            case DONE -> Result.Outcome.DONE;
            case PARKED -> Result.Outcome.PARKED;
            // A saga that goes forward has been set going again, which is all that was asked.
            case HELD_UP -> forward ? Result.Outcome.DONE : Result.Outcome.WAITING;
        };
        return new Result(
                saga.id(), saga.name(), state, verdict, outcome.reason().isEmpty() ? null : outcome.reason());
    }

    /**
     * Goes on past sagas that park or fail. Sagas whose steps interleave can stand in each other's way in any order, so
     * one that parks here is tried again for as long as others get further.
     */
    public List<Result> abortAll(List<LocatedSaga> targets) throws SQLException {
        Map<LocatedSaga, Result> results = new LinkedHashMap<>();
        List<LocatedSaga> blocked = new ArrayList<>();
        for (LocatedSaga target : targets) {
            progress.accept("Saga " + (results.size() + 1) + " of " + targets.size());
            Result result = attempt(Action.ABORT, target);
            results.put(target, result);
            if (result.outcome() == Result.Outcome.PARKED && target.saga().state() != SagaState.PARKED) {
                blocked.add(target);
            }
        }
        for (boolean again = targets.size() > 1; again; ) {
            again = false;
            for (LocatedSaga target : List.copyOf(blocked)) {
                long undone = undoneSteps(target);
                Result result = attempt(Action.RETRY, target);
                results.put(target, result);
                if (result.outcome() != Result.Outcome.PARKED) {
                    blocked.remove(target);
                }
                again |= undoneSteps(target) > undone;
            }
        }
        return List.copyOf(results.values());
    }

    private Result attempt(Action action, LocatedSaga target) throws SQLException {
        try {
            return apply(action, target);
        } catch (SQLException e) {
            SagaState state = stateOf(target, SagaState.COMPLETED);
            SagaHeader saga = target.saga();
            return state.isFinished()
                    ? new Result(saga.id(), saga.name(), state, Result.Outcome.SKIPPED, "it finished first")
                    : new Result(saga.id(), saga.name(), state, Result.Outcome.FAILED, Text.describe(e));
        }
    }

    private static long undoneSteps(LocatedSaga target) throws SQLException {
        return target.home().open().countUndone(target.saga());
    }

    /** With a short retention a saga is gone as soon as it has finished. */
    private static SagaState stateOf(LocatedSaga target, SagaState ifPurged) throws SQLException {
        return LocatedSaga.find(target.saga().id(), List.of(target.home()))
                .map(now -> now.saga().state())
                .orElse(ifPurged);
    }
}
