package io.sagajdbc.internal.lock;

import io.sagajdbc.internal.journal.Journal;
import io.sagajdbc.internal.journal.JournalSql;
import io.sagajdbc.internal.model.Json;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** {@code saga_wait}: who waits for whom. A row lapses unless it is renewed, so a dead JVM leaves none that counts. */
final class WaitTable {
    private static final long LIFE_MILLIS = 3000;

    /** The row that a wait is queued for, in the database that has it. */
    record Place(String tableKey, String row, LockMode mode) {}

    /**
     * What a waiter tells one database.
     *
     * @param beyond the waits in its way that it has learnt of in other databases
     */
    record Notice(Waiter own, @Nullable Place place, List<Waiter> beyond) {}

    private final Journal journal;

    WaitTable(Journal journal) {
        this.journal = journal;
    }

    void publish(Notice notice) throws SQLException {
        String table = notice.place() == null ? null : notice.place().tableKey();
        Object[] values = {table, Json.write(notice), LIFE_MILLIS, notice.own().id()};
        if (journal.update(JournalSql.of(
                        "UPDATE {wait} SET table_key = ?, notice = ?, expires_at = {now} + ? WHERE id = ?", values))
                == 0) {
            journal.insertIfAbsent(JournalSql.of(
                    "INSERT INTO {wait} (table_key, notice, expires_at, id) VALUES (?, ?, {now} + ?, ?)", values));
        }
    }

    void withdraw(String id) throws SQLException {
        journal.update(JournalSql.of("DELETE FROM {wait} WHERE id = ?", id));
    }

    List<Notice> all() throws SQLException {
        return read(JournalSql.of(""));
    }

    List<Notice> queuedAt(String tableKey) throws SQLException {
        return read(JournalSql.of(" AND table_key = ?", tableKey));
    }

    void dropLapsed() throws SQLException {
        for (String id : journal.query(
                JournalSql.of("SELECT id FROM {wait} WHERE expires_at <= {now}"), row -> row.getString(1))) {
            journal.update(JournalSql.of("DELETE FROM {wait} WHERE id = ? AND expires_at <= {now}", id));
        }
    }

    private List<Notice> read(JournalSql condition) throws SQLException {
        return journal.query(
                JournalSql.of("SELECT notice FROM {wait} WHERE expires_at > {now}")
                        .append(condition),
                row -> Json.read(row.getString(1), Notice.class));
    }
}
