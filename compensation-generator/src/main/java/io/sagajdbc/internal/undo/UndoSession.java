package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.PlanSteering;
import io.sagajdbc.internal.dialect.UndoSql;
import io.sagajdbc.internal.dialect.ValueGuard;
import io.sagajdbc.internal.schema.Table;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Runs the statements of one compensation. */
final class UndoSession {
    private static final String SAVEPOINT = "saga_undo";
    private static final int FETCH_SIZE = 1000;

    final Connection connection;
    final Dialect dialect;
    final UndoSql undoSql;
    final UndoLimits limits;
    /** Whether a table may have triggers that its cached definition does not list. */
    boolean triggersUnknown;

    /** Whether the driver has kept back the row count of a write. */
    boolean missedCounts;

    private final boolean waitsForRows;
    private final @Nullable Consumer<InverseStatement> observer;
    private final StepContexts contexts;
    private ValueGuard guard = ValueGuard.NONE;

    /** The first change of the context that the session is in, or -1. */
    private int context = -1;

    private final List<ParameterizedSql> unconfirmed = new ArrayList<>();
    private boolean hasSavepoint;
    private @Nullable LargeUndo large;
    private @Nullable Presumption presumption;

    /** Receives each row of a result. */
    interface RowHandler {
        void handle(ResultSet row) throws SQLException;
    }

    /** Writes that succeed or fail as one. */
    interface Attempt {
        /** Returns whether they changed the rows that they should. */
        boolean run() throws SQLException;
    }

    /** How a session is to run its statements. */
    record Mode(
            StepContexts contexts,
            @Nullable Consumer<InverseStatement> observer,
            UndoLimits limits,
            boolean waitsForRows) {}

    /** Work on tables that are not the step's. */
    interface Errand {
        void run() throws SQLException;
    }

    UndoSession(Connection connection, Dialect dialect, Mode mode) {
        this.waitsForRows = mode.waitsForRows();
        this.limits = mode.limits();
        this.contexts = mode.contexts();
        this.connection = connection;
        this.dialect = dialect;
        this.undoSql = dialect.undoSql();
        this.observer = mode.observer();
    }

    /** Puts the session in the context in which a change was made. */
    void enter(int change) throws SQLException {
        int start = contexts.startOf(change);
        if (start != context) {
            guard = contexts.enter(start);
            context = start;
        }
    }

    /** Runs the caller's own statements, which the step's context must not reach. */
    void outsideContext(Errand errand) throws SQLException {
        confirm();
        contexts.leave();
        errand.run();
        if (context >= 0) {
            guard = contexts.enter(context);
        }
    }

    /** Goes ahead on a cached definition, to be confirmed with the first query and in any case before a write. */
    void presume(Presumption definitionHolds) {
        presumption = definitionHolds;
    }

    /** Throws {@link Presumption.Outdated} if a definition that was presumed does not hold. */
    void confirm() throws SQLException {
        Presumption pending = presumption;
        presumption = null;
        if (pending != null) {
            pending.confirm();
        }
    }

    /** Prepares for the undo of so many rows of some tables. */
    void expect(int rows, List<Table> tables) throws SQLException {
        large = LargeUndo.begin(this, rows, tables);
    }

    /** Is called before each statement that follows foreign keys, and now and then renews what they are planned by. */
    void refreshStatistics() throws SQLException {
        if (large != null) {
            large.beforeStatement();
        }
    }

    /** Returns null unless the planner is being steered. */
    @Nullable
    PlanSteering steering() {
        return large == null ? null : large.steering;
    }

    /** Returns what ends a read that locks its rows for writing. */
    String forUpdate() {
        return forUpdate(false);
    }

    /** With {@code keepsKeys}, others may go on adding rows that refer to these, as they may beside a plain UPDATE. */
    String forUpdate(boolean keepsKeys) {
        return " " + (keepsKeys ? undoSql.lockKeepingKeys() : "FOR UPDATE") + (waitsForRows ? "" : " NOWAIT");
    }

    boolean mayHaveTriggers(UndoTable table) {
        return table.hasTriggers() || triggersUnknown || (presumption != null && presumption.skipsTriggers());
    }

    /** Returns what ends a read that keeps others from changing its rows. */
    String forShare() {
        return " " + (waitsForRows ? dialect.bookkeeping().shareLock() : undoSql.shareLockWithoutWaiting());
    }

    ParameterizedSql sql(String start) {
        return new ParameterizedSql(dialect.values()).add(start);
    }

