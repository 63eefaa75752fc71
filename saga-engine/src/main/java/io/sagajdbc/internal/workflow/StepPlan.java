package io.sagajdbc.internal.workflow;

import io.sagajdbc.StepFailedException;
import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.execution.ExecutionContext;
import io.sagajdbc.internal.execution.SagaBinding;
import io.sagajdbc.internal.execution.Scope;
import io.sagajdbc.internal.journal.JournalSchema;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.Json;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.support.RetryPolicy;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * A named step with its alternates. A resumed saga is answered from the journal, and otherwise each is tried in turn.
 */
public final class StepPlan<T extends @Nullable Object> {
    private final ExecutionContext context;
    final String name;
    private final Class<T> type;
    private final List<StepAlternate<T>> alternates = new ArrayList<>();
    RetryPolicy retry = RetryPolicy.ONCE;
    boolean irrevocable;

    public StepPlan(ExecutionContext context, String name, Class<T> type) throws SQLException {
        this.context = context;
        this.name = Text.checkedName("A step's name", name, JournalSchema.NAME_LENGTH);
        this.type = type;
    }

    public void add(StepAlternate<T> alternate) {
        alternates.add(alternate);
    }

    public void retry(RetryPolicy policy) {
        retry = policy;
    }

    public void irrevocable() {
        irrevocable = true;
    }

    public T run() throws SQLException {
        SagaBinding binding = context.binding();
        Scope scope = binding.required("The step " + Text.quoted(name));
        check(binding, scope);
        String op = scope.nextPath();
        List<LoggedEntry> recorded =
                scope.isReplayable() ? scope.execution().replay().takeStep(scope, op, name) : List.of();
        for (LoggedEntry entry : recorded) {
            if (entry.is(JournalEntry.StepResult.class) || entry.isStep()) {
                return read(entry.content().value());
            }
        }
        for (int i = 0; ; i++) {
            AlternateRun.Result<T> result =
                    new AlternateRun<>(this, alternates.get(i), binding, scope, op, i, recorded).run();
            if (!(result instanceof AlternateRun.Exhausted<T> failed)) {
                return ((AlternateRun.Succeeded<T>) result).value();
            } else if (i == alternates.size() - 1 || Thread.currentThread().isInterrupted()) {
                throw new StepFailedException(
                        "The step " + Text.quoted(name) + " failed: " + failed.error(), failed.cause());
            }
        }
    }

    private void check(SagaBinding binding, Scope scope) throws SQLException {
        if (alternates.isEmpty()) {
            throw SqlStates.misuse(
                    "The step " + Text.quoted(name) + " has no work. Call database(...) or outside(...).");
        }
        if (irrevocable && (scope.isInNamedStep() || scope.execution().isParticipant())) {
            throw SqlStates.misuse(
                    "The step " + Text.quoted(name) + " cannot be irrevocable inside another named step"
                            + " or a part joined by token, since those are undone as a whole. Run it from the saga's own code.");
        }
        if (scope.isReplayable() || alternates.stream().anyMatch(StepAlternate::outside)) {
            Json.checkReadable(type, resultName());
        }
        scope.checkOpen();
        binding.requireNoWrites("The step " + Text.quoted(name));
    }

    String write(T value) throws SQLException {
        return Json.writeValue(value, type, resultName(), Json.VALUE_LIMIT);
    }

    @SuppressWarnings("NullAway") // T is nullable where the work returns null.
    T read(@Nullable String json) throws SQLException {
        return Json.readAs(json, type, resultName());
    }

    /**
     * Returns a result as a resume or a compensation will get it, and warns once if that is less than the work
     * returned.
     */
    T readBack(T value, String json) throws SQLException {
        T seen = read(json);
        if (value != null
                && seen != null
                && (seen.getClass() != value.getClass() || write(seen).length() < json.length())
                && context.environment()
                        .isFirstReportOf(List.of(name, value.getClass().getName()))) {
            LoggerFactory.getLogger(StepPlan.class)
                    .warn(
                            "{} is a {}, but is stored as the declared {}. What the declared classes lack is lost to a resume and to a"
                                    + " compensation. Declare the classes that the work returns.",
                            resultName(),
                            value.getClass().getName(),
                            type.getName());
        }
        return seen;
    }

    private String resultName() {
        return "The result of the step " + Text.quoted(name);
    }
}
