package io.sagajdbc.internal.cli.admin;

import io.sagajdbc.internal.journal.AuditTable;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Says, for the record, who is acting. */
public final class Actors {
    private static final int LONGEST_REASON = 2000;

    private Actors() {}

    /** Records an action that is about no one saga. */
    public static void recordOnWholeJournal(List<SagaRepository> repositories, String action, AuditTable.Actor actor)
            throws SQLException {
        for (SagaRepository repository : repositories) {
            repository.run(journal -> journal.audit().add(AuditTable.WHOLE_JOURNAL, action, actor));
        }
    }

    /** The operating system's user; behind {@code sudo}, the one who called it. */
    public static AuditTable.Actor ofThisProcess(@Nullable String reason) throws SQLException {
        String user = Objects.requireNonNullElse(System.getenv("SUDO_USER"), System.getProperty("user.name", "?"));
        return new AuditTable.Actor(
                user, reason == null || reason.isBlank() ? null : Text.checkedName("A reason", reason, LONGEST_REASON));
    }
}