    void query(ParameterizedSql sql, RowHandler handler) throws SQLException {
        query(sql, false, handler);
    }

    /** Runs a query; {@code unbounded} says that its result may not fit the heap. */
    void query(ParameterizedSql sql, boolean unbounded, RowHandler handler) throws SQLException {
        Presumption pending = presumption;
        if (pending != null && !unbounded) {
            presumption = null;
            pending.queryAndConfirm(sql, handler);
            return;
        }
        confirm();
        guard.run(sql::values, () -> {
            fetch(sql, unbounded, handler);
            return true;
        });
    }

    private void fetch(ParameterizedSql sql, boolean unbounded, RowHandler handler) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(sql.stage(connection))) {
            if (unbounded) {
                statement.setFetchSize(dialect.streamingFetchSize(connection, FETCH_SIZE));
            }
            sql.bind(statement);
            try (ResultSet result = statement.executeQuery()) {
                while (result.next()) {
                    handler.handle(result);
                }
            }
        }
    }

    /** Runs a statement that changes no row. */
    void execute(String sql) throws SQLException {
        confirm();
        try (Statement statement = connection.createStatement()) {
            statement.execute(sql);
        }
    }

    /** Runs a write as part of an attempt, and returns its update count, or else the number that it selects. */
    long write(ParameterizedSql sql) throws SQLException {
        unconfirmed.add(sql);
        return run(sql);
    }

    /** Whether the writes may share a statement or a batch. A row for which the session must change goes alone. */
    boolean mayCombine(List<RowWrite> writes) throws SQLException {
        return !guard.intervenes(() -> writes.stream()
                .flatMap(write -> Stream.of(write.from(), write.to())
                        .flatMap(row -> write.table().stored.stream()
                                .map(column -> new ValueGuard.Value(
                                        write.table().table.name(),
                                        write.table().shape(column),
                                        row.get(column))))));
    }

    private long run(ParameterizedSql sql) throws SQLException {
        return guard.run(sql::values, () -> send(sql));
    }

    private long send(ParameterizedSql sql) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(sql.stage(connection))) {
            sql.bind(statement);
            if (!statement.execute()) {
                return statement.getUpdateCount();
            }
            try (ResultSet count = statement.getResultSet()) {
                return count.next() ? count.getLong(1) : 0;
            }
        }
    }

    /** Runs writes in order as part of an attempt, batching those of the same text, and returns their counts. */
    int[] write(List<ParameterizedSql> statements) throws SQLException {
        unconfirmed.addAll(statements);
        int[] counts = new int[statements.size()];
        boolean singly = guard.intervenes(() -> statements.stream().flatMap(ParameterizedSql::values));
        for (int next = 0; next < counts.length; ) {
            int first = next;
            if (singly || statements.get(first).needsStaging()) {
                counts[next++] = (int) run(statements.get(first));
                continue;
            }
            String text = statements.get(first).text();
            try (PreparedStatement statement = connection.prepareStatement(text)) {
                for (; next < counts.length && statements.get(next).isBatchable(text); next++) {
                    statements.get(next).bind(statement);
                    statement.addBatch();
                }
                System.arraycopy(statement.executeBatch(), 0, counts, first, next - first);
            }
        }
        return counts;
    }

    /**
     * Returns null if the writes succeeded, else why the database did not take them.
     *
     * @param guarded whether to spend a savepoint, so that a failure leaves the transaction as it was
     */
    @Nullable
    Violation attempt(boolean guarded, Attempt attempt) throws SQLException {
        confirm();
        refreshStatistics();
        if (guarded) {
            savepoint();
        }
        Violation violation;
        try {
            violation = attempt.run() ? null : Violation.NO_EFFECT;
        } catch (SQLException e) {
            violation = Violation.of(e, dialect);
        }
        if (violation == null && observer != null) {
            for (ParameterizedSql sql : unconfirmed) {
                observer.accept(sql.describe());
            }
        }
        unconfirmed.clear();
        if (violation != null && guarded) {
            rollBackToSavepoint();
        }
        return violation;
    }

    void savepoint() throws SQLException {
        execute(hasSavepoint ? undoSql.moveSavepoint(SAVEPOINT) : "SAVEPOINT " + SAVEPOINT);
        hasSavepoint = true;
    }

    void rollBackToSavepoint() throws SQLException {
        execute("ROLLBACK TO SAVEPOINT " + SAVEPOINT);
    }
}
