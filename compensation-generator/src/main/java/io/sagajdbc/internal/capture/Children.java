package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.schema.ForeignKey;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The rows of one table that a cascade may reach: as they were when locked, and what became of them. */
final class Children implements AutoCloseable {
    private record Reference(ForeignKey key, RowKey values) {}

    final Image image;
    private final LockingRowReader finder;
    private final Lineage lineage;
    private final RowSpool before = new RowSpool();
    private final Set<RowKey> unreported = new HashSet<>();
    /** Rows without a key can be identical, and identical rows always arrive in one query. */
    private final Set<RowKey> inThisQuery = new HashSet<>();

    private final Set<ForeignKey> reachedThrough = new LinkedHashSet<>();
    private final Map<RowKey, RowChange> ownUpdates = new HashMap<>();
    /** Identities that another row has taken over, so that finding one again proves nothing. */
    private final Set<RowKey> taken = new HashSet<>();
    /** Rows that only SET NULL, SET DEFAULT or a change of key can reach, so that they must still exist. */
    private final Set<RowKey> undeletable = new HashSet<>();

    private final Set<Reference> checked = new HashSet<>();

    Children(Image image, LockingRowReader finder, Lineage lineage) {
        this.image = image;
        this.finder = finder;
        this.lineage = lineage;
    }

    /** Returns the distinct values that the rows hold in these columns, without the lists that hold a null. */
    static List<byte[][]> references(List<byte[][]> rows, int[] positions) {
        Set<RowKey> seen = new HashSet<>();
        return rows.stream()
                .map(row -> Image.pick(row, positions))
                .filter(values -> Arrays.stream(values).allMatch(Objects::nonNull) && seen.add(RowKey.of(values)))
                .toList();
    }

    int size() {
        return before.size();
    }

    boolean needsTracing(Effect effect) {
        if (!image.keyless()) {
            return !Collections.disjoint(effect.assigned(), image.table().key());
        }
        return !effect.deletes()
                || image.table().references().stream().anyMatch(key -> key.onDelete() == ForeignKey.Action.SET_NULL);
    }

    RowKey add(byte[][] row, ForeignKey key, Effect effect) throws SQLException {
        RowKey identity = image.identify(row);
        boolean first = unreported.add(identity);
        if (effect.deletes()) {
            undeletable.remove(identity);
        } else if (first) {
            undeletable.add(identity);
        }
        if (first || inThisQuery.contains(identity)) {
            before.add(row);
            if (image.keyless()) {
                inThisQuery.add(identity);
            }
        }
        reachedThrough.add(key);
        return identity;
    }

    void endOfQuery() {
        inThisQuery.clear();
    }

    /** Takes note of one of the statement's own changes to this table, and says whether it will be reported later. */
    boolean holdsBack(RowChange change) {
        byte[][] old = change.before();
        byte[][] now = change.after();
        RowKey from = old == null ? null : Lineage.identify(change.table(), old);
        RowKey to = now == null ? null : Lineage.identify(change.table(), now);
        if (to != null && !to.equals(from) && unreported.contains(to)) {
            taken.add(to);
        }
        if (from == null || !unreported.contains(from)) {
            return false;
        }
        if (to == null || image.keyless()) {
            unreported.remove(from);
            return false;
        }
        ownUpdates.put(from, change);
        return true;
    }

    void reportThoseThatKeepTheirKey(ChangeSink sink) throws SQLException {
        if (image.keyless()) {
            return;
        }
        before.forEachPage(LockingRowReader.PAGE, page -> {
            List<byte[][]> staying = page.stream().filter(this::keepsItsKey).toList();
            Map<RowKey, byte[][]> found = finder.reread(image, staying);
            for (byte[][] row : staying) {
                RowKey identity = image.identify(row);
                settle(row, taken.contains(identity) ? null : found.get(identity), new BitSet(), sink);
            }
        });
    }

    private boolean keepsItsKey(byte[][] row) {
        RowKey identity = image.identify(row);
        RowChange own = ownUpdates.remove(identity);
        if (own != null) {
            lineage.add(image, row).apply(own);
            return false;
        }
        Lineage.Row traced = lineage.find(image.table().name(), identity);
        return unreported.contains(identity) && (traced == null || !traced.hasParents());
    }

