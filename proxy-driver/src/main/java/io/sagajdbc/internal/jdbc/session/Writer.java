package io.sagajdbc.internal.jdbc.session;

import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.capture.Capturer;
import io.sagajdbc.internal.capture.IncompleteCaptureException;
import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.execution.OpenStep;
import io.sagajdbc.internal.execution.ScopeLocks;
import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.lock.LockPlanner;
import io.sagajdbc.internal.sql.CounterIdioms;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Selection;
import io.sagajdbc.internal.sql.SqlStatement;
import java.sql.SQLException;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Runs one write through the capturer and into the open step, under saga locks if the saga takes them. */
final class Writer {
    private final LocalTransaction transaction;
    private @Nullable Capturer capturer;
    private @Nullable LockPlanner planner;

    Writer(LocalTransaction transaction) {
        this.transaction = transaction;
    }

    /**
     * Runs the write in the open transaction.
     *
     * @param implicit whether that transaction is ours, so that the application expects nothing of it after an error
     */
    Answer write(StatementInvocation invocation, boolean implicit) throws SQLException {
        OpenStep step = transaction.stepForWrite();
        ScopeLocks locks = ScopeLocks.of(transaction.binding());
        if (locks == null) {
            return capture(invocation, step, step.changes(), implicit);
        }
        return new Locking(transaction, planner(), locks, invocation, implicit)
                .write(step, touched -> capture(invocation, step, planner().noting(touched, step.changes()), implicit));
    }

    /** Returns the query's rows if it must take saga locks on them, else null. */
    @Nullable
    Selection toLock(SqlStatement query, boolean prepared) throws SQLException {
        return ScopeLocks.of(transaction.binding()) == null
                ? null
                : Selection.ofLockingRead(transaction.reader().tokens(query.sql(), prepared));
    }

    /** Runs a query, once it has any saga locks that it asks for. */
    Answer read(StatementInvocation invocation, boolean implicit) throws SQLException {
        ScopeLocks locks = ScopeLocks.of(transaction.binding());
        Selection query = toLock(invocation.statement(), invocation.prepared());
        if (locks != null && query != null) {
            new Locking(transaction, planner(), locks, invocation, implicit).read(query);
        }
        return invocation.runUnchanged();
    }

    private Answer capture(StatementInvocation invocation, OpenStep step, ChangeSink sink, boolean implicit)
            throws SQLException {
        if (step.replacesDerived()) {
            return invocation.runUnchanged();
        }
        Capturer ready = capturer();
        boolean hadWritten = !implicit && !step.isEmpty();
        long rowsBefore = step.changes().rows();
        Set<String> idioms = Set.of();
        try {
            idioms = idiomsOf(invocation);
            return ready.write(invocation, sink);
        } catch (IncompleteCaptureException e) {
            transaction.abandon(e.reason(), hadWritten);
            throw e.reason();
        } catch (RuntimeException | Error e) {
            transaction.abandon(e, hadWritten);
            throw e;
        } finally {
            // A batch that fails may leave some of its rows changed.
            step.wroteIn(ready.context(), rowsBefore);
            step.wroteBy(idioms, rowsBefore);
        }
    }

    private Set<String> idiomsOf(StatementInvocation invocation) throws SQLException {
        if (!CounterIdioms.mayBeIn(invocation.sql())) {
            return Set.of();
        }
        ParsedWrite write = transaction.reader().write(invocation.sql(), invocation.prepared());
        Set<String> idioms = new LinkedHashSet<>();
        invocation.parameters().forEach(values -> idioms.addAll(CounterIdioms.of(write, values::value)));
        return idioms;
    }

    private Capturer capturer() throws SQLException {
        if (capturer == null) {
            DatabaseHandle database = transaction.database();
            capturer = database.dialect().newCapturer(transaction.vendorConnection(), database.captureContext());
        }
        return capturer;
    }

    private LockPlanner planner() throws SQLException {
        if (planner == null) {
            DatabaseHandle database = transaction.database();
            planner = new LockPlanner(
                    database.dialect(),
                    transaction.vendorConnection(),
                    database.captureContext(),
                    transaction.reader());
        }
        return planner;
    }
}
