package io.sagajdbc.internal.recovery;

import io.sagajdbc.Compensation;
import io.sagajdbc.internal.database.Link;
import io.sagajdbc.internal.database.Store;
import io.sagajdbc.internal.engine.Binding;
import io.sagajdbc.internal.journal.DamagedJournalException;
import io.sagajdbc.internal.journal.Declared;
import io.sagajdbc.internal.journal.Detail;
import io.sagajdbc.internal.journal.Entry;
import io.sagajdbc.internal.journal.EntryKind;
import io.sagajdbc.internal.journal.Header;
import io.sagajdbc.internal.journal.Ids;
import io.sagajdbc.internal.journal.Journal;
import io.sagajdbc.internal.journal.Need;
import io.sagajdbc.internal.journal.StoredParameter;
import io.sagajdbc.internal.support.Backoff;
import io.sagajdbc.internal.support.FaultPoint;
import io.sagajdbc.internal.support.Text;
import io.sagajdbc.internal.undo.Conflict;
import io.sagajdbc.internal.undo.InverseStatement;
import io.sagajdbc.internal.undo.Resolution;
import io.sagajdbc.internal.undo.Rules;
import io.sagajdbc.internal.undo.UndoLimits;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Undoes one entry in one transaction of its own database, together with its mark. Declared SQL runs first, then the
 * derived compensation, then handlers, so that a conflict is found before anything happens outside the database.
 */
final class EntryUndo {
    private static final Logger LOG = LoggerFactory.getLogger(EntryUndo.class);

    private final Header saga;
    private final Entry entry;
    private final @Nullable Entry result;
    private final Detail.@Nullable Choice choice;
    private final UndoObserver observer;
    private final List<Declared> declared;
    private final int[] failures;

    /** Takes the result of an outside step, if it has one, and an operator's choice, if there is one for this entry. */
    EntryUndo(Header saga, Entry entry, @Nullable Entry result, Detail.@Nullable Choice choice, UndoObserver observer) {
        this.saga = saga;
        this.entry = entry;
        this.result = result;
        this.choice = choice;
        this.observer = observer;
        this.declared = new ArrayList<>(
                choice == Detail.Choice.SKIP ? List.of() : entry.note().declared());
        Collections.reverse(declared);
        this.failures = new int[declared.size()];
    }

    /** Runs {@code rider} last in the same transaction, and returns its answer. */
    boolean run(Link link, Link.Work<Boolean> rider) throws SQLException {
        if (choice != Detail.Choice.SKIP) {
            entry.requireIntact();
        } else if (entry.note().damage != null) {
            // A lost entry has no row to mark, so its place is filled.
            link.journal().entries().settle(saga.run(), entry.seq());
        }
        link.pinSession();
        while (true) {
            try {
                boolean answer = link.transact(journal -> {
                    if (journal.entries().markUndone(saga.run(), entry.seq())) {
                        compensate(link, journal);
                    }
                    FaultPoint.BEFORE_COMPENSATION_COMMIT.pass();
                    return rider.in(journal);
                });
                FaultPoint.AFTER_COMPENSATION_COMMIT.pass();
                return answer;
            } catch (HandlerFailure failure) {
                failure.backoff.pause(failure.count);
            }
        }
    }

    private void compensate(Link link, Journal journal) throws SQLException {
        for (Declared compensation : declared) {
            String sql = compensation.sql();
            if (sql != null) {
                link.asTheUser(() -> runSql(journal, compensation, sql));
            }
        }
        if (entry.parts() > 0 && choice != Detail.Choice.SKIP) {
            derive(link.store(), journal);
        }
        for (int i = 0; i < declared.size(); i++) {
            int index = i;
            if (declared.get(index).sql() == null) {
                link.asTheUser(() -> runHandler(journal, index));
            }
        }
    }

