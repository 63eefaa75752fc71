package io.sagajdbc.internal.jdbc.session;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.dialect.ConnectionTrait;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.execution.OpenStep;
import io.sagajdbc.internal.execution.ScopeLocks;
import io.sagajdbc.internal.lock.LockPlanner;
import io.sagajdbc.internal.lock.LockSet;
import io.sagajdbc.internal.lock.RowsNeededException;
import io.sagajdbc.internal.lock.StallAlarm;
import io.sagajdbc.internal.lock.WaitLimit;
import io.sagajdbc.internal.settings.Setting;
import io.sagajdbc.internal.sql.Selection;
import io.sagajdbc.internal.support.SqlCall;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Runs one statement of a {@code LOCKED} saga. It first waits for the rows that it foresees, holding none of them in
 * the database. Then it runs, and if it has touched a row that it cannot lock at once, is taken back to wait for that.
 */
final class Locking {
    private static final String SAVEPOINT = "SAVEPOINT saga_lock";

    /** Runs the statement, and notes the rows that it really touched. */
    @FunctionalInterface
    interface Attempt {
        @Nullable
        Answer run(LockSet touched) throws SQLException;
    }

    private final LocalTransaction transaction;
    private final Connection connection;
    private final LockPlanner planner;
    private final ScopeLocks locks;
    private final StatementInvocation invocation;
    private final boolean implicit;
    private final long startNanos = System.nanoTime();
    private boolean inTransaction;
    /** The database has kept the row locks of a statement that was rolled back to a savepoint. */
    private boolean keptRowLocks;

    private boolean noWait;

    Locking(
            LocalTransaction transaction,
            LockPlanner planner,
            ScopeLocks locks,
            StatementInvocation invocation,
            boolean implicit) {
        this.transaction = transaction;
        this.connection = transaction.vendorConnection();
        this.planner = planner;
        this.locks = locks;
        this.invocation = invocation;
        this.implicit = implicit;
    }

    Answer write(OpenStep step, Attempt write) throws SQLException {
        return Objects.requireNonNull(run(step, this::foresee, write));
    }

    /** Takes the locks of a query, which the caller then runs. */
    void read(Selection query) throws SQLException {
        noWait = query.noWait();
        run(null, () -> planner.read(invocation, query, false, new LockSet()), touched -> {
            planner.read(invocation, query, true, touched);
            return null;
        });
        if (inTransaction) {
            transaction.noteUsed();
        }
    }

    private @Nullable Answer run(@Nullable OpenStep step, SqlCall<LockSet> foresee, Attempt attempt)
            throws SQLException {
        locks.prepare(transaction.database());
        inTransaction = transaction.mode().inTransaction();
        OpenStep.Mark mark = step == null ? null : step.mark();
        execute(SAVEPOINT);
        while (true) {
            if (await(foresee.call())) {
                continue;
            }
            LockSet touched = new LockSet();
            Result result = attempt(attempt, touched);
            if (holds(touched, result)) {
                return result.finish();
            }
            result.discard();
            execute("ROLLBACK TO " + SAVEPOINT);
            if (step != null && mark != null) {
                step.reset(mark);
            }
            keptRowLocks = inTransaction
                    && transaction.behavior().has(ConnectionTrait.KEEPS_LOCKS_PAST_SAVEPOINT)
                    && !restart();
            await(touched);
        }
    }

    private LockSet foresee() throws SQLException {
        try {
            return planner.foresee(invocation);
        } catch (SQLException e) {
            // The statement itself will raise such an error better.
            if (!transaction.behavior().blamesStatement(e) && !SqlStates.REFUSED.equals(e.getSQLState())) {
                throw e;
            }
            if (transaction.behavior().has(ConnectionTrait.ERRORS_ABORT_TRANSACTION)) {
                execute("ROLLBACK TO " + SAVEPOINT);
            }
            return new LockSet();
        }
    }

    private Result attempt(Attempt attempt, LockSet touched) throws SQLException {
        StallAlarm alarm = locks.alarm();
        try (alarm) {
            return new Result(attempt.run(touched), null);
        } catch (BatchUpdateException e) {
            // Some of its entries may have taken effect, and need their locks.
            if (transaction.failed(e)
                    || !transaction.hasStep()
                    || transaction.mode().isAborted()) {
                throw e;
            }
            return new Result(null, e);
        }
    }

    /** Rows that were written must not commit unlocked, so a failure here takes the transaction with it. */
    private boolean holds(LockSet touched, Result result) throws SQLException {
        try {
            return locks.tryAcquire(transaction.database(), touched);
        } catch (SQLException | RuntimeException e) {
            transaction.abandon(e, !implicit);
            result.discard();
            throw e;
        }
    }

    /** Returns whether it had to wait, after which the rows may be others. */
    private boolean await(LockSet wanted) throws SQLException {
        Duration limit =
                noWait ? Duration.ZERO : transaction.database().settings().duration(Setting.LOCK_TIMEOUT);
        Duration timeout = Duration.ofSeconds(invocation.request().origin().getQueryTimeout());
        limit = !timeout.isZero() && timeout.compareTo(limit) < 0 ? timeout : limit;
        WaitLimit patience = new WaitLimit(
                limit,
                Duration.ofNanos(System.nanoTime() - startNanos),
                keptRowLocks || transaction.hasOpenStep(),
                invocation.request().origin()::checkCancelled);
        try {
            boolean waited = locks.await(transaction.database(), wanted, patience);
            if (waited) {
                restart();
            }
            return waited;
        } catch (RowsNeededException e) {
            transaction.abandon(e, !implicit);
            throw e;
        }
    }

    /** Starts afresh, with no row lock and a new snapshot, a transaction that has nothing to lose by that. */
    private boolean restart() throws SQLException {
        boolean onlyWayToUnlock = transaction.behavior().has(ConnectionTrait.KEEPS_LOCKS_PAST_SAVEPOINT);
        if (!inTransaction || transaction.isUsed() || !(onlyWayToUnlock || (implicit && invocation.whole()))) {
            return false;
        }
        execute(transaction.behavior().rollbackAndChain());
        execute(SAVEPOINT);
        return true;
    }

    private void execute(String sql) throws SQLException {
        if (inTransaction) {
            Queries.execute(connection, sql);
        }
    }

    /** What an attempt gave, held back until its locks are certain. */
    private final class Result {
        private final @Nullable Answer answer;
        private final @Nullable SQLException failure;

        Result(@Nullable Answer answer, @Nullable SQLException failure) {
            this.answer = answer;
            this.failure = failure;
        }

        @Nullable
        Answer finish() throws SQLException {
            if (transaction.behavior().has(ConnectionTrait.SAVEPOINTS_PILE_UP) && !implicit) {
                execute("RELEASE " + SAVEPOINT);
            }
            if (failure != null) {
                throw failure;
            }
            return answer;
        }

        void discard() throws SQLException {
            if (answer != null) {
                try (ResultSequence outcome = new ResultSequence(false)) {
                    outcome.add(answer, true);
                }
            }
        }
    }
}
