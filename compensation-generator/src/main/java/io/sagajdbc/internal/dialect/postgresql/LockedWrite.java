package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.capture.Cascades;
import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.LockingRowReader;
import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.capture.PendingChanges;
import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SplicedSql;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Runs a write that foreign keys may carry on to other rows, whose images must be read while they still exist.
 *
 * <p>Where the predicate only chooses rows, a locking query evaluates it and the write is confined to what that found.
 * Any other write needs its joins, and so runs whole under a savepoint after we have locked the rows that it should
 * touch. If it touches others, it is rolled back, those are locked too, and it runs again. One that keeps
 * choosing others, say at random, gets every row locked in the end.
 */
final class LockedWrite {
    private static final int ATTEMPTS_BEFORE_LOCKING_ALL = 8;
    private static final int MAX_ATTEMPTS = 12;
    private static final String SAVEPOINT = "sagajdbc_attempt";

    /** Ahead of anything but a SAVEPOINT, the driver's autosave sets one of its own, which these would destroy. */
    private static final String NO_AUTOSAVE = "SAVEPOINT sagajdbc_unused; ";

    private static final String KEEP = NO_AUTOSAVE + "RELEASE " + SAVEPOINT;
    private static final String UNDO = NO_AUTOSAVE + "ROLLBACK TO " + SAVEPOINT + "; RELEASE " + SAVEPOINT;

    private final Dialect dialect;
    private final Connection connection;
    private final RelationResolver definitions;
    private final ResolvedWrite target;
    private final CaptureStrategy execution;
    private final boolean confined;
    private final @Nullable SplicedSql candidates;

    LockedWrite(
            Dialect dialect,
            Connection connection,
            RelationResolver definitions,
            ResolvedWrite target,
            CaptureStrategy execution,
            boolean confined) {
        this.dialect = dialect;
        this.connection = connection;
        this.definitions = definitions;
        this.target = target;
        this.execution = execution;
        this.confined = confined;
        this.candidates = Candidates.query(target);
    }

    /**
     * Whether a write can do without its predicate and joins once its rows are known. An UPDATE of many keys keeps a
     * predicate that is safe to repeat, because the order in which that finds the rows decides whether they collide.
     */
    static boolean canConfine(ResolvedWrite target, boolean returnsKeys) {
        ParsedWrite write = target.write;
        if (write instanceof ParsedWrite.Update update) {
            Span where = update.filter().where();
            boolean repeatable = write.tokens().find(where, "(") == where.to();
            return update.from().isEmpty()
                    && !Candidates.usesCursor(write.tokens(), update.filter())
                    && (!repeatable || FewRows.isCertain(target));
        }
        return write instanceof ParsedWrite.Delete delete
                && !Candidates.usesCursor(write.tokens(), delete.filter())
                && (delete.using().isEmpty() || (write.returning().isEmpty() && !returnsKeys));
    }

    Answer run(Invocation invocation, Parameters parameters, ChangeSink sink) throws SQLException {
        LockingRowReader finder = new LockingRowReader(dialect, connection, invocation);
        try (Cascades cascades = new Cascades(
                finder,
                name -> new Image(dialect, definitions.hold(name, invocation).table()))) {
            Run run = new Run(invocation, parameters, cascades, sink);
            if (candidates != null) {
                run.lock(candidates);
            }
            return confined ? run.once() : run.untilForeseen();
        }
    }

    private final class Run {
        private final Invocation invocation;
        private final Parameters parameters;
        private final Cascades cascades;
        private final ChangeSink sink;
        private final Locations locked = new Locations();

        Run(Invocation invocation, Parameters parameters, Cascades cascades, ChangeSink sink) {
            this.invocation = invocation;
            this.parameters = parameters;
            this.cascades = cascades;
            this.sink = sink;
        }

        void lock(SplicedSql query) throws SQLException {
            Map<Image, RowSpool> parents = new LinkedHashMap<>();
            try {
                Results.query(connection, invocation, query, parameters, text -> {
                    RowVersion row = target.layout.read(text);
                    if (locked.add(row.where())) {
                        parents.computeIfAbsent(row.image(), unused -> new RowSpool())
                                .add(row.values());
                    }
                });
                for (Map.Entry<Image, RowSpool> table : parents.entrySet()) {
                    cascades.lock(table.getKey(), table.getValue(), target.effect);
                }
            } finally {
                parents.values().forEach(RowSpool::close);
            }
        }

        Answer once() throws SQLException {
            locked.publish(connection);
            ChangeSink own = cascades.own(sink);
            own.beginStatement();
            return withCascades(
                    execution.run(invocation, parameters, (before, after) -> target.report(before, after, own)));
        }

        Answer untilForeseen() throws SQLException {
            for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
                Locations unforeseen = new Locations();
                Queries.execute(connection, "SAVEPOINT " + SAVEPOINT);
                try (PendingChanges pending = new PendingChanges()) {
                    Answer answer = execution.run(invocation, parameters, (before, after) -> {
                        if (before != null && !locked.contains(before.where()) && needsLock(before, after)) {
                            unforeseen.add(before.where());
                        }
                        target.report(before, after, pending);
                    });
                    if (unforeseen.isEmpty()) {
                        return withCascades(CaptureStrategy.afterWrite(() -> {
                            Queries.execute(connection, KEEP);
                            pending.passTo(cascades.own(sink));
                            return answer;
                        }));
                    }
                    CaptureStrategy.afterWrite(() -> {
                        CaptureStrategy.discard(answer.resources());
                        Queries.execute(connection, UNDO);
                        return answer;
                    });
                }
                unforeseen.publish(connection);
                lock(attempt < ATTEMPTS_BEFORE_LOCKING_ALL ? Candidates.published(target) : Candidates.all(target));
            }
            throw Tables.refusal(
                    target.relation.name(),
                    "it chooses other rows each time it runs, and their foreign keys cascade",
                    "Select the keys first and write by key");
        }

        private boolean needsLock(RowVersion before, @Nullable RowVersion after) {
            boolean moved = after != null
                    && !after.where().table().equals(before.where().table());
            return before.cascades(after)
                    || (moved && before.cascades(null))
                    || target.layout.hasOwnColumns(before.image());
        }

        private Answer withCascades(Answer answer) throws SQLException {
            return CaptureStrategy.afterWrite(() -> {
                cascades.report(sink);
                return answer;
            });
        }
    }
}
