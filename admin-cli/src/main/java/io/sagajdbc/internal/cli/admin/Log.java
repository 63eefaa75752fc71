package io.sagajdbc.internal.cli.admin;

import io.sagajdbc.internal.journal.LocatedSaga;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.model.SagaHistory;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A saga's entries as an operator counts them, and the databases that hold them. */
final class Log {
    private final Journals journals;
    private final SagaRepository home;
    private final SagaHeader saga;
    private final SagaHistory history;
    private final Map<Long, Integer> positions = new HashMap<>();

    Log(Journals journals, LocatedSaga located) throws SQLException {
        this.journals = journals;
        this.home = located.home().connected();
        this.saga = located.saga();
        this.history = home.history(saga);
        shown().forEach(entry -> positions.put(entry.seq(), positions.size() + 1));
    }

    SagaHistory history() {
        return history;
    }

    List<LoggedEntry> shown() {
        return history.entries().stream()
                .filter(entry -> !entry.is(JournalEntry.Placeholder.class) && !entry.is(JournalEntry.Input.class))
                .toList();
    }

    /** Places in the journal have gaps, so entries are known by their position. */
    int positionOf(LoggedEntry entry) {
        return positions.getOrDefault(entry.seq(), 0);
    }

    /** Follows an entry to the database that holds its rows. Writes nothing. */
    Held follow(LoggedEntry entry) throws SQLException {
        if (!(entry.content() instanceof JournalEntry.RemoteStep remote)) {
            return new Held(home, entry);
        }
        SagaRepository repository = journals.withId(remote.database());
        if (repository == null) {
            return new Held(null, null);
        }
        return new Held(repository, repository.entry(saga, entry.seq()).orElse(null));
    }

    /** A hint at the address of the database that holds a step, unless that is the saga's home. */
    static @Nullable String databaseOf(LoggedEntry entry) {
        return entry.content() instanceof JournalEntry.RemoteStep remote ? remote.label() : null;
    }

    static String outOfReach(LoggedEntry remote) {
        return "it is in " + databaseOf(remote) + ", which is not among the URLs or does not answer";
    }

    /**
     * An entry where it is held.
     *
     * @param repository null if it is out of reach
     * @param entry null too if the step never committed there
     */
    record Held(
            @Nullable SagaRepository repository, @Nullable LoggedEntry entry) {}
}
