package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.capture.IncompleteCaptureException;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.sql.ParsedWrite;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** How one statement is captured while its table keeps one definition. */
final class CapturePlan {
    private interface Part {
        Answer run(List<Parameters> entries) throws SQLException;
    }

    final ResolvedWrite target;
    private final CaptureStrategy execution;
    private final @Nullable LockedWrite locking;

    /**
     * Chooses the way.
     *
     * @param keys the list that the driver would have the statement return as generated keys, or null
     * @param silent whether it is a MERGE whose rows the server cannot return
     */
    CapturePlan(
            Dialect dialect,
            Connection connection,
            RelationResolver definitions,
            ResolvedWrite target,
            @Nullable String keys,
            int major,
            boolean silent)
            throws SQLException {
        boolean confined = target.locksFirst && LockedWrite.canConfine(target, keys != null);
        this.target = target;
        this.execution = target.write instanceof ParsedWrite.Merge merge && silent
                ? new SilentMerge(connection, target, merge)
                : new ReturningWrite(connection, definitions.session, target, keys, confined, major);
        this.locking = target.locksFirst
                ? new LockedWrite(dialect, connection, definitions, target, execution, confined)
                : null;
    }

    /** Roughly the characters of SQL that it keeps. */
    int weight() {
        return execution instanceof ReturningWrite returning
                ? returning.length()
                : target.write.tokens().sql().length() + 2000;
    }

    /** Checks the table and writes in one round trip, or returns null with nothing done. */
    @Nullable
    Answer tryGuarded(String sqlName, Invocation invocation, ChangeSink sink) throws SQLException {
        if (invocation.batch()
                || locking != null
                || !(execution instanceof ReturningWrite returning)
                || !returning.canCarryGuard()) {
            return null;
        }
        sink.beginStatement();
        return returning.runGuarded(sqlName, invocation, (before, after) -> target.report(before, after, sink));
    }

    /**
     * Writes, given that the table is locked and has this plan's definition.
     *
     * @param errorsDoom whether a failed statement takes the earlier ones of its batch with it
     */
    Answer run(Invocation invocation, ChangeSink sink, boolean errorsDoom) throws SQLException {
        List<Parameters> entries = invocation.parameters();
        if (!invocation.batch()) {
            return runEntry(invocation, entries.get(0), sink);
        }
        if (locking != null || !(execution instanceof ReturningWrite returning)) {
            return runInParts(entries, 1, part -> runEntry(invocation, part.get(0), sink));
        }
        int rows = errorsDoom ? MultiRowInsert.perStatement(target, entries) : 1;
        if (rows == 1) {
            return returning.runBatch(invocation, sink);
        }
        return runInParts(entries, rows, part -> {
            sink.beginStatement();
            return returning.runRepeated(
                    invocation,
                    part.size(),
                    new MultiRowInsert(target, part),
                    (before, after) -> target.report(before, after, sink));
        });
    }

    private Answer runEntry(Invocation invocation, Parameters parameters, ChangeSink sink) throws SQLException {
        if (locking != null) {
            return locking.run(invocation, parameters, sink);
        }
        sink.beginStatement();
        return execution.run(invocation, parameters, (before, after) -> target.report(before, after, sink));
    }

    /** Runs a batch so many entries at a time. The entries of one part change the same number of rows each. */
    private static Answer runInParts(List<Parameters> entries, int size, Part part) throws SQLException {
        long[] counts = new long[entries.size()];
        List<Answer.Rows> keys = new ArrayList<>();
        List<AutoCloseable> resources = new ArrayList<>();
        SQLWarning warnings = null;
        for (int i = 0; i < counts.length; i += size) {
            int end = Math.min(i + size, counts.length);
            Answer answer;
            try {
                answer = part.run(entries.subList(i, end));
            } catch (SQLException failure) {
                CaptureStrategy.discard(resources);
                throw i > 0 && isOurs(failure) ? new IncompleteCaptureException(failure) : failure;
            }
            Arrays.fill(counts, i, end, Math.max(0, answer.counts()[0]) / (end - i));
            resources.addAll(answer.resources());
            Optional.ofNullable(answer.keys()).ifPresent(keys::add);
            if (warnings == null) {
                warnings = answer.warnings();
            } else if (answer.warnings() != null) {
                warnings.setNextWarning(answer.warnings());
            }
        }
        return new Answer(counts, null, JoinedKeys.of(keys), warnings, resources);
    }

    /** A refusal must leave no effect, and unlike the server's errors it does not doom the earlier entries. */
    private static boolean isOurs(SQLException failure) {
        return !(failure instanceof IncompleteCaptureException)
                && String.valueOf(failure.getSQLState()).startsWith("SG");
    }
}
