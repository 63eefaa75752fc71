package io.sagajdbc.internal.model;

import io.sagajdbc.internal.dialect.SessionContext;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What one entry of a saga's log records. The names of the components are those of the stored fields, which the
 * journal's codec checks.
 *
 * <p>Several kinds share some components. An {@code op} is the path of the operation that a resume answers from the
 * entry, and is absent where there is nothing to replay. A {@code value} is a result as JSON.
 */
public sealed interface JournalEntry {
    /** The name of the step, savepoint, branch or signal. */
    default @Nullable String name() {
        return null;
    }

    default @Nullable String op() {
        return null;
    }

    default @Nullable String value() {
        return null;
    }

    default boolean irrevocable() {
        return false;
    }

    default List<DeclaredCompensation> compensations() {
        return List.of();
    }

    /** The arguments of a saga that can resume, which are in the entry's body. */
    record Input() implements JournalEntry {}

    /**
     * A committed local transaction, whose row changes are in the entry's body. It may carry a named step's result.
     *
     * @param rules the conflict rules, where they are not the saga's
     * @param idioms what its statements showed of its counters, if anything
     * @param contexts the session's context, by the number of the first row change that was made in it
     */
    record Step(
            @Nullable String name,
            @Nullable String op,
            @Nullable String value,
            boolean irrevocable,
            List<DeclaredCompensation> compensations,
            @Nullable Map<String, String> rules,
            @Nullable Map<String, List<Integer>> idioms,
            @Nullable Map<Integer, SessionContext> contexts)
            implements JournalEntry {}

    /**
     * At home, the place of a step of another database. That step may or may not have committed.
     *
     * @param label a hint at the address of that database
     */
    record RemoteStep(
            @Nullable String name,
            @Nullable String op,
            @Nullable String value,
            boolean irrevocable,
            String database,
            String label)
            implements JournalEntry {}

    /** An outside step is about to run, with this idempotency key. */
    record Intent(
            String name, @Nullable String op, boolean irrevocable, String key, List<DeclaredCompensation> compensations)
            implements JournalEntry {}

    /** A named step's result. That of an outside step answers its intent. */
    record StepResult(
            String name,
            @Nullable String op,
            @Nullable String value,
            boolean irrevocable,
            @Nullable Long answers) implements JournalEntry {}

    /**
     * One alternate of a named step has failed for good.
     *
     * @param errorType the failure's class, unless {@code error} begins with it
     * @param errorState its SQLState, if it was a database's error
     */
    record StepFailure(
            String name,
            String op,
            String error,
            @Nullable String errorType,
            @Nullable String errorState) implements JournalEntry {}

    /** A point to which the saga can roll back, and from which it can resume. */
    record Savepoint(String name, String op) implements JournalEntry {}

    /**
     * The saga undoes the entries of its scope that come after one, but for those in sub-scopes up to an ordinal. They
     * stay in the history that a resume replays.
     */
    record Rollback(
            @Nullable String name,
            @Nullable String op,
            long after,
            @Nullable Integer ordinal) implements JournalEntry {}

    /** Recovery struck entries out, to run them again. The list holds the first and the last of each run of them. */
    record Rewind(List<Long> ranges) implements JournalEntry {}

    /** A branch was forked. */
    record Fork(String name, String op) implements JournalEntry {}

    /** A branch was joined. This answers its fork. */
    record Join(String name, String op, long answers) implements JournalEntry {}

    /** The saga sleeps or waits for a signal, until a time on its home's clock. */
    record Wait(String name, String op, long until) implements JournalEntry {}

    /** A wait is over. If a signal ended it, this holds its payload and its place among the signals of that name. */
    record WaitResult(
            String name,
            String op,
            @Nullable String value,
            long until,
            @Nullable Integer signal) implements JournalEntry {}

    /** A token was issued, whose secret has this digest. */
    record Token(String key) implements JournalEntry {}

    /** A service has joined the saga. This answers its token. */
    record Entered(long answers) implements JournalEntry {}

    /** A service has finished its part. */
    record Left() implements JournalEntry {}

    /** Holds the place of a step that did not commit, so that it never will. */
    record Placeholder() implements JournalEntry {}

    /** Stands in for an entry that is missing or was altered. It counts as a step, so that compensation stops at it. */
    record Damaged(boolean missing) implements JournalEntry {}
}