    /** Looks for a row where its parents, whose fates are known by now, should have taken it. */
    void trace(Lineage.Row row, ChangeSink sink) throws SQLException {
        if (!unreported.contains(image.identify(row.before))) {
            return;
        }
        byte[][] predicted = row.predict(false, this::requireSpelledAlike);
        if (image.keyless()) {
            row.after = predicted;
            if (predicted != null && !Arrays.deepEquals(predicted, row.before)) {
                taken.add(image.identify(predicted));
            }
            return;
        }
        byte[][] found = predicted == null ? null : finder.rereadOne(image, predicted);
        if (found == null && row.after != null) {
            found = finder.rereadOne(image, row.after);
        }
        settle(row.before, found, row.increments, sink);
    }

    /** A column of another type may spell its parent's value otherwise, and undo would then lose a row without a key. */
    private void requireSpelledAlike(ForeignKey key, List<ColumnShape> parentTypes, byte[][] values)
            throws SQLException {
        int[] positions = image.positions(key.childColumns());
        if (!image.keyless()
                || spellings(parentTypes).equals(spellings(LockingRowReader.types(image, positions)))
                || Arrays.stream(values).anyMatch(Objects::isNull)
                || !checked.add(new Reference(key, RowKey.of(values)))) {
            return;
        }
        finder.find(image, key.childColumns(), parentTypes, List.<byte[][]>of(values), row -> {
            if (!Arrays.deepEquals(Image.pick(row, positions), values)) {
                throw Tables.refusal(
                        key.parent(),
                        "its new key would be converted to another type in rows of " + key.child()
                                + " that have no key",
                        "Give that table a key");
            }
        });
    }

    private static List<String> spellings(List<ColumnShape> columns) {
        return columns.stream().map(ColumnShape::type).toList();
    }

    private void settle(byte[][] row, byte @Nullable [][] after, BitSet increments, ChangeSink sink)
            throws SQLException {
        RowKey identity = image.identify(row);
        if (after == null && undeletable.contains(identity)) {
            throw Tables.refusal(
                    image.table().name(),
                    "a row that a foreign key changed could not be found again",
                    "Change the referring rows yourself");
        }
        unreported.remove(identity);
        Lineage.Row traced = lineage.find(image.table().name(), identity);
        if (traced != null) {
            traced.after = after;
        }
        image.report(row, after, increments, sink);
    }

    void reportKeyless(ChangeSink sink) throws SQLException {
        if (!image.keyless()) {
            return;
        }
        Set<RowKey> remaining = remaining();
        Stamps stamps = new Stamps(image, finder);
        before.forEach(row -> {
            RowKey identity = image.identify(row);
            Lineage.Row traced = lineage.find(image.table().name(), identity);
            boolean predictedToChange = traced != null && !Arrays.deepEquals(traced.after, row);
            boolean stayed = remaining.contains(identity) && !(predictedToChange && taken.contains(identity));
            if (unreported.contains(identity) && !stayed) {
                byte[][] after = traced == null
                        ? null
                        : predictedToChange ? traced.after : traced.predict(true, this::requireSpelledAlike);
                image.report(row, after == null || Arrays.deepEquals(after, row) ? null : stamps.complete(after), sink);
            }
        });
    }

    /** Finds the rows that still refer to what the locked rows referred to. */
    private Set<RowKey> remaining() throws SQLException {
        Set<RowKey> remaining = new HashSet<>();
        for (ForeignKey key : reachedThrough) {
            int[] positions = image.positions(key.childColumns());
            Set<RowKey> asked = new HashSet<>();
            before.forEachPage(LockingRowReader.PAGE, page -> {
                List<byte[][]> values = references(page, positions).stream()
                        .filter(reference -> asked.add(RowKey.of(reference)))
                        .toList();
                List<ColumnShape> types = LockingRowReader.types(image, positions);
                finder.find(image, key.childColumns(), types, values, row -> remaining.add(image.identify(row)));
            });
        }
        return remaining;
    }

    @Override
    public void close() {
        before.close();
    }
}
