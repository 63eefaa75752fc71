package io.sagajdbc.internal.journal;

import java.sql.SQLException;
import java.util.Optional;

/** {@code saga_signal}: signals sent to a saga, queued by name. The caller holds the saga's header locked. */
public final class SignalTable {
    private final Journal journal;

    SignalTable(Journal journal) {
        this.journal = journal;
    }

    public void add(String run, String name, String payload) throws SQLException {
        long sent =
                journal.number(JournalSql.of("SELECT COUNT(*) FROM {signal} WHERE run = ? AND name = ?", run, name));
        journal.update(JournalSql.of(
                "INSERT INTO {signal} (run, name, ordinal, created_at, payload) VALUES (?, ?, ?, {now}, ?)",
                run,
                name,
                sent + 1,
                payload));
    }

    /** Returns the payload of the nth signal of that name, counted from 1, if it was sent by {@code until}. */
    public Optional<String> payload(String run, String name, int ordinal, long until) throws SQLException {
        return journal.first(
                JournalSql.of(
                        "SELECT payload FROM {signal} WHERE run = ? AND name = ? AND ordinal = ? AND created_at <= ?",
                        run,
                        name,
                        ordinal,
                        until),
                row -> row.getString(1));
    }
}
