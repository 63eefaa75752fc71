package io.sagajdbc.internal.undo;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Decides about rows that the step inserted or updated, and that are no longer where it left them. */
final class MissingRows {
    private final UndoSession session;
    private final UndoStep step;
    private final Forgiveness forgiveness;

    MissingRows(UndoSession session, UndoStep step) {
        this.session = session;
        this.step = step;
        this.forgiveness = step.forgiveness;
    }

    /** Takes changes of one kind and one mapping. */
    void settle(List<Change> changes) throws SQLException {
        if (changes.get(0).kind() == Kind.UPDATE) {
            for (Change update : changes) {
                settleUpdate(update);
            }
            return;
        }
        List<Change> last = new ArrayList<>();
        for (Change insert : changes) {
            last.add(step.change(step.conflicts.forgiveMissingRow(insert)));
        }
        List<Optional<String>> moves = step.movedRows(session)
                .explain(
                        changes.get(0).mapping(),
                        last.stream().map(Change::after).toList());
        for (int i = 0; i < changes.size(); i++) {
            Change insert = changes.get(i);
            if (moves.get(i).isEmpty()) {
                forgive(insert, last.get(i));
            } else if (insert.table().policy.onRowConflict() != Rule.KEEP) {
                step.conflicts.ofRow(
                        insert,
                        "the row that the step inserted is not as it was left: "
                                + moves.get(i).get());
            }
        }
    }

    /** A row that the step deleted and wrote again as it was stays deleted. */
    private void forgive(Change insert, Change last) throws SQLException {
        Change deletion = step.history.deletionBefore(insert);
        if (deletion != null
                && deletion.before().same(last.after(), insert.mapping().telling())) {
            // Only its stamps may differ, and a saga that deleted the row must not bring those back.
            if (step.history.joinWithDeletion(insert)) {
                Change update =
                        last.number() == insert.number() || !changesStamp(last) ? step.change(insert.number()) : last;
                update.changed().stream()
                        .filter(update.table().policy::isStamp)
                        .forEach(column -> forgiveness.forgiveColumn(update, column));
            }
            step.history.passOver(deletion);
        } else {
            forgiveness.forgiveDeletion(last);
        }
    }

    private static boolean changesStamp(Change update) {
        return update.changed().stream().anyMatch(update.table().policy::isStamp);
    }

    private void settleUpdate(Change update) throws SQLException {
        UndoTable table = update.table();
        boolean keyed = !update.mapping().key.isEmpty();
        List<Integer> counted = update.changed().stream()
                .filter(column -> InsertedRows.counts(table, column))
                .toList();
        boolean kept = counted.stream().allMatch(column -> table.policy.onConflict(column) == Rule.KEEP);
        if (kept || (keyed && isBackUnderOldKey(update, counted))) {
            counted.forEach(column -> forgiveness.forgiveColumn(update, column));
            forgiveness.followKey(update);
            return;
        }
        step.conflicts.ofMissingRow(
                update,
                keyed
                        ? "the row that the step changed is gone"
                        : "no row is as the step left it, and without a key an edited row cannot be told from a deleted one");
    }

    private boolean isBackUnderOldKey(Change change, List<Integer> changed) throws SQLException {
        List<Integer> key = change.mapping().key;
        return change.before().holdsKeyUnlike(change.after(), key)
                && new CurrentRowReader(session)
                        .byKey(change.table(), key, List.of(change.before()), change.mapping().recorded)
                        .get(0)
                        .filter(found -> found.row().same(change.before(), changed))
                        .isPresent();
    }
}
