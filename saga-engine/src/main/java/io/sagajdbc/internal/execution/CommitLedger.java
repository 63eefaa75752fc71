package io.sagajdbc.internal.execution;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.model.SagaHistory;
import java.sql.SQLException;
import java.sql.SQLNonTransientException;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListSet;

/**
 * The entries that a saga's owner knows to have committed. A journal can lose some: to a crash before an asynchronous
 * commit reached the disk, to a failover, or to a careless delete. So an end, an abort or a rollback first looks for them.
 * Each one that is gone is marked in the journal, and the saga then parks there whichever JVM compensates it.
 */
public final class CommitLedger {
    private final SagaExecution execution;
    private final NavigableSet<Long> atHome = new ConcurrentSkipListSet<>();
    private final Map<String, NavigableSet<Long>> byGuest = new ConcurrentHashMap<>();
    private volatile long opening;
    private volatile boolean lossFound;

    CommitLedger(SagaExecution execution) {
        this.execution = execution;
    }

    void noteAtHome(long seq) {
        atHome.add(seq);
    }

    void noteAtGuest(String databaseId, long seq) {
        byGuest.computeIfAbsent(databaseId, id -> new ConcurrentSkipListSet<>()).add(seq);
    }

    /** Takes on what earlier owners wrote. */
    void inherit(SagaHistory history) {
        history.entries().stream()
                .filter(entry -> !entry.is(JournalEntry.Placeholder.class))
                .forEach(entry -> atHome.add(entry.seq()));
    }

    /** Notes the input or the joining that opens a log. In format 1, no entry points back to that. */
    void noteOpening(long seq) {
        atHome.add(seq);
        opening = seq;
    }

    /** The newest entry at home that the next may point back to, or 0. */
    long last() {
        long newest = atHome.isEmpty() ? 0 : atHome.last();
        return newest == opening ? 0 : newest;
    }

    long countAtHome() {
        return atHome.size();
    }

    boolean spansDatabases() {
        return !byGuest.isEmpty();
    }

    /** Returns the log at home after an entry, with whatever is lost from it marked. */
    SagaHistory checkHome(long after) throws SQLException {
        return check(execution.repository(), atHome, after);
    }

    /** Marks what the other databases have lost. Returns the error of one that cannot be asked. */
    Optional<SQLException> checkGuests(long after) {
        Optional<SQLException> unanswered = Optional.empty();
        for (Map.Entry<String, NavigableSet<Long>> guest : byGuest.entrySet()) {
            try {
                if (guest.getValue().higher(after) != null) {
                    check(
                            execution
                                    .context()
                                    .databases()
                                    .openWithId(guest.getKey())
                                    .orElseThrow(this::lossError),
                            guest.getValue(),
                            after);
                }
            } catch (SQLException e) {
                unanswered = Optional.of(e);
            }
        }
        return unanswered;
    }

    private SagaHistory check(SagaRepository repository, NavigableSet<Long> written, long after) throws SQLException {
        SagaHeader saga = execution.header();
        // Copied first, since another branch may commit while the log is being read.
        List<Long> expected = List.copyOf(written.tailSet(after, false));
        SagaHistory history = repository.historyAfter(saga, after);
        List<Long> lost = expected.stream().filter(history::hasLost).toList();
        // Without its header the saga may have been purged, and no purge would ever find the marks.
        if (lost.isEmpty() || execution.repository().reread(saga).isEmpty()) {
            return history;
        }
        lossFound = true;
        for (long seq : lost) {
            repository.run(journal -> journal.entries().markLost(saga.run(), seq));
        }
        return repository.historyAfter(saga, after);
    }

    /** Throws unless every entry is found. */
    void requireWhole() throws SQLException {
        checkHome(0);
        requireGuestsWhole();
    }

    void requireGuestsWhole() throws SQLException {
        Optional<SQLException> unanswered = checkGuests(0);
        requireNoLossFound();
        if (unanswered.isPresent()) {
            throw unanswered.get();
        }
    }

    void requireNoLossFound() throws SQLException {
        if (lossFound) {
            throw lossError();
        }
    }

    private SQLException lossError() {
        return new SQLNonTransientException(
                execution.label()
                        + " has committed a step that is now missing from the journal. The database has lost the"
                        + " commit, or rows of saga_log were deleted. Check its data; see `sagactl show`.",
                SqlStates.PARKED);
    }
}