    private void derive(Store store, Journal journal) throws SQLException {
        Rules rules = Rules.parse(
                Objects.requireNonNullElse(entry.note().rules, saga.terms().ruleMap()));
        Resolution resolution = choice == null
                ? Resolution.BY_RULES
                : choice == Detail.Choice.KEEP ? Resolution.KEEP : Resolution.RESTORE;
        Consumer<InverseStatement> statements = observer.statements();
        if (statements == null && LOG.isDebugEnabled()) {
            statements = statement -> LOG.debug("{} is undone by: {}", saga.label(), Text.printable(statement.sql()));
        }
        List<Conflict> conflicts = store.compensator()
                .undo(
                        journal.connection(),
                        journal.entries().bodyOf(saga.run(), entry),
                        rules,
                        resolution,
                        statements,
                        UndoLimits.NONE)
                .conflicts();
        if (!conflicts.isEmpty()) {
            throw Obstacle.conflicts(conflicts);
        }
    }

    static void runSql(Journal journal, Declared compensation, String sql) throws SQLException {
        Connection connection = journal.connection();
        if (compensation.names() != null) {
            journal.bookkeeping().resolveNamesBy(connection, compensation.names());
        }
        List<StoredParameter> parameters = compensation.parameters();
        if (parameters == null) {
            try (Statement statement = connection.createStatement()) {
                statement.execute(sql);
            }
            return;
        }
        try (PreparedStatement statement = connection.prepareStatement(sql)) {
            for (int i = 0; i < parameters.size(); i++) {
                parameters.get(i).bind(statement, i + 1);
            }
            statement.execute();
        }
    }

    /** Each failure rolls the whole transaction back, so that no lock is held while waiting to try again. */
    private void runHandler(Journal journal, int index) throws SQLException {
        Declared compensation = declared.get(index);
        List<Declared.Handler> handlers = Objects.requireNonNullElse(compensation.handlers(), List.of());
        int failed = failures[index];
        for (int turn = 0; turn < handlers.size(); turn++) {
            Declared.Handler handler = handlers.get(turn);
            if (failed >= handler.attempts()) {
                failed -= handler.attempts();
                continue;
            }
            Throwable failure = call(journal, handler.name(), compensation.argument());
            if (failure == null) {
                return;
            }
            String what = "the compensation " + Text.quoted(handler.name()) + " failed: " + Text.describe(failure);
            LOG.warn("{}: {}", saga.label(), what);
            if (failure instanceof SQLException sql && journal.connection().isClosed()) {
                throw sql;
            }
            if (turn == handlers.size() - 1 && failed + 1 == handler.attempts()) {
                throw Obstacle.failure(what);
            }
            failures[index]++;
            throw new HandlerFailure(handler, failed + 1);
        }
        throw new DamagedJournalException("entry " + entry.seq() + " names no compensation handler");
    }

    private @Nullable Throwable call(Journal journal, String name, @Nullable String argument) throws SQLException {
        if (!Handlers.has(name)) {
            throw Obstacle.lacking(
                    new Need(false, name), "it needs a JVM that has the compensation handler " + Text.quoted(name));
        }
        Compensation.Context context = new HandlerContext(
                saga.id(),
                entry.kind() != EntryKind.INTENT || result != null,
                Objects.requireNonNullElse(entry.note().key, Ids.digest(saga.run() + "#" + entry.seq())),
                HandlerContext.guard(journal.connection()));
        String json = argument != null || result == null ? argument : result.note().value;
        return Binding.<@Nullable Throwable>outsideAnySaga(saga.id(), () -> {
            try {
                Handlers.run(name, json, context);
                // A handler that swallowed an error may have lost the transaction, and the mark with it.
                Entry marked = journal.entries().find(saga.run(), entry.seq());
                return marked != null && marked.undoneAt() != null
                        ? null
                        : new IllegalStateException("its transaction was rolled back under it");
            } catch (Exception | LinkageError | AssertionError | StackOverflowError e) {
                return e;
            }
        });
    }

    /** A handler failed, and has tries or alternates left. */
    private static final class HandlerFailure extends SQLException {
        private static final long serialVersionUID = 1L;

        private final transient Backoff backoff;
        private final int count;

        HandlerFailure(Declared.Handler handler, int count) {
            boolean alternateIsNext = count == handler.attempts();
            this.backoff = new Backoff(
                    Duration.ofMillis(alternateIsNext ? 0 : handler.firstDelayMillis()),
                    Duration.ofMillis(handler.longestDelayMillis()));
            this.count = count;
        }
    }
}
