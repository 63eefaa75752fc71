package io.sagajdbc.internal.cli.admin;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.compensation.CompensationOutcome;
import io.sagajdbc.internal.model.DamagedJournalException;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.model.StateDetail;
import io.sagajdbc.internal.runtime.SagaOperator;
import java.sql.SQLException;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What an operator can do to a saga. */
public enum Action {
    ABORT(null),
    UNDO(null),
    RETRY(null),
    KEEP(StateDetail.Choice.KEEP),
    RESTORE(StateDetail.Choice.RESTORE),
    SKIP(StateDetail.Choice.SKIP);

    private final StateDetail.@Nullable Choice choice;

    Action(StateDetail.@Nullable Choice choice) {
        this.choice = choice;
    }

    public String word() {
        return name().toLowerCase(Locale.ROOT);
    }

    /** As it is typed. */
    public String command() {
        return choice == null ? word() : "resolve --" + word();
    }

    StateDetail.@Nullable Choice choice() {
        return choice;
    }

    CompensationOutcome apply(SagaOperator operator, String id) throws SQLException {
        return switch (this) {
            case ABORT -> operator.abort(id);
            case UNDO -> operator.undo(id);
            case RETRY -> operator.retry(id);
            case KEEP, RESTORE, SKIP -> operator.resolve(id, Objects.requireNonNull(choice));
        };
    }

    /** Whether it is worth offering. The engine has the last word. */
    boolean suits(SagaHeader saga) {
        boolean parked = saga.state() == SagaState.PARKED;
        boolean compensating = saga.state() == SagaState.COMPENSATING;
        try {
            StateDetail.Parked place = saga.detail().parked();
            boolean forward = saga.isParkedForward();
            boolean codeless = forward && !saga.terms().resumable();
            boolean atStep = parked && place != null && place.seq() != 0;
            return switch (this) {
                case ABORT -> !saga.state().isFinished() && (!parked || forward || place == null);
                case UNDO -> saga.state() == SagaState.COMPLETED;
                case RETRY -> (parked && !codeless) || compensating;
                case KEEP -> atStep || codeless;
                case RESTORE -> atStep;
                case SKIP -> atStep || (compensating && saga.attempts() > 0);
            };
        } catch (DamagedJournalException e) {
            return false;
        }
    }
}
