package io.sagajdbc.internal.jdbc.session;

import io.sagajdbc.internal.dialect.ConnectionBehavior;
import io.sagajdbc.internal.dialect.ConnectionTrait;
import io.sagajdbc.internal.execution.OpenStep;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Where the open step stood at each local savepoint, kept by the database's own rules for names. A savepoint that is
 * not listed was set before the step began.
 */
final class Savepoints {
    private record Entry(
            @Nullable Savepoint handle, @Nullable String name, OpenStep.Mark mark) {}

    private final ConnectionBehavior behavior;
    private final OpenStep step;
    private final OpenStep.Mark start;
    private final List<Entry> entries = new ArrayList<>();

    Savepoints(ConnectionBehavior behavior, OpenStep step) throws SQLException {
        this.behavior = behavior;
        this.step = step;
        this.start = step.mark();
    }

    void set(@Nullable Savepoint handle, @Nullable String name) throws SQLException {
        String folded = fold(name);
        if (folded != null && !behavior.has(ConnectionTrait.SAVEPOINTS_PILE_UP)) {
            entries.removeIf(entry -> folded.equals(entry.name()));
        }
        entries.add(new Entry(handle, folded, step.mark()));
    }

    void rolledBackTo(@Nullable Savepoint handle, @Nullable String name) throws SQLException {
        int index = find(handle, name);
        OpenStep.Mark mark = index < 0 ? start : entries.get(index).mark();
        step.reset(mark);
        List<Entry> later = entries.subList(index + 1, entries.size());
        if (behavior.has(ConnectionTrait.KEEPS_LATER_SAVEPOINTS)) {
            later.replaceAll(entry -> new Entry(entry.handle(), entry.name(), mark));
        } else {
            later.clear();
        }
    }

    void released(@Nullable Savepoint handle, @Nullable String name) {
        // Elsewhere a name is used once, so a leftover does no harm, and some drivers release nothing.
        if (behavior.has(ConnectionTrait.SAVEPOINTS_PILE_UP)) {
            entries.subList(Math.max(0, find(handle, name)), entries.size()).clear();
        }
    }

    /** The database goes by name, so a handle whose name was used again means the later savepoint. */
    private int find(@Nullable Savepoint handle, @Nullable String name) {
        String folded = fold(name);
        for (int index = entries.size() - 1; index >= 0; index--) {
            Entry entry = entries.get(index);
            if (folded != null ? folded.equals(entry.name()) : Objects.equals(handle, entry.handle())) {
                return index;
            }
        }
        return -1;
    }

    private @Nullable String fold(@Nullable String name) {
        return name == null ? null : behavior.savepointKey(name);
    }
}
