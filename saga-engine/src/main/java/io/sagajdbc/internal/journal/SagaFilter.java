package io.sagajdbc.internal.journal;

import io.sagajdbc.SagaState;
import java.time.Duration;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Chooses sagas. Each part that is given must hold.
 *
 * @param name the whole name, in any letter case, where {@code *} stands for any text
 * @param search a part of the id or of the name
 */
public record SagaFilter(
        Set<SagaState> states,
        @Nullable String name,
        @Nullable String search,
        @Nullable Duration olderThan,
        @Nullable Duration newerThan) {
    public static final Set<SagaState> OPEN =
            Set.of(SagaState.RUNNING, SagaState.DETACHED, SagaState.COMPENSATING, SagaState.PARKED);

    public static SagaFilter of(Set<SagaState> states) {
        return new SagaFilter(states, null, null, null, null);
    }

    /** The condition on {@code {state} s}. */
    JournalSql condition() {
        // Spelled out, so that a planner knows how rare the states are and keeps one plan.
        String listed = states.stream().sorted().map(state -> "'" + state + "'").collect(Collectors.joining(", "));
        JournalSql sql = JournalSql.of(states.isEmpty() ? "1 = 1" : "s.state IN (" + listed + ")");
        if (name != null) {
            sql = sql.append(" AND " + like("s.name"), literally(name).replace('*', '%'));
        }
        if (search != null) {
            String part = "%" + literally(search) + "%";
            sql = sql.append(" AND (" + like("s.id") + " OR " + like("s.name") + ")", part, part);
        }
        if (olderThan != null) {
            sql = sql.append(" AND s.created_at <= {now} - ?", olderThan.toMillis());
        }
        return newerThan == null ? sql : sql.append(" AND s.created_at > {now} - ?", newerThan.toMillis());
    }

    /** Both sides are folded alike: the journal's collation may fold only ASCII, where the session's folds more. */
    private static String like(String column) {
        return "LOWER(" + column + ") LIKE LOWER(CONCAT(?, SUBSTRING(" + column + ", 1, 0))) ESCAPE '!'";
    }

    private static String literally(String text) {
        return text.replaceAll("[!%_]", "!$0");
    }
}
