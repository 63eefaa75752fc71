package io.sagajdbc.internal.compensation;

import io.sagajdbc.internal.dialect.Bookkeeping;
import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.journal.DatabaseRegistry;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.util.Optional;

/**
 * Chooses as whom an entry is undone: as the user who wrote it, if this JVM has that user's address of the same
 * database, and otherwise or after that as the user who is connected.
 */
final class EntryActors {
    private EntryActors() {}

    /** One transaction that undoes the entry, and is rolled back if it throws. */
    @FunctionalInterface
    interface Try {
        EntryOutcome run(SagaRepository repository, EntryContexts contexts) throws SQLException;
    }

    /** Throws the error of the connected user's try, unless that is a lack of rights. */
    static EntryOutcome undo(DatabaseRegistry databases, SagaRepository connected, LoggedEntry entry, Try attempt)
            throws SQLException {
        Optional<DatabaseHandle> writer = EntryContexts.userOf(entry)
                .filter(user -> !user.equals(connected.database().sessionUser()))
                .flatMap(user -> databases.withIdAs(connected.id(), user));
        Bookkeeping errors = connected.database().bookkeeping();
        if (writer.isPresent() && entry.content().compensations().stream().anyMatch(each -> each.sql() == null)) {
            // A handler counts on the connection of the saga's home, so that goes first.
            try {
                return inTurn(connected, new EntryContexts(connected.database(), entry), attempt);
            } catch (SQLException e) {
                if (!errors.isAccessDenied(e)) {
                    throw e;
                }
            }
        }
        SQLException outage = null;
        if (writer.isPresent()) {
            Optional<SagaRepository> theirs = Optional.empty();
            try {
                theirs = writer.get().openIfPresent().filter(found -> found.id().equals(connected.id()));
                if (theirs.isPresent()) {
                    return inTurn(theirs.get(), new EntryContexts(theirs.get().database(), entry), attempt);
                }
            } catch (SQLException e) {
                if (theirs.isEmpty() || errors.isUnavailable(e)) {
                    theirs.ifPresent(found -> found.database().noteIfTransient(e));
                    outage = e;
                } else if (!errors.isAccessDenied(e)) {
                    throw e;
                }
            }
        }
        EntryContexts contexts = new EntryContexts(connected.database(), entry);
        try {
            return inTurn(connected, contexts, attempt);
        } catch (SQLException e) {
            String reason = contexts.rightsNeeded(e).orElseThrow(() -> e);
            return outage == null
                    ? new EntryOutcome.Failed(reason)
                    : new EntryOutcome.OutOfReach(
                            reason + ". That user has no connection: " + Text.describe(outage), null);
        }
    }

    private static EntryOutcome inTurn(SagaRepository repository, EntryContexts contexts, Try attempt)
            throws SQLException {
        while (true) {
            try {
                return attempt.run(repository, contexts);
            } catch (SQLException e) {
                if (!contexts.yieldsTo(e)) {
                    throw e;
                }
            }
        }
    }
}
