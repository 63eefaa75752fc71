package io.sagajdbc.internal.compensation;

import io.sagajdbc.Compensation;
import io.sagajdbc.internal.journal.Journal;
import io.sagajdbc.internal.model.DamagedJournalException;
import io.sagajdbc.internal.model.DeclaredCompensation;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.Prerequisite;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.support.Backoff;
import io.sagajdbc.internal.support.EngineLog;
import io.sagajdbc.internal.support.Ids;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Calls the handlers of one entry's declared compensations, each time the one whose turn it is. */
final class HandlerCall {
    private final Compensations compensations;
    private final SagaHeader saga;
    private final LoggedEntry entry;
    private final Optional<JournalEntry> result;

    /** Takes the result of an outside step, if it has one. */
    HandlerCall(Compensations compensations, SagaHeader saga, LoggedEntry entry, Optional<JournalEntry> result) {
        this.compensations = compensations;
        this.saga = saga;
        this.entry = entry;
        this.result = result;
    }

    /** Runs in the compensation's transaction. {@code failures} counts those of this declaration in earlier tries. */
    EntryOutcome run(Journal journal, DeclaredCompensation declared, int declaration, int failures)
            throws SQLException {
        List<DeclaredCompensation.Handler> handlers = Objects.requireNonNullElse(declared.handlers(), List.of());
        int failed = failures;
        for (int turn = 0; turn < handlers.size(); turn++) {
            DeclaredCompensation.Handler handler = handlers.get(turn);
            if (failed >= handler.attempts()) {
                failed -= handler.attempts();
                continue;
            }
            String name = Text.quoted(handler.name());
            if (!compensations.handlers().has(handler.name())) {
                return new EntryOutcome.OutOfReach(
                        "it needs a JVM that has the compensation handler " + name,
                        new Prerequisite(false, handler.name()));
            }
            Optional<Throwable> failure = call(journal, handler.name(), declared.argument());
            if (failure.isEmpty()) {
                return EntryOutcome.UNDONE;
            }
            String what = "the compensation " + name + " failed: " + Text.describe(failure.get());
            EngineLog.COMPENSATION.logger().warn("{}: {}", saga.label(), what, Text.withoutRowValues(failure.get()));
            Optional<SQLException> sql = Text.causeOf(failure.get(), SQLException.class);
            if (sql.isPresent()
                    && (journal.connection().isClosed() || journal.bookkeeping().isOutOfSpace(sql.get()))) {
                throw sql.get();
            }
            boolean usedUp = failed + 1 == handler.attempts();
            Backoff backoff = new Backoff(
                    Duration.ofMillis(handler.firstDelayMillis()), Duration.ofMillis(handler.longestDelayMillis()));
            return usedUp && turn == handlers.size() - 1
                    ? new EntryOutcome.Failed(what)
                    : new EntryOutcome.HandlerFailed(
                            what, declaration, usedUp ? Duration.ZERO : backoff.after(failed + 1));
        }
        throw new DamagedJournalException("entry " + entry.seq() + " names no compensation handler");
    }

    /** Returns what the handler threw. */
    private Optional<Throwable> call(Journal journal, String name, @Nullable String argument) throws SQLException {
        String key = entry.content() instanceof JournalEntry.Intent intent
                ? intent.key()
                : Ids.digest(saga.run() + "#" + entry.seq());
        Compensation.Context context = new HandlerContext(
                saga.id(),
                !entry.is(JournalEntry.Intent.class) || result.isPresent(),
                key,
                HandlerContext.guard(journal.connection()));
        String json =
                argument != null ? argument : result.map(JournalEntry::value).orElse(null);
        return compensations.isolation().outsideAnySaga(saga.id(), () -> {
            try {
                compensations.handlers().run(name, json, context);
                // A handler that swallowed an error may have lost the transaction, and the mark with it.
                return journal.entries()
                                .find(saga.run(), entry.seq())
                                .map(LoggedEntry::undoneAt)
                                .isPresent()
                        ? Optional.empty()
                        : Optional.of(new IllegalStateException("its transaction was rolled back under it"));
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
                return Optional.of(e);
            } catch (Exception | LinkageError | AssertionError | StackOverflowError e) {
                return Optional.of(e);
            }
        });
    }
}
