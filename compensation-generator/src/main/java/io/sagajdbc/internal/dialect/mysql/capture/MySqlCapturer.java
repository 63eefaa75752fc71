package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.capture.Capturer;
import io.sagajdbc.internal.capture.IncompleteCaptureException;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.SqlReader;
import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.SessionContext;
import io.sagajdbc.internal.sql.ParsedWrite;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Chooses, for each write of one connection, the cheapest way to capture it that is sure to be exact. */
public final class MySqlCapturer implements Capturer {
    private final Dialect dialect;
    private final Connection connection;
    private final SqlReader reader;
    private final KnownTables tables;
    private final List<String> settings;
    private final AssignmentWarnings assignmentWarnings;
    private final SnapshotWaiver waiver = new SnapshotWaiver();

    private @Nullable SessionSettings session;
    private long sessionVersion;

    public MySqlCapturer(Dialect dialect, Connection connection, CaptureContext context) throws SQLException {
        this.dialect = dialect;
        this.connection = connection;
        this.reader = new SqlReader(dialect, connection, context);
        this.tables = new KnownTables(dialect, connection, context);
        this.settings = context.settings();
        this.assignmentWarnings = new AssignmentWarnings(connection);
    }

    @Override
    public Answer write(Invocation invocation, ChangeSink sink) throws SQLException {
        ParsedWrite write = reader.write(invocation.sql(), invocation.prepared());
        if (invocation.parameters().isEmpty()) {
            return invocation.runUnchanged();
        }
        try (MySqlWriteContext execution = new MySqlWriteContext(
                dialect, connection, invocation, write, session(invocation), assignmentWarnings)) {
            boolean waived = waiver.begin(execution);
            try {
                return capture(execution, sink);
            } catch (Error e) {
                dialect.behavior().discardIfInDoubt(connection, e);
                throw e;
            } finally {
                if (waived) {
                    waiver.end(execution);
                }
            }
        }
    }

    /** The current database is left out: a trigger runs in its own, and the inverse SQL names each table's. */
    @Override
    public SessionContext context() {
        return session == null ? SessionContext.UNKNOWN : session.context().resolving(null, null);
    }

    private Answer capture(MySqlWriteContext execution, ChangeSink sink) throws SQLException {
        Invocation invocation = execution.invocation;
        StatementOutcome outcome;
        try {
            outcome = execution.write instanceof ParsedWrite.Insert insert
                    ? insert(execution, insert)
                    : change(execution);
        } catch (SQLException e) {
            throw asDriverWould(execution.abandon(e), invocation);
        } catch (RuntimeException e) {
            throw execution.abandon(new SQLException("Capturing the write failed: " + e, "HY000", e));
        }
        if (outcome == null) {
            return new EntryByEntry(connection, invocation, execution.whole()).run(this, sink);
        }
        try {
            execution.changes().passTo(sink);
        } catch (SQLException e) {
            throw new IncompleteCaptureException(e);
        }
        BatchUpdateException failure = outcome.failure();
        if (failure != null) {
            throw failure;
        }
        return outcome.answer();
    }

    private SessionSettings session(Invocation invocation) throws SQLException {
        long version = invocation.sessionVersion();
        if (session == null || version < 0 || version != sessionVersion) {
            session = SessionSettings.read(connection, dialect.contexts(), settings);
            sessionVersion = version;
        }
        return session;
    }

    private static SQLException asDriverWould(SQLException error, Invocation invocation) {
        if (!invocation.batch()
                || Errors.isOurs(error)
                || error instanceof BatchUpdateException
                || error instanceof IncompleteCaptureException) {
            return error;
        }
        long[] counts = new long[invocation.parameters().size()];
        Arrays.fill(counts, Statement.EXECUTE_FAILED);
        return Errors.ofBatch(error, counts);
    }

