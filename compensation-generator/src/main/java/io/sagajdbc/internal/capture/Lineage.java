package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.change.TableShape;
import io.sagajdbc.internal.schema.ForeignKey;
import io.sagajdbc.internal.schema.Partitioning;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Who is whose child, among the rows that a cascade may move to another key, or that have no key. Such a row cannot be
 * found again after the write unless we work out from its parents what it has become.
 */
final class Lineage {
    private record Address(TableName table, RowKey key) {}

    private record Link(ForeignKey key, boolean deleting, Row parent) {
        boolean contests(Link other) {
            return !key.equals(other.key)
                    && !Collections.disjoint(key.childColumns(), other.key.childColumns())
                    && !(deleting == other.deleting && cascades() && other.cascades());
        }

        private boolean cascades() {
            return (deleting ? key.onDelete() : key.onUpdate()) == ForeignKey.Action.CASCADE;
        }
    }

    /** Is told of the values that a foreign key copies from a parent to its children. */
    interface CopyCheck {
        void copied(ForeignKey key, List<ColumnShape> parentTypes, byte[][] values) throws SQLException;
    }

    /** A row before the write, and what is known of it afterwards. */
    final class Row {
        final Image image;
        final byte[][] before;
        byte @Nullable [][] after;
        BitSet increments = new BitSet();
        private final Set<Link> links = new LinkedHashSet<>();
        private @Nullable Set<TableName> placeBefore;
        private @Nullable Set<TableName> placeAfter;

        private Row(Image image, byte[][] before) {
            this.image = image;
            this.before = before;
            this.after = before;
        }

        boolean hasParents() {
            return !links.isEmpty();
        }

        /** Whether two foreign keys may act on one of its columns, so that it matters which goes first. */
        boolean isContested() {
            return links.size() > 1
                    && links.stream().anyMatch(one -> links.stream().anyMatch(one::contests));
        }

        /**
         * Returns what its parents' fates may make of the row, with null for its deletion. Only a contested row has
         * more than one outcome. A parent that was replaced by its like shows no change, so a caller who knows that the
         * row has gone can have every parent taken for deleted.
         *
         * @param start the row as the statement itself left it
         */
        List<byte @Nullable [][]> outcomes(byte @Nullable [][] start, boolean parentsDeleted, CopyCheck check)
                throws SQLException {
            List<byte @Nullable [][]> outcomes = new ArrayList<>();
            List<Link> order = new ArrayList<>(links);
            for (int turns = isContested() ? order.size() : 1; turns > 0; turns--) {
                byte[][] outcome = start == null ? null : follow(start, order, parentsDeleted, check);
                if (outcomes.stream().noneMatch(known -> Arrays.deepEquals(known, outcome))) {
                    outcomes.add(outcome);
                }
                Collections.rotate(order, -1);
            }
            return outcomes;
        }

        private byte @Nullable [][] follow(byte[][] start, List<Link> order, boolean parentsDeleted, CopyCheck check)
                throws SQLException {
            byte[][] row = start.clone();
            for (Link link : order) {
                ForeignKey key = link.key();
                int[] reference = image.positions(key.childColumns());
                boolean hasLetGo = image.keyless()
                        && !Arrays.deepEquals(Image.pick(row, reference), Image.pick(before, reference));
                if (hasLetGo || !link.parent().isBoundBy(key)) {
                    continue;
                }
                byte[][] parent = parentsDeleted ? null : link.parent().afterAsSeenBy(key);
                if (link.deleting() != (parent == null)) {
                    continue;
                }
                if (link.deleting() && key.onDelete() == ForeignKey.Action.CASCADE) {
                    return null;
                }
                int[] referenced = link.parent().image.positions(key.parentColumns());
                byte[][] values = parent == null ? null : Image.pick(parent, referenced);
                if (!Arrays.deepEquals(values, Image.pick(link.parent().before, referenced))) {
                    int[] own = link.deleting() ? image.positions(key.resetOnDelete()) : reference;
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

        /** A key that points at one partition passes over a row with the same values in another. */
        private boolean isBoundBy(ForeignKey key) throws SQLException {
            return !image.table().partitioning().confines(key.parent())
                    || placeBefore().contains(key.parent());
        }

        /** Returns null if a key that points at this row takes it for deleted. */
        private byte @Nullable [][] afterAsSeenBy(ForeignKey key) throws SQLException {
            Partitioning partitioning = image.table().partitioning();
            byte[][] now = after;
            if (now == null || !partitioning.takesMoveForDelete(key)) {
                return now;
            }
            int[] deciding = image.positions(partitioning.columns());
            if (Arrays.deepEquals(Image.pick(before, deciding), Image.pick(now, deciding))) {
                return now;
            }
            if (placeAfter == null) {
                placeAfter = finder.place(image, now);
            }
            return placeAfter.equals(placeBefore()) ? now : null;
        }

        private Set<TableName> placeBefore() throws SQLException {
            if (placeBefore == null) {
                placeBefore = finder.place(image, before);
            }
            return placeBefore;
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
    private final Map<TableName, Image> images = new HashMap<>();
    private final LockingRowReader finder;

    Lineage(LockingRowReader finder) {
        this.finder = finder;
    }

    void link(Image image, byte[][] child, ForeignKey key, boolean deleting, Image parentImage, byte[][] parent) {
        Row parentRow = add(parentImage, parent);
        add(image, child).links.add(new Link(key, deleting, parentRow));
    }

    Row add(Image image, byte[][] row) {
        images.putIfAbsent(image.table().name(), image);
        return rows.computeIfAbsent(
                new Address(image.table().name(), image.identify(row)), unused -> new Row(image, row));
    }

    @Nullable
    Row find(TableName table, RowKey key) {
        return rows.get(new Address(table, key));
    }

    void note(RowChange change) {
        byte[][] before = change.before();
        TableShape shape = change.table();
        Image image = images.get(shape.name());
        Row row =
                before == null || image == null ? null : find(shape.name(), image.identify(image.adopt(shape, before)));
        if (row != null) {
            row.apply(change);
        }
    }

    Stream<Row> contested(TableName table) {
        return rows.values().stream()
                .filter(row -> row.isContested() && row.image.table().name().equals(table));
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
