package io.sagajdbc.internal.compensation;

import io.sagajdbc.internal.change.ChangeLog;
import io.sagajdbc.internal.change.IndexedChanges;
import io.sagajdbc.internal.change.StoredChanges;
import io.sagajdbc.internal.change.TableShape;
import io.sagajdbc.internal.connection.ConnectedDatabase;
import io.sagajdbc.internal.connection.EngineConnection;
import io.sagajdbc.internal.dialect.Bookkeeping;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.SessionContext;
import io.sagajdbc.internal.dialect.ValueGuard;
import io.sagajdbc.internal.model.DamagedJournalException;
import io.sagajdbc.internal.model.DeclaredCompensation;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.support.Text;
import io.sagajdbc.internal.undo.Compensator;
import io.sagajdbc.internal.undo.Conflict;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Runs the compensations of one entry, on one database, in the contexts that the entry recorded.
 *
 * <p>The session may be unable to take a context whole, and a role that could make a write may lack the right to undo
 * it. So the dialect offers stand-ins, down to one with the session's own rights. After a failure the caller rolls back
 * and, if {@link #yieldsTo} says so, tries again with this same object.
 */
final class EntryContexts {
    private final Dialect dialect;
    private final Compensator compensator;
    private final LoggedEntry entry;
    private int standIn;
    private boolean hasAnother;
    private boolean entering;
    private @Nullable SessionContext current;

    /** Undoes some or all of a step's row changes. */
    @FunctionalInterface
    interface Derivation {
        List<Conflict> undo(Compensator compensator, StoredChanges changes) throws SQLException;
    }

    EntryContexts(ConnectedDatabase database, LoggedEntry entry) {
        this.dialect = database.dialect();
        this.compensator = database.compensator();
        this.entry = entry;
    }

    private static NavigableMap<Integer, SessionContext> ofChanges(LoggedEntry entry) {
        return entry.content() instanceof JournalEntry.Step step && step.contexts() != null
                ? new TreeMap<>(step.contexts())
                : new TreeMap<>();
    }

    /** The user who began the entry's step, if that was recorded. */
    static Optional<String> userOf(LoggedEntry entry) {
        return Stream.concat(
                        ofChanges(entry).values().stream(),
                        entry.content().compensations().stream().map(DeclaredCompensation::declaredIn))
                .flatMap(context -> Stream.ofNullable(context.user()))
                .findFirst();
    }

    /** Readies the session for declared SQL, until {@link EngineConnection#leaveContext}. */
    void enter(EngineConnection loan, DeclaredCompensation declared) throws SQLException {
        SessionContext context = standInFor(loan, declared.declaredIn());
        entering = true;
        // The SQL's names must mean what they meant, whatever else gives way.
        loan.enterUserSession(context.resolving(declared.names(), context.path()));
        entering = false;
    }

    /**
     * Runs the derived compensation. After a conflict or an error the session stays in the step's context, since the
     * transaction may be fit for nothing but a rollback.
     */
    List<Conflict> derive(EngineConnection loan, StoredChanges body, Derivation derivation) throws SQLException {
        NavigableMap<Integer, SessionContext> contexts = ofChanges(entry);
        if (contexts.size() <= 1) {
            SessionContext only = contexts.isEmpty()
                    ? dialect.contexts().ofUnrecordedStep()
                    : contexts.firstEntry().getValue();
            return deriveIn(loan, only, body, derivation);
        }
        Connection connection = loan.begin();
        try (IndexedChanges changes = IndexedChanges.load(body)) {
            Savepoint before = connection.setSavepoint();
            List<Conflict> conflicts = deriveInTurn(loan, contexts, changes, derivation);
            if (conflicts.isEmpty()) {
                return conflicts;
            }
            // Taken apart, the step may pass through states that only its commit put right.
            connection.rollback(before);
            loan.leaveContext();
            return mayDependOnContext(connection, changes)
                    ? conflicts
                    : deriveIn(loan, contexts.firstEntry().getValue(), body, derivation);
        }
    }

    /** Undoes the statements of each context as if they were a step of their own, the newest first. */
    private List<Conflict> deriveInTurn(
            EngineConnection loan,
            NavigableMap<Integer, SessionContext> contexts,
            IndexedChanges changes,
            Derivation derivation)
            throws SQLException {
        if (contexts.firstKey() != 0 || contexts.lastKey() >= changes.rows()) {
            throw new DamagedJournalException("the contexts of entry " + entry.seq() + " do not fit its rows");
        }
        int end = changes.rows();
        for (Map.Entry<Integer, SessionContext> context :
                contexts.descendingMap().entrySet()) {
            try (ChangeLog some = new ChangeLog(Long.MAX_VALUE, Long.MAX_VALUE)) {
                for (int row = context.getKey(); row < end; row++) {
                    if (changes.statementStart(row) == row) {
                        some.beginStatement();
                    }
                    some.accept(changes.row(row));
                }
                List<Conflict> conflicts = deriveIn(loan, context.getValue(), some, derivation);
                if (!conflicts.isEmpty()) {
                    return conflicts;
                }
            }
            end = context.getKey();
        }
        return List.of();
    }

    private boolean mayDependOnContext(Connection connection, IndexedChanges changes) throws SQLException {
        for (TableShape shape : changes.shapes()) {
            Table table = dialect.catalog().describe(connection, shape.name());
            if (table == null
                    || !table.triggers().isEmpty()
                    || table.columns().stream().anyMatch(Column::computed)) {
                return true;
            }
        }
        return false;
    }

    private List<Conflict> deriveIn(
            EngineConnection loan, SessionContext recorded, StoredChanges changes, Derivation derivation)
            throws SQLException {
        SessionContext context = standInFor(loan, recorded);
        StoredChanges fetched = changes instanceof ChangeLog ? changes : fetchedOutside(loan, context, changes);
        entering = true;
        ValueGuard guard = loan.enterContext(context);
        entering = false;
        List<Conflict> conflicts = derivation.undo(compensator.guardedBy(guard), fetched);
        if (conflicts.isEmpty()) {
            loan.leaveContext();
        }
        return conflicts;
    }

    /** A body is read from the journal, which the step's context must not reach. Most have one part. */
    private static StoredChanges fetchedOutside(EngineConnection loan, SessionContext context, StoredChanges body)
            throws SQLException {
        byte[] first = body.part(0);
        return new StoredChanges() {
            @Override
            public int parts() {
                return body.parts();
            }

            @Override
            public byte[] part(int index) throws SQLException {
                if (index == 0) {
                    return first;
                }
                loan.leaveContext();
                byte[] part = body.part(index);
                loan.enterContext(context);
                return part;
            }
        };
    }

    private SessionContext standInFor(EngineConnection loan, SessionContext recorded) throws SQLException {
        SessionContext own = loan.ownContext(recorded.settingsByName().keySet());
        List<SessionContext> standIns = dialect.contexts().standIns(recorded, own);
        current = recorded;
        hasAnother = standIn + 1 < standIns.size()
                && !standIns.get(standIn).over(own).equals(own);
        return standIns.get(Math.min(standIn, standIns.size() - 1));
    }

    /** Whether another stand-in may succeed where this error ended the last try. */
    boolean isAtFault(SQLException error) {
        Bookkeeping errors = dialect.bookkeeping();
        return hasAnother
                && (entering
                        ? !errors.isUnavailable(error) && !errors.isStatementTimeout(error)
                        : errors.isAccessDenied(error) || dialect.contexts().mayBeAtFault(error));
    }

    /** Moves on to the next stand-in if this one {@link #isAtFault}, and returns whether it did. */
    boolean yieldsTo(SQLException error) {
        if (!isAtFault(error)) {
            return false;
        }
        standIn++;
        hasAnother = false;
        entering = false;
        return true;
    }

    /** If the error is a lack of rights, returns a reason that names who had them. */
    Optional<String> rightsNeeded(SQLException error) {
        SessionContext context = current;
        String user = context == null ? userOf(entry).orElse(null) : context.user();
        if (user == null || !dialect.bookkeeping().isAccessDenied(error)) {
            return Optional.empty();
        }
        String role = context == null ? null : context.role();
        return Optional.of(
                "a compensation failed: " + Text.describe(error) + ". Its step ran as the user " + Text.quoted(user)
                        + (role == null || role.equalsIgnoreCase("none") ? "" : " in the role " + Text.quoted(role))
                        + ". Retry as that user, or grant the rights that the undo needs");
    }
}
