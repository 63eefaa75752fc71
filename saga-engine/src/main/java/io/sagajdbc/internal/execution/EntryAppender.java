package io.sagajdbc.internal.execution;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.dialect.Bookkeeping;
import io.sagajdbc.internal.journal.EntryTable;
import io.sagajdbc.internal.journal.Journal;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.SagaErrors;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.support.SqlAction;
import io.sagajdbc.internal.support.SqlCall;
import java.sql.SQLException;
import java.util.Optional;
import java.util.concurrent.locks.Lock;

/** Adds an entry at a saga's home on the engine's own connection. */
public final class EntryAppender {
    private EntryAppender() {}

    public static LoggedEntry append(Scope scope, JournalEntry content) throws SQLException {
        return append(scope, scope::checkOpen, () -> add(scope, content));
    }

    /** Adds a rollback or a rewind, whose scope may itself be closed. */
    public static void appendRetreat(Scope scope, JournalEntry content) throws SQLException {
        SagaExecution execution = scope.execution();
        append(
                scope,
                execution::checkRunning,
                () -> execution.isShared() ? addLast(scope, content) : add(scope, content));
    }

    private static LoggedEntry add(Scope scope, JournalEntry content) throws SQLException {
        return write(scope.execution(), scope.entry(scope.execution().sequence.next(), content));
    }

    /**
     * Takes its place under the header's lock. Another JVM's entry then either is older, and so is covered, or passes
     * the gate later and sees this one. A repeat after a lost answer only covers the same entries twice.
     */
    private static LoggedEntry addLast(Scope scope, JournalEntry content) throws SQLException {
        SagaExecution execution = scope.execution();
        SagaHeader saga = execution.header();
        Optional<LoggedEntry> added = execution
                .repository()
                .transact(
                        journal -> {
                            Optional<Long> seq =
                                    journal.headers().lock(saga.id()).isEmpty()
                                            ? Optional.empty()
                                            : journal.sharing().drawTicket(saga.run());
                            Optional<LoggedEntry> entry =
                                    seq.map(place -> execution.sequence.chained(scope.entry(place, content)));
                            return entry.isPresent() && admit(execution, journal, entry.get())
                                    ? entry
                                    : Optional.empty();
                        },
                        Optional::isPresent);
        if (added.isEmpty()) {
            throw whyShutOut(execution);
        }
        execution.ledger.noteAtHome(added.get().seq());
        return added.get();
    }

    private static SQLException whyShutOut(SagaExecution execution) throws SQLException {
        return execution.fencedError().orElseGet(() -> SagaErrors.fenced(execution.header(), SagaErrors.GONE));
    }

    private static LoggedEntry append(Scope scope, SqlAction check, SqlCall<LoggedEntry> write) throws SQLException {
        SagaExecution execution = scope.execution();
        execution.ensureRecorded(null);
        Lock lock = execution.commitLock(false);
        lock.lock();
        try {
            check.run();
            scope.noteWriting();
            LoggedEntry entry = write.call();
            // Under the lock, so that an abort or a rollback in another branch cannot come between the two.
            if (entry.content().irrevocable()) {
                execution.irrevocable.add(entry);
            }
            return entry;
        } catch (SQLException e) {
            // The saga cannot go on as if the entry were there, nor as if it were not.
            if (!SqlStates.FENCED.equals(e.getSQLState())) {
                execution.giveUp("could not write its journal, and is left to recovery");
            }
            throw e;
        } finally {
            lock.unlock();
        }
    }

    /** The caller holds the commit lock. Safe to repeat: only this call can have taken the entry's place. */
    static LoggedEntry write(SagaExecution execution, LoggedEntry unchained) throws SQLException {
        SagaRepository home = execution.repository();
        Bookkeeping bookkeeping = home.database().bookkeeping();
        LoggedEntry entry = execution.sequence.chained(unchained);
        boolean admitted;
        try {
            admitted = (execution.isParticipant() || !bookkeeping.guardsInOneStatement())
                    ? home.transact(journal -> admit(execution, journal, entry), passed -> passed)
                    : home.call(journal -> admit(execution, journal, entry));
        } catch (SQLException e) {
            if (!bookkeeping.isDuplicateKey(e)) {
                throw e;
            }
            admitted = true;
        }
        if (!admitted) {
            throw whyShutOut(execution);
        }
        execution.ledger.noteAtHome(entry.seq());
        return entry;
    }

    private static boolean admit(SagaExecution execution, Journal journal, LoggedEntry entry) throws SQLException {
        return journal.entries().add(execution.header().run(), entry, EntryTable.NO_BODY, execution.gate(), null, false)
                && !execution.isDismissed(journal);
    }
}
