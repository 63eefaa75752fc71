package io.sagajdbc.internal.journal;

import io.sagajdbc.internal.support.Ids;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** {@code saga_audit}: who changed what, when and why. A saga's records go when it is purged. */
public final class AuditTable {
    /** In place of a run, for an action on the whole journal. */
    public static final String WHOLE_JOURNAL = "*";

    private final Journal journal;

    AuditTable(Journal journal) {
        this.journal = journal;
    }

    public void add(String run, String action, Actor actor) throws SQLException {
        journal.update(JournalSql.of(
                "INSERT INTO {audit} (run, id, created_at, action, actor, reason) VALUES (?, ?, {now}, ?, ?, ?)",
                run,
                Ids.next(),
                action,
                actor.who(),
                actor.why()));
    }

    public List<Action> of(String run) throws SQLException {
        return journal.query(
                JournalSql.of(
                        "SELECT created_at, action, actor, reason FROM {audit} WHERE run = ? ORDER BY created_at, id",
                        run),
                row -> new Action(
                        row.getLong(1),
                        row.getString(2),
                        new Actor(Objects.requireNonNullElse(row.getString(3), ""), row.getString(4))));
    }

    /** Who asks for a change, and why. */
    public record Actor(String who, @Nullable String why) {
        public static Actor application() {
            return new Actor("the application", null);
        }
    }

    /** One recorded change. */
    public record Action(long at, String action, Actor actor) {}
}
