package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.change.TableShape;
import io.sagajdbc.internal.schema.ForeignKey;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Who is whose child, among the rows that a cascade may move to another key, or that have no key. Such a row cannot be
 * found again after the write unless we work out from its parents what it has become.
 */
final class Lineage {
    private record Address(TableName table, RowKey key) {}

    private record Link(ForeignKey key, boolean deleting, Row parent) {}

    /** Is told of the values that a foreign key copies from a parent to its children. */
    interface CopyCheck {
        void copied(ForeignKey key, List<ColumnShape> parentTypes, byte[][] values) throws SQLException;
    }

    /** A row before the write, and what is known of it afterwards. */
    static final class Row {
        final Image image;
        final byte[][] before;
        byte @Nullable [][] after;
        BitSet increments = new BitSet();
        private final Set<Link> links = new LinkedHashSet<>();

        private Row(Image image, byte[][] before) {
            this.image = image;
            this.before = before;
            this.after = before;
        }

        boolean hasParents() {
            return !links.isEmpty();
        }

        /**
         * Applies to {@link #after} what its parents' fates call for. A parent that was replaced by its like shows no
         * change, so a caller who knows that the row has gone can have every parent taken for deleted.
         */
        byte @Nullable [][] predict(boolean parentsDeleted, CopyCheck check) throws SQLException {
            if (after == null) {
                return null;
            }
            byte[][] row = after.clone();
            for (Link link : links) {
                byte[][] parent = parentsDeleted ? null : link.parent().after;
                if (link.deleting() != (parent == null)) {
                    continue;
                }
                if (link.deleting() && link.key().onDelete() == ForeignKey.Action.CASCADE) {
                    return null;
                }
                int[] referenced = link.parent().image.positions(link.key().parentColumns());
                byte[][] values = parent == null ? null : Image.pick(parent, referenced);
                if (!Arrays.deepEquals(values, Image.pick(link.parent().before, referenced))) {
                    ForeignKey key = link.key();
                    int[] own = image.positions(link.deleting() ? key.resetOnDelete() : key.childColumns());
                    boolean copies = key.onUpdate() == ForeignKey.Action.CASCADE;
                    if (values != null && copies) {
                        check.copied(key, LockingRowReader.types(link.parent().image, referenced), values);
                    }
                    for (int i = 0; i < own.length; i++) {
                        row[own[i]] = values != null && copies ? values[i] : null;
                    }
                }
            }
            return row;
        }

        /** Takes in a change that the statement itself made, which may hold only some of the columns. */
        void apply(RowChange change) {
            byte[][] changed = change.after();
            if (changed == null) {
                after = null;
                return;
            }
            byte[][] row = before.clone();
            for (int i = 0; i < changed.length; i++) {
                int position =
                        image.shape().columns().indexOf(change.table().columns().get(i));
                if (position >= 0) {
                    row[position] = changed[i];
                    increments.set(position, change.increments().get(i));
                }
            }
            after = row;
        }
    }

    private final Map<Address, Row> rows = new LinkedHashMap<>();

    void link(Image image, byte[][] child, ForeignKey key, boolean deleting, Image parentImage, byte[][] parent) {
        Row parentRow = add(parentImage, parent);
        add(image, child).links.add(new Link(key, deleting, parentRow));
    }

    Row add(Image image, byte[][] row) {
        return rows.computeIfAbsent(
                new Address(image.table().name(), image.identify(row)), unused -> new Row(image, row));
    }

    @Nullable
    Row find(TableName table, RowKey key) {
        return rows.get(new Address(table, key));
    }

    void note(RowChange change) {
        byte[][] before = change.before();
        Row row =
                before == null || rows.isEmpty() ? null : find(change.table().name(), identify(change.table(), before));
        if (row != null) {
            row.apply(change);
        }
    }

    /** As {@link Image#identify}, for a row of any shape. */
    static RowKey identify(TableShape shape, byte[][] row) {
        return RowKey.of(
                shape.key().isEmpty()
                        ? row
                        : shape.key().stream().map(i -> row[i]).toArray(byte[][]::new));
    }

    /** Orders the rows so that each follows its parents, as far as cycles allow. */
    Collection<Row> parentsFirst() {
        Set<Row> ordered = new LinkedHashSet<>();
        Set<Row> entered = new HashSet<>();
        Deque<Row> stack = new ArrayDeque<>(rows.values());
        while (!stack.isEmpty()) {
            Row row = stack.element();
            if (entered.add(row)) {
                row.links.stream()
                        .map(Link::parent)
                        .filter(parent -> !entered.contains(parent))
                        .forEach(stack::push);
            } else {
                ordered.add(stack.pop());
            }
        }
        return ordered;
    }
}
