package io.sagajdbc.internal.execution;

import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.SagaErrors;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.model.SagaHistory;
import java.sql.SQLException;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/** Hands out the places in a saga's one order: from memory, or from its home once other JVMs may take part. */
final class EntrySequence {
    /** Leaves room for the entries that an earlier owner had under way. */
    private static final long TAKEOVER_GAP = 1L << 20;

    private final SagaExecution execution;
    private final AtomicLong last = new AtomicLong();
    private volatile long first;
    private volatile boolean shared;

    EntrySequence(SagaExecution execution) {
        this.execution = execution;
    }

    /** Starts just before a joined part's first entry, so that a rollback of the whole part covers that too. */
    void joinAt(LoggedEntry entered) {
        shared = true;
        last.set(entered.seq() - 1);
    }

    /** Goes on from a log that was read after the claim. */
    void continueAfter(SagaHistory history, long lastSavepoint) throws SQLException {
        // An earlier resume that wrote nothing started from the same log, and may yet void the place that it took.
        long gap = TAKEOVER_GAP * (1 + execution.header().attempts());
        first = Math.max(history.lastSeq(), lastSavepoint) + gap;
        last.set(first);
        if (history.ofKind(JournalEntry.Token.class).findAny().isPresent()) {
            share();
        }
    }

    /** Entries after this were written by this execution. */
    long first() {
        return first;
    }

    long last() {
        return last.get();
    }

    /** Takes the next place. A step does so while it holds its row locks. */
    long next() throws SQLException {
        if (!shared) {
            return last.incrementAndGet();
        }
        long ticket = drawTicket(execution.repository(), execution.header());
        last.accumulateAndGet(ticket, Math::max);
        return ticket;
    }

    static long drawTicket(SagaRepository home, SagaHeader saga) throws SQLException {
        return home.transact(journal -> journal.sharing().drawTicket(saga.run()), Optional::isPresent)
                .orElseThrow(() -> SagaErrors.fenced(saga, SagaErrors.GONE));
    }

    /** Points an entry at an earlier one that is known to be at home, so that the loss of that one would show. */
    LoggedEntry chained(LoggedEntry entry) {
        long previous = execution.ledger.last();
        return entry.after(previous < entry.seq() ? previous : 0);
    }

    boolean isShared() {
        return shared;
    }

    /** From now on the order is kept at home, where other JVMs can take part in it. */
    void share() throws SQLException {
        execution.exclusively(() -> {
            if (!shared) {
                execution
                        .repository()
                        .call(journal -> journal.sharing()
                                .startTickets(execution.header().run(), last.get()));
                shared = true;
            }
        });
    }
}
