package io.sagajdbc.internal.execution;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.compensation.CompensationRun;
import io.sagajdbc.internal.journal.JournalSchema;
import io.sagajdbc.internal.lock.StallAlarm;
import io.sagajdbc.internal.model.IrrevocableException;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.model.SagaHistory;
import io.sagajdbc.internal.model.StateDetail;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;

/** Undoes part of a saga that goes on: a child, a failed try of a named step, or what came after a savepoint. */
public final class PartialRollbacks {
    private PartialRollbacks() {}

    public static void savepoint(SagaBinding binding, String name) throws SQLException {
        Scope scope = binding.required("A savepoint");
        Text.checkedName("A savepoint's name", name, JournalSchema.NAME_LENGTH);
        scope.checkOpen();
        binding.requireNoWrites("A saga's savepoint");
        SagaExecution execution = scope.execution();
        long seq = scope.isReplayable()
                ? execution
                        .replay()
                        .takeOrAppend(scope, new JournalEntry.Savepoint(name, scope.nextPath()))
                        .seq()
                : execution.sequence.next();
        scope.savepoints.add(new StateDetail.Mark(name, seq, scope.ordinal()));
    }

    public static void toSavepoint(SagaBinding binding, String name) throws SQLException {
        Scope scope = binding.required("A rollback to a savepoint");
        scope.checkOpen();
        int index = scope.savepoints.size() - 1;
        while (index >= 0 && !scope.savepoints.get(index).name().equals(name)) {
            index--;
        }
        if (index < 0) {
            throw SqlStates.misuse(scope.execution().label() + " has no savepoint " + Text.quoted(name)
                    + " in its innermost saga, branch or step. To go back further, abort that first.");
        }
        binding.rollBackOpenSteps(scope);
        StateDetail.Mark mark = scope.savepoints.get(index);
        rollBack(
                scope,
                new JournalEntry.Rollback(
                        name, scope.isReplayable() ? scope.nextPath() : null, mark.seq(), mark.ordinal()));
        scope.savepoints.subList(index + 1, scope.savepoints.size()).clear();
    }

    /** Undoes all that a closed scope did. */
    public static void ofScope(Scope scope) throws SQLException {
        rollBack(
                scope,
                new JournalEntry.Rollback(
                        null, scope.isReplayable() ? scope.path() + "abort." : null, scope.startSeq(), null));
        SagaExecution execution = scope.execution();
        if (execution.mayHoldLocks()) {
            execution.locks().drop(execution.repository(), execution.header(), scope.path());
        }
    }

    private static void rollBack(Scope scope, JournalEntry.Rollback asked) throws SQLException {
        SagaExecution execution = scope.execution();
        boolean replayed = asked.op() != null && execution.replay().takeRollback(scope, asked);
        // What the journal had of a replayed one is undone already, and what it has from later on must stay.
        JournalEntry.Rollback rollback = replayed
                ? new JournalEntry.Rollback(
                        asked.name(), null, Math.max(asked.after(), execution.sequence.first()), asked.ordinal())
                : asked;
        AtomicBoolean needed = new AtomicBoolean();
        execution.exclusively(() -> {
            for (LoggedEntry step : execution.irrevocable) {
                if (step.seq() > rollback.after() && SagaHistory.reaches(rollback, scope.path(), step.scope())) {
                    throw new IrrevocableException(
                            execution.header(), String.valueOf(step.content().name()));
                }
            }
            for (Scope branch : List.copyOf(scope.branches())) {
                if (SagaHistory.reaches(rollback, scope.path(), branch.path())) {
                    branch.close("was rolled back");
                    scope.branches().remove(branch);
                }
            }
            needed.set(execution.isRecorded() && (scope.hasWritten() || (scope.hasEarlierWork() && !replayed)));
            if (needed.get()) {
                EntryAppender.appendRetreat(scope, rollback);
            }
        });
        if (needed.get()) {
            scope.countSteps(-carryOut(execution, rollback.after()));
        }
    }

    /**
     * Undoes what the recorded rollbacks after that entry cover, and returns how many steps that was. A saga must never
     * go on over half a rollback, so if this cannot finish, the whole saga is handed to recovery.
     */
    private static long carryOut(SagaExecution execution, long after) throws SQLException {
        SagaHeader saga = execution.header();
        StallAlarm alarm = execution.mayHoldLocks() ? execution.locks().alarm("") : null;
        try (alarm) {
            execution.ledger.checkGuests(after);
            SagaHistory history = execution.ledger.checkHome(after);
            CompensationRun run = execution
                    .context()
                    .compensations()
                    .ofRollback(execution.repository(), saga, after, !execution.isParticipant())
                    .knowing(history)
                    .forCaller(execution.isShared());
            run.run().require(saga);
            execution.ledger.noteRolledBack(history);
            return run.stepsCovered();
        } catch (SQLException | RuntimeException | Error e) {
            execution.giveUp("could not finish a rollback, and is left to recovery: " + Text.describe(e));
            throw e;
        }
    }
}
