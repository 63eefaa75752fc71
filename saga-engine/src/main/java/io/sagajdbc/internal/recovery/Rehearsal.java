package io.sagajdbc.internal.recovery;

import io.sagajdbc.internal.capture.Preflight;
import io.sagajdbc.internal.change.StoredChanges;
import io.sagajdbc.internal.database.Link;
import io.sagajdbc.internal.database.Store;
import io.sagajdbc.internal.journal.Declared;
import io.sagajdbc.internal.journal.Entry;
import io.sagajdbc.internal.journal.Header;
import io.sagajdbc.internal.journal.Journal;
import io.sagajdbc.internal.support.Text;
import io.sagajdbc.internal.undo.Conflict;
import io.sagajdbc.internal.undo.InverseStatement;
import io.sagajdbc.internal.undo.Resolution;
import io.sagajdbc.internal.undo.Rules;
import io.sagajdbc.internal.undo.UndoLimits;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A dry run. It undoes entries for real, each on top of the last, in one transaction for each database, and rolls all
 * of it back when closed. It marks nothing and calls no handler.
 */
public final class Rehearsal implements AutoCloseable {
    private final Map<Store, Link> links = new LinkedHashMap<>();

    /**
     * What undoing one entry would do.
     *
     * @param statements the derived statements that took effect
     * @param untried declared SQL that was not run, because a rollback might not take it back
     * @param failure why declared SQL failed
     */
    public record Result(
            List<InverseStatement> statements,
            List<Conflict> conflicts,
            List<Declared> untried,
            @Nullable String failure) {}

    /**
     * Undoes an entry in the database that holds it, and keeps up to {@code limit} of its statements. After a conflict
     * the other writer's values are kept, so that older entries show only conflicts of their own.
     */
    public Result undo(Store store, Header saga, Entry entry, Resolution resolution, int limit) throws SQLException {
        Link link = linkTo(store);
        Connection connection = link.journal().connection();
        List<Declared> untried = new ArrayList<>();
        String failure = runDeclared(link, entry, untried);
        List<InverseStatement> statements = new ArrayList<>();
        List<Conflict> conflicts = List.of();
        if (failure == null && entry.parts() > 0) {
            Rules rules = Rules.parse(
                    Objects.requireNonNullElse(entry.note().rules, saga.terms().ruleMap()));
            StoredChanges changes = link.journal().entries().bodyOf(saga.run(), entry);
            Consumer<InverseStatement> observer = statement -> {
                if (statements.size() < limit) {
                    statements.add(statement);
                }
            };
            Savepoint before = connection.setSavepoint();
            conflicts = store.compensator()
                    .undo(connection, changes, rules, resolution, observer, UndoLimits.NONE)
                    .conflicts();
            if (!conflicts.isEmpty()) {
                connection.rollback(before);
                if (!store.compensator()
                        .undo(connection, changes, rules, Resolution.KEEP, null, UndoLimits.NONE)
                        .conflicts()
                        .isEmpty()) {
                    connection.rollback(before);
                }
            }
            connection.releaseSavepoint(before);
        }
        return new Result(statements, conflicts, untried, failure);
    }

    private static @Nullable String runDeclared(Link link, Entry entry, List<Declared> untried) throws SQLException {
        List<String> failures = new ArrayList<>();
        List<Declared> declared = entry.note().declared();
        for (int i = declared.size() - 1; i >= 0 && failures.isEmpty(); i--) {
            Declared compensation = declared.get(i);
            String sql = compensation.sql();
            if (sql == null) {
                continue;
            }
            Journal journal = link.journal();
            link.asTheUser(() -> {
                Savepoint before = journal.connection().setSavepoint();
                try {
                    if (canBeRolledBack(link, compensation, sql)) {
                        EntryUndo.runSql(journal, compensation, sql);
                    } else {
                        untried.add(compensation);
                    }
                } catch (SQLException e) {
                    if (link.store().noteIfTransient(e)) {
                        throw e;
                    }
                    journal.connection().rollback(before);
                    failures.add("a compensation failed: " + Text.describe(e));
                }
            });
        }
        return failures.isEmpty() ? null : failures.get(0);
    }

    /** A routine may commit, and a table may have no transactions. */
    private static boolean canBeRolledBack(Link link, Declared compensation, String sql) throws SQLException {
        Store store = link.store();
        Connection connection = link.journal().connection();
        if (compensation.names() != null) {
            store.bookkeeping().resolveNamesBy(connection, compensation.names());
        }
        return new Preflight(store.dialect(), connection, store.captureContext())
                .statements(sql).stream()
                        .map(Preflight.Finding::outcome)
                        .allMatch(outcome ->
                                outcome == Preflight.Outcome.CAPTURED || outcome == Preflight.Outcome.WARNING);
    }

    private Link linkTo(Store store) throws SQLException {
        Link link = links.get(store);
        if (link == null) {
            link = store.link();
            links.put(store, link);
            link.pinSession();
            link.journal().connection().setAutoCommit(false);
        }
        return link;
    }

    @Override
    public void close() {
        links.forEach((store, link) -> {
            try (link) {
                Connection connection = link.journal().connection();
                connection.rollback();
                connection.setAutoCommit(true);
            } catch (SQLException e) {
                // A lost connection is rolled back by its server.
                store.noteIfTransient(e);
            }
        });
    }
}
