package io.sagajdbc.internal.undo;

/** Foresees the computed columns that keys are made of, which an update changes without naming them. */
final class ComputedKeys {
    private ComputedKeys() {}

    /**
     * Gives {@code wanted} the computed values from before the step, if the row goes back and they are still as the step
     * left them. This is for ordering the writes and finding the row again. Whether a write would reach another's
     * children is never decided by it: {@link Referrers} tries that out.
     */
    static void foresee(Change change, RowValues current, RowValues wanted) {
        for (int column : change.table().computedKeys()) {
            if (current.same(change.after(), column) && wanted.same(change.before(), change.changed())) {
                wanted.set(column, change.before().get(column));
            }
        }
    }
}
