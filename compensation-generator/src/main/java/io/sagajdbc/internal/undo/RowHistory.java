package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.IndexedChanges;
import java.sql.SQLException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Follows a row back through a step's statements. Others saw only the step's net effect, so a state that the row merely
 * passed through must neither cause a conflict nor settle one. It is consulted only once another writer has been met.
 */
final class RowHistory {
    private final IndexedChanges changes;
    private final UndoStep step;
    private final BitSet passedOver = new BitSet();
    /** By column: the changes that are to leave it as it is. */
    private final Map<Integer, BitSet> left = new HashMap<>();
    /** By change: the number of the same row's change in an earlier statement, or -1. */
    private int @Nullable [] earlier;

    /** By insert: the number of the deletion by which the step had freed the same key, or -1. */
    private int[] freedBy = new int[0];

    /** The inserts that count, with their deletions, as updates. */
    private final BitSet joined = new BitSet();

    RowHistory(IndexedChanges changes, UndoStep step) {
        this.changes = changes;
        this.step = step;
    }

    /** Returns the row as the step's first update of this column found it, or null if the step inserted it. */
    @Nullable
    RowValues original(Change update, int column) throws SQLException {
        Change first = update;
        for (Change each = previous(update); each != null; each = previous(each)) {
            if (each.kind() != Kind.UPDATE) {
                return null;
            }
            first = each.changed().contains(column) ? each : first;
        }
        return first.before();
    }

    /** Has the row's earlier updates leave a column as it is. */
    void leave(Change update, int column) throws SQLException {
        for (Change each = previous(update); each != null; each = previous(each)) {
            left.computeIfAbsent(column, unused -> new BitSet()).set(each.number());
        }
    }

    /** Whether no earlier statement of the step changed the row. */
    boolean isOnlyChange(Change update) throws SQLException {
        return previous(update) == null;
    }

    boolean isLeft(Change update, int column) {
        BitSet numbers = left.get(column);
        return numbers != null && numbers.get(update.number());
    }

    /** If the step itself inserted the row that it deleted, passes over its earlier changes and returns true. */
    boolean passOverIfTransient(Change deletion) throws SQLException {
        BitSet numbers = new BitSet();
        for (Change each = previous(deletion); each != null; each = previous(each)) {
            numbers.set(each.number());
            if (each.kind() == Kind.DELETE) {
                passedOver.or(numbers);
                return true;
            }
        }
        return false;
    }

    /** Returns the change by which the step had deleted a row with the key of one that it inserted, if there is one. */
    @Nullable
    Change deletionBefore(Change insert) throws SQLException {
        previous(insert);
        int number = insert.number() < freedBy.length ? freedBy[insert.number()] : -1;
        return number < 0 ? null : step.change(number);
    }

    /** If an insert followed a deletion of the same key, has the two count as one update, and returns true. */
    boolean joinWithDeletion(Change insert) throws SQLException {
        Change deletion = deletionBefore(insert);
        if (deletion == null || !deletion.dropped().isEmpty()) {
            return false;
        }
        passOver(deletion);
        joined.set(insert.number());
        Objects.requireNonNull(earlier)[insert.number()] = earlier[deletion.number()];
        return true;
    }

    /** Returns a change, or the update that it has come to stand for. */
    Change asJoined(Change change) throws SQLException {
        return joined.get(change.number())
                ? new Change(
                        change.mapping(),
                        change.number(),
                        Kind.UPDATE,
                        step.change(freedBy[change.number()]).before(),
                        change.after(),
                        new BitSet(0),
                        List.of())
                : change;
    }

    void passOver(Change change) {
        passedOver.set(change.number());
    }

    boolean isPassedOver(Change change) {
        return passedOver.get(change.number());
    }

    private @Nullable Change previous(Change change) throws SQLException {
        if (changes.statementStart(change.number()) == 0) {
            return null;
        }
        if (earlier == null) {
            earlier = link();
        }
        return earlier[change.number()] < 0 ? null : step.change(earlier[change.number()]);
    }

    /** One statement may move a row onto a key that another leaves, so its own changes are noted only after it. */
    private int[] link() throws SQLException {
        int[] links = new int[changes.rows()];
        freedBy = new int[links.length];
        HashCounts latest = new HashCounts();
        HashCounts deletions = new HashCounts();
        for (int start = 0, end = 0; start < links.length; start = end) {
            do {
                Change change = keyed(end);
                freedBy[end] = change != null && change.kind() == Kind.DELETE ? deletions.index(change.rowAfter()) : -1;
                links[end++] = change == null || change.kind() == Kind.DELETE ? -1 : latest.index(change.rowBefore());
            } while (end < links.length && changes.statementStart(end) != end);
            for (int number = start; number < end; number++) {
                Change change = keyed(number);
                if (change != null && change.kind() != Kind.INSERT) {
                    latest.putIndex(change.rowAfter(), number);
                    deletions.withdrawIndex(change.rowAfter());
                } else if (change != null) {
                    deletions.putIndex(change.rowBefore(), number);
                }
            }
        }
        return links;
    }

    private @Nullable Change keyed(int number) throws SQLException {
        Change change = step.find(number);
        List<Integer> key = change == null ? List.of() : change.mapping().key;
        return key.isEmpty() || key.contains(-1) ? null : change;
    }
}
