package io.sagajdbc.internal.workflow;

import io.sagajdbc.internal.execution.EntryAppender;
import io.sagajdbc.internal.execution.OpenStep;
import io.sagajdbc.internal.execution.PartialRollbacks;
import io.sagajdbc.internal.execution.SagaBinding;
import io.sagajdbc.internal.execution.SagaExecution;
import io.sagajdbc.internal.execution.Scope;
import io.sagajdbc.internal.execution.ScopeAborter;
import io.sagajdbc.internal.execution.ScopeCompleter;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.support.FaultPoint;
import io.sagajdbc.internal.support.Ids;
import io.sagajdbc.internal.support.Interrupts;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs one alternate of a named step. The alternate has a scope, and each try one inside that, so that a failed try's
 * commits can be undone without the alternate's intent, and a failed alternate's without the saga.
 */
final class AlternateRun<T extends @Nullable Object> {
    private static final Logger LOG = LoggerFactory.getLogger(AlternateRun.class);

    private final StepPlan<T> step;
    private final StepAlternate<T> alternate;
    private final SagaBinding binding;
    private final Scope parent;
    private final SagaExecution execution;
    private final Scope scope;

    /** Absent where the saga cannot resume. */
    private final @Nullable String op;

    private final List<LoggedEntry> recorded;
    private @Nullable Long intentSeq;

    /** What came of the alternate. */
    sealed interface Result<T extends @Nullable Object> {}

    record Succeeded<T extends @Nullable Object>(T value) implements Result<T> {}

    /** It has used up its tries, in this run or an earlier one, and what it did is undone. */
    record Exhausted<T extends @Nullable Object>(String error, Exception cause) implements Result<T> {}

    /** Takes the step's path, the alternate's position in it, and the entries that earlier runs left of the step. */
    AlternateRun(
            StepPlan<T> step,
            StepAlternate<T> alternate,
            SagaBinding binding,
            Scope parent,
            String path,
            int index,
            List<LoggedEntry> ofStep)
            throws SQLException {
        String own = path + (index + 1) + ".";
        this.step = step;
        this.alternate = alternate;
        this.binding = binding;
        this.parent = parent;
        this.execution = parent.execution();
        this.scope = parent.open(Scope.Kind.STEP, own, step.name);
        this.op = parent.isReplayable() ? path : null;
        this.recorded =
                ofStep.stream().filter(entry -> entry.scope().equals(own)).toList();
    }

    Result<T> run() throws SQLException {
        for (LoggedEntry entry : recorded) {
            if (entry.content() instanceof JournalEntry.StepFailure failure) {
                return new Exhausted<>(failure.error(), Failures.replay(failure));
            }
        }
        if (alternate.outside()) {
            declareIntent();
        }
        for (int tries = 1; ; tries++) {
            Scope one = scope.open(Scope.Kind.STEP, scope.nextPath(), null);
            binding.enter(one);
            try {
                T value = alternate.body().run(result -> finish(one, result));
                one.finish(Scope.Finish.ENDED);
                binding.leave(one);
                return new Succeeded<>(value);
            } catch (Exception e) {
                if (e instanceof InterruptedException) {
                    Thread.currentThread().interrupt();
                }
                Interrupts.deferDuring(() -> undo(one, e));
                LOG.debug(
                        "{}: try {} of the step {} failed: {}",
                        execution.label(),
                        tries,
                        Text.quoted(step.name),
                        Text.describe(e));
                if (tries == step.retry.attempts() || !step.retry.backoff().pause(tries)) {
                    Interrupts.deferDuring(() -> giveUp(e));
                    return new Exhausted<>(Text.describe(e), e);
                }
            } catch (Error e) {
                // Nothing is known of the step now, so the saga must not go on as if it had not begun.
                leave(one);
                parent.unit().close("failed with " + e.getClass().getName());
                throw e;
            }
        }
    }

    private void declareIntent() throws SQLException {
        LoggedEntry entry = recorded.stream()
                .filter(found -> found.is(JournalEntry.Intent.class))
                .findFirst()
                .orElse(null);
        if (entry == null) {
            // A call that has been compensated must not be mistaken for its next run.
            String key = Ids.digest(execution.header().run() + "/" + scope.path()
                    + execution.replay().timesCompensated(scope.path()));
            entry = EntryAppender.append(
                    scope,
                    new JournalEntry.Intent(
                            step.name,
                            op,
                            step.irrevocable,
                            key,
                            Stream.ofNullable(alternate.compensation()).toList()));
        } else {
            scope.noteEarlierWork();
        }
        intentSeq = entry.seq();
        scope.setIdempotencyKey(((JournalEntry.Intent) entry.content()).key());
        execution.pass(FaultPoint.AFTER_INTENT);
    }

    private T finish(Scope one, T value) throws SQLException {
        ScopeCompleter.requireSettled(binding, one);
        boolean keepsValue = op != null || alternate.outside();
        if (!keepsValue && !step.irrevocable) {
            ScopeCompleter.commitOpenSteps(binding, one);
            return value;
        }
        String json = keepsValue ? step.write(value) : null;
        // The first run sees just what a resumed one would.
        T seen = json != null ? step.readBack(value, json) : value;
        JournalEntry.StepResult result = new JournalEntry.StepResult(step.name, op, json, step.irrevocable, intentSeq);
        execution.pass(FaultPoint.BEFORE_STEP_RESULT);
        Optional<OpenStep> last = ScopeCompleter.commitAllButLast(binding, one);
        if (last.isEmpty() || !last.get().commitWith(intentSeq == null ? result : null)) {
            EntryAppender.append(one, result);
        }
        return op != null ? seen : value;
    }

    private void leave(Scope one) {
        ScopeAborter.abandonIndependentOnes(binding, one);
        binding.rollBackOpenSteps(one);
        binding.leave(one);
        one.finish(Scope.Finish.ABORTED);
    }

    /** Undoes a failed try. If the saga itself is over, that is what the caller is told, and nothing is tried. */
    private void undo(Scope one, Exception failure) throws SQLException {
        leave(one);
        try {
            parent.checkOpen();
        } catch (SQLException over) {
            over.addSuppressed(failure);
            throw over;
        }
        PartialRollbacks.ofScope(one);
    }

    private void giveUp(Exception failure) throws SQLException {
        if (intentSeq != null) {
            scope.dropIrrevocable();
            PartialRollbacks.ofScope(scope);
        }
        if (op != null) {
            EntryAppender.append(scope, Failures.record(step.name, op, failure));
        }
    }
}
