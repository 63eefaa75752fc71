package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.ForeignKey;
import io.sagajdbc.internal.schema.Partitioning;
import io.sagajdbc.internal.schema.Table;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;

/**
 * What a write may do to the rows that it finds.
 *
 * @param assigned the columns that it may set, as the catalog spells them
 */
public record Effect(boolean deletes, Set<String> assigned) {
    public static final Effect DELETE = new Effect(true, Set.of());

    public static Effect assigning(Collection<String> columns) {
        return new Effect(false, Set.copyOf(columns));
    }

    /** Whether a foreign key may carry it on to other rows. */
    public boolean cascadesFrom(Table table) {
        return !stepsFrom(table).isEmpty();
    }

    /** Whether it may give one of these columns another value, if only by setting what that is computed from. */
    public boolean mayChange(Table table, List<String> columns) {
        return !assigned.isEmpty()
                && table.columns().stream()
                        .filter(column -> columns.contains(column.name()))
                        .anyMatch(column ->
                                assigned.contains(column.name()) || column.computed() || column.autoUpdated());
    }

    /** Returns the positions of the columns to which it cannot give another value. */
    public int[] untouched(Image image) {
        return image.positions(image.columns().stream()
                .map(Column::name)
                .filter(column -> !mayChange(image.table(), List.of(column)))
                .toList());
    }

    /** Returns the ways in which foreign keys carry it one generation on. */
    List<Step> stepsFrom(Table parent) {
        List<Step> steps = new ArrayList<>();
        for (ForeignKey key : parent.referencedBy()) {
            if (key.onDelete() != ForeignKey.Action.RESTRICT && (deletes || mayMove(parent, key))) {
                steps.add(new Step(key, true));
            }
            if (key.onUpdate() != ForeignKey.Action.RESTRICT && mayChange(parent, key.parentColumns())) {
                steps.add(new Step(key, false));
            }
        }
        return steps;
    }

    /** Whether it may send a row to another partition, which to a foreign key can mean that the row was deleted. */
    private boolean mayMove(Table table, ForeignKey key) {
        Partitioning partitioning = table.partitioning();
        return mayChange(table, partitioning.columns())
                || (!assigned.isEmpty() && !table.triggers().isEmpty() && partitioning.confines(key.parent()));
    }

    /** A foreign key that acts because a parent is deleted, or else because it is updated. */
    record Step(ForeignKey key, boolean deleting) {
        ForeignKey.Action action() {
            return deleting ? key.onDelete() : key.onUpdate();
        }

        /** What befalls the children. */
        Effect effect() {
            if (!deleting) {
                return assigning(key.childColumns());
            }
            return action() == ForeignKey.Action.CASCADE ? DELETE : assigning(key.resetOnDelete());
        }
    }
}
