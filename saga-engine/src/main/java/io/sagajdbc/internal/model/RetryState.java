package io.sagajdbc.internal.model;

import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What the tries at a saga's compensation have met. It is kept in the header, so that any JVM can make the next try and
 * no limit starts afresh. All but the cause and the crashes is about one entry.
 *
 * @param cause why the saga was aborted, which is its reason again once it is compensated
 * @param crashes how many tries in a row have lost their JVM or ended in an {@link Error}
 * @param undone how many entries were undone when the last of those tries ended
 * @param seq the entry at which the compensation stands
 * @param failures how often the handlers have failed, by the position of their declaration in the entry
 * @param timeouts how often a statement has run into the server's time limit
 * @param conflictSince when the entry first met a conflict that another saga's compensation may clear
 */
public record RetryState(
        @Nullable String cause,
        int crashes,
        long undone,
        long seq,
        Map<Integer, Integer> failures,
        int timeouts,
        @Nullable Long conflictSince) {
    /** The state that a header holds, or that of a first try. A reason that is not the abort's own is dropped. */
    public static RetryState of(SagaHeader saga) {
        StateDetail detail = saga.readableDetail();
        String cause = saga.needs() == null && saga.attempts() == 0 ? detail.reason() : null;
        return Objects.requireNonNullElseGet(detail.retry(), () -> new RetryState(cause, 0, 0, 0, Map.of(), 0, null));
    }

    public RetryState at(long entry) {
        return entry == seq ? this : new RetryState(cause, crashes, undone, entry, Map.of(), 0, null);
    }

    public RetryState afterCrash(long undoneNow) {
        return new RetryState(
                cause, undoneNow == undone ? crashes + 1 : 1, undoneNow, seq, failures, timeouts, conflictSince);
    }

    public RetryState afterFailureOf(int declaration) {
        Map<Integer, Integer> more = new TreeMap<>(failures);
        more.merge(declaration, 1, Integer::sum);
        return new RetryState(cause, crashes, undone, seq, more, timeouts, conflictSince);
    }

    public RetryState afterTimeout() {
        return new RetryState(cause, crashes, undone, seq, failures, timeouts + 1, conflictSince);
    }

    public RetryState inConflictSince(long millis) {
        return new RetryState(cause, crashes, undone, seq, failures, timeouts, millis);
    }
}
