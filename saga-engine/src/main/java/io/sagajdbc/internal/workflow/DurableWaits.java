package io.sagajdbc.internal.workflow;

import io.sagajdbc.SagaSuspendedException;
import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.execution.EntryAppender;
import io.sagajdbc.internal.execution.SagaBinding;
import io.sagajdbc.internal.execution.SagaExecution;
import io.sagajdbc.internal.execution.Scope;
import io.sagajdbc.internal.execution.ScopeAborter;
import io.sagajdbc.internal.journal.JournalSchema;
import io.sagajdbc.internal.lifecycle.TransitionResult;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.Json;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.model.Transition;
import io.sagajdbc.internal.settings.Durations;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Durable sleep and signals. A waiting saga is only a {@code DETACHED} row that is due at some time. */
public final class DurableWaits {
    private static final String SLEEP = "sleep";

    private DurableWaits() {}

    public static void sleep(SagaBinding binding, Duration duration) throws SQLException {
        await(binding, SLEEP, false, duration);
    }

    public static <T> Optional<T> awaitSignal(SagaBinding binding, String name, Class<T> type, Duration timeout)
            throws SQLException {
        Text.checkedName("A signal's name", name, JournalSchema.NAME_LENGTH);
        Json.checkReadable(type, payloadName(name));
        String payload = await(binding, name, true, timeout).value();
        try {
            return Optional.ofNullable(Json.readAs(payload, type, payloadName(name)));
        } catch (SQLException e) {
            ScopeAborter.park(binding.required("A wait").execution(), String.valueOf(e.getMessage()));
            throw e;
        }
    }

    public static String payloadName(String signal) {
        return "The payload of the signal " + Text.quoted(signal);
    }

    private static JournalEntry.WaitResult await(SagaBinding binding, String name, boolean forSignal, Duration limit)
            throws SQLException {
        Scope scope = binding.required("A wait");
        SagaExecution execution = scope.execution();
        long millis = Durations.bounded(limit).toMillis();
        check(binding, scope);
        String op = scope.nextPath();
        JournalEntry.Wait wait = null;
        for (LoggedEntry entry : execution.replay().takeWait(scope, op, name)) {
            if (entry.content() instanceof JournalEntry.WaitResult over) {
                return taken(execution, over);
            }
            wait = (JournalEntry.Wait) entry.content();
        }
        if (wait == null) {
            wait = new JournalEntry.Wait(name, op, execution.repository().now() + millis);
            EntryAppender.append(scope, wait);
        }
        int ordinal = execution.replay().signalsTaken().getOrDefault(name, 0) + 1;
        String payload = lookOrSuspend(execution, forSignal ? name : null, ordinal, wait.until())
                .orElse(null);
        JournalEntry.WaitResult over =
                new JournalEntry.WaitResult(name, op, payload, wait.until(), payload == null ? null : ordinal);
        EntryAppender.append(scope, over);
        return taken(execution, over);
    }

    private static JournalEntry.WaitResult taken(SagaExecution execution, JournalEntry.WaitResult over) {
        if (over.signal() != null) {
            execution.replay().signalsTaken().put(over.name(), over.signal());
        }
        return over;
    }

    private static void check(SagaBinding binding, Scope scope) throws SQLException {
        boolean parallel = scope.strand().parent() != null;
        for (Scope outer = scope; outer != null; outer = outer.parent()) {
            parallel |= !outer.branches().isEmpty();
        }
        if (!scope.isReplayable() || parallel) {
            throw SqlStates.misuse(scope.execution().label() + " cannot wait here. Only a saga that can resume waits,"
                    + " outside its named steps, and with all its branches joined.");
        }
        scope.checkOpen();
        binding.requireNoWrites("A wait");
    }

    /**
     * Returns the signal's payload, or nothing once the time has passed. It looks while the suspension holds the
     * header's lock, which a sender needs too, so no signal falls between the two.
     */
    private static Optional<String> lookOrSuspend(
            SagaExecution execution, @Nullable String signal, int ordinal, long until) throws SQLException {
        SagaHeader saga = execution.header();
        String reason = signal == null ? "it sleeps" : "it waits for the signal " + Text.quoted(signal);
        SagaSuspendedException suspension =
                new SagaSuspendedException(saga.id(), saga.label() + " is suspended: " + reason);
        AtomicReference<Optional<String>> payload = new AtomicReference<>(Optional.empty());
        try {
            TransitionResult result = execution
                    .context()
                    .states()
                    .apply(execution
                            .prepare(new Transition.Suspend(
                                    reason, signal, until, execution.ledger().handOver()))
                            .beforeListeners(() -> execution.suspend(suspension))
                            .checkedBy(journal -> {
                                Optional<String> sent = signal == null
                                        ? Optional.empty()
                                        : journal.signals().payload(saga.run(), signal, ordinal, until);
                                payload.set(sent);
                                return sent.isPresent() || journal.now() >= until
                                        ? Optional.of("its wait is over")
                                        : Optional.empty();
                            }));
            if (result instanceof TransitionResult.Refused) {
                return Objects.requireNonNull(payload.get());
            }
            result.requireApplied(saga);
        } catch (SQLException e) {
            execution.giveUp("could not begin to wait, and is left to recovery");
            throw e;
        }
        throw suspension;
    }
}
