package io.sagajdbc.internal.model;

import io.sagajdbc.internal.undo.Conflict;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What goes with a saga's present state. Each change of state replaces it whole.
 *
 * @param reason why it was aborted, is parked, or is held up; never holds row values
 * @param parked where it is parked
 * @param verdict an operator's decision on the step at which it parked
 * @param result a completed saga's result, as JSON
 * @param signal the signal that a detached saga waits for
 * @param frames the open scopes of a saga that can be attached, outermost first
 * @param progress how far the last resume found it, to tell a crash loop from a long job
 * @param retry what the tries at its compensation have met so far
 * @param written entries that the last owner of a detached or completed saga knew to have committed, by the id of their database: the newest at home, and all those elsewhere
 */
public record StateDetail(
        @Nullable String reason,
        @Nullable Parked parked,
        @Nullable Verdict verdict,
        @Nullable String result,
        @Nullable String signal,
        @Nullable List<Frame> frames,
        @Nullable Long progress,
        @Nullable RetryState retry,
        @Nullable Map<String, List<Long>> written) {
    public static final StateDetail NONE = because(null);

    public static StateDetail because(@Nullable String reason) {
        return waiting(reason, null);
    }

    static StateDetail parked(String reason, Parked parked) {
        return new StateDetail(reason, parked, null, null, null, null, null, null, null);
    }

    static StateDetail completed(@Nullable String result) {
        return new StateDetail(null, null, null, result, null, null, null, null, null);
    }

    static StateDetail waiting(@Nullable String reason, @Nullable String signal) {
        return new StateDetail(reason, null, null, null, signal, null, null, null, null);
    }

    static StateDetail detached(List<Frame> frames) {
        return new StateDetail(null, null, null, null, null, frames, null, null, null);
    }

    static StateDetail resumed(long progress) {
        return new StateDetail(null, null, null, null, null, null, progress, null, null);
    }

    StateDetail withVerdict(@Nullable Verdict decided) {
        return new StateDetail(reason, parked, decided, result, signal, frames, progress, retry, written);
    }

    StateDetail withWritten(Map<String, List<Long>> entries) {
        return new StateDetail(
                reason, parked, verdict, result, signal, frames, progress, retry, entries.isEmpty() ? null : entries);
    }

    public StateDetail withRetry(RetryState tried) {
        return new StateDetail(reason, parked, verdict, result, signal, frames, progress, tried, written);
    }

    public @Nullable String stored() {
        return equals(NONE) ? null : Json.write(this);
    }

    /**
     * Where a saga is parked.
     *
     * @param forward whether a retry goes on with the saga's work, not with its abort
     * @param seq the entry that could not be compensated, or 0
     */
    public record Parked(boolean forward, long seq, List<RowConflict> conflicts) {}

    /** The stored form of a {@link Conflict}. */
    public record RowConflict(
            String table,
            Map<String, String> key,
            @Nullable String column,
            @Nullable String before,
            @Nullable String after,
            @Nullable String current,
            String reason) {
        public static RowConflict of(Conflict c) {
            return new RowConflict(c.table(), c.key(), c.column(), c.before(), c.after(), c.current(), c.reason());
        }
    }

    /** An operator's decision on one entry. */
    public record Verdict(long seq, Choice choice) {}

    /** Keep the other writer's values, put ours back, or pass over a step that was repaired by hand. */
    public enum Choice {
        KEEP,
        RESTORE,
        SKIP
    }

    /** One open saga or child of a detached saga. */
    public record Frame(String path, String name, int ordinal, long steps, boolean locked, List<Mark> savepoints) {}

    /** A savepoint: the entries after {@code seq}, and the sub-scopes after {@code ordinal}, came later. */
    public record Mark(String name, long seq, int ordinal) {}
}