    /** Returns null for a batch that has to be captured entry by entry. */
    private @Nullable StatementOutcome change(MySqlWriteContext execution) throws SQLException {
        Search search = Search.of(execution.write);
        KnownTable cached = search.joins()
                ? null
                : tables.cached(execution.resolve(search.tables().get(0)));
        StatementOutcome outcome = cached == null ? null : byKey(execution, search, search.onlyTarget(cached), true);
        if (outcome != null) {
            return outcome;
        }
        List<WrittenTable> targets = search.targets(execution, tables);
        outcome = byKey(execution, search, targets.get(0), false);
        if (outcome != null || execution.invocation.batch()) {
            return outcome;
        }
        try (PickedWrite picked = new PickedWrite(execution, search, targets, tables)) {
            outcome = picked.run();
        }
        return outcome != null ? outcome : new WholeTableWrite(execution, targets, tables).run();
    }

    private @Nullable StatementOutcome byKey(
            MySqlWriteContext execution, Search search, WrittenTable target, boolean unchecked) throws SQLException {
        try (KeyedWrite keyed = KeyedWrite.of(execution, search, target)) {
            if (keyed == null
                    || !keyed.lock()
                    || (unchecked && !tables.unchanged(target.table(), target.mayCascade()))) {
                return null;
            }
            return keyed.run(tables);
        }
    }

    private @Nullable StatementOutcome insert(MySqlWriteContext execution, ParsedWrite.Insert insert)
            throws SQLException {
        TableName name = execution.resolve(insert.table());
        KnownTable busy = execution.invocation.batch() ? null : tables.busy(name);
        SimpleInsert simple = busy == null ? null : SimpleInsert.of(new InsertValues(execution, insert, busy));
        if (busy != null && simple != null && !simple.mayFail()) {
            return insertThenCheck(execution, insert, busy, simple);
        }
        ParsedWrite.Upsert clause = insert.upsert();
        Function<KnownTable, WrittenTable> target = table -> WrittenTable.of(
                insert.table(), table, clause == null ? List.of() : clause.assignments(), insert.replaces());
        KnownTable table = tables.hold(
                execution.invocation, name, known -> target.apply(known).mayCascade());
        InsertValues source = new InsertValues(execution, insert, table);
        if (!source.isWellFormed()) {
            return execution.invocation.batch() ? null : refuseMalformed(execution, name);
        }
        boolean collides = !table.definition.source().uniqueIndexes().isEmpty();
        if (collides && (clause != null || insert.replaces())) {
            StatementOutcome outcome = new Upsert(source, target.apply(table), tables).run();
            if (outcome == null && !execution.invocation.batch()) {
                throw Errors.keptChanging(name);
            }
            return outcome;
        }
        StatementOutcome outcome = insertSimply(execution, SimpleInsert.of(source));
        if (outcome != null) {
            return outcome;
        }
        waiver.snapshotTaken(execution);
        return new SearchedInsert(source).run();
    }

    private static StatementOutcome refuseMalformed(MySqlWriteContext execution, TableName name) throws SQLException {
        execution.rehearse();
        throw Tables.refusal(name, "its values could not be matched with the columns", "Name each column once");
    }

    private static @Nullable StatementOutcome insertSimply(MySqlWriteContext execution, @Nullable SimpleInsert simple)
            throws SQLException {
        if (simple == null) {
            return null;
        }
        if (simple.mayFail()) {
            execution.savepoint();
        }
        StatementOutcome outcome = simple.run();
        BatchUpdateException failure = outcome.failure();
        if (failure == null && simple.report(outcome)) {
            return outcome;
        }

        execution.undo();
        if (failure != null && !Errors.isObjection(failure)) {
            // Its counts no longer hold, and running it again would wait again.
            throw new SQLException(failure.getMessage(), failure.getSQLState(), failure.getErrorCode(), failure);
        }
        return null;
    }

    /** The insert itself keeps DDL off the table, which saves a round trip. */
    private StatementOutcome insertThenCheck(
            MySqlWriteContext execution, ParsedWrite.Insert insert, KnownTable busy, SimpleInsert planned)
            throws SQLException {
        StatementOutcome outcome = planned.run();
        SimpleInsert simple = tables.unchanged(busy, false)
                ? planned
                : SimpleInsert.of(new InsertValues(
                        execution, insert, tables.hold(execution.invocation, busy.name(), unused -> false)));
        if (simple == null || !simple.report(outcome)) {
            throw Errors.lostRows(busy.name());
        }
        return outcome;
    }
}
