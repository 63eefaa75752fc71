package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.schema.ForeignKey;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Deque;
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
    /** What the statement itself did to each of the identical rows without a key. */
    private final Map<RowKey, Deque<RowChange>> ownKeyless = new HashMap<>();

    private final Stamps stamps;
    private @Nullable Lookalikes lookalikes;

    Children(Image image, LockingRowReader finder, Lineage lineage) {
        this.image = image;
        this.finder = finder;
        this.lineage = lineage;
        this.stamps = new Stamps(image, finder);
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
            return !Collections.disjoint(effect.assigned(), image.table().key())
                    || (!effect.deletes() && hasComputedKey());
        }
        return !effect.deletes()
                || image.table().references().stream().anyMatch(key -> key.onDelete() == ForeignKey.Action.SET_NULL);
    }

    private boolean hasComputedKey() {
        return image.columns().stream()
                .anyMatch(column -> column.computed() && image.table().key().contains(column.name()));
    }

    /** Is called once the rows are locked, and before the write. */
    void countLookalikes() throws SQLException {
        List<byte[][]> contested = image.keyless()
                ? lineage.contested(image.table().name()).map(row -> row.before).toList()
                : List.of();
        lookalikes = contested.isEmpty() ? null : new Lookalikes(image, finder, contested);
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
        RowChange own = image.adopt(change);
        byte[][] old = own.before();
        byte[][] now = own.after();
        RowKey from = old == null ? null : image.identify(old);
        RowKey to = now == null ? null : image.identify(now);
        if (to != null && !to.equals(from) && unreported.contains(to)) {
            taken.add(to);
        }
        if (from == null || !unreported.contains(from)) {
            account(old, now);
            return false;
        }
        if (image.keyless()) {
            ownKeyless.computeIfAbsent(from, unused -> new ArrayDeque<>()).add(own);
        } else if (to == null) {
            unreported.remove(from);
            return false;
        } else {
            ownUpdates.put(from, change);
        }
        return true;
    }

    private void account(byte @Nullable [][] old, byte @Nullable [][] now) {
        if (lookalikes != null) {
            lookalikes.account(old, now);
        }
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
        List<byte @Nullable [][]> outcomes = row.outcomes(row.after, false, this::requireSpelledAlike);
        if (image.keyless()) {
            byte[][] predicted = choose(outcomes);
            if (predicted != null && !Arrays.deepEquals(predicted, row.before)) {
                taken.add(image.identify(predicted));
                predicted = Objects.requireNonNullElse(stamps.find(predicted), predicted);
            }
            row.after = predicted;
            return;
        }
        byte[][] found = null;
        for (int i = 0; i < outcomes.size() && found == null; i++) {
            byte[][] predicted = outcomes.get(i);
            found = predicted == null ? null : findAgain(predicted);
        }
        if (found == null && row.after != null) {
            found = finder.rereadOne(image, row.after);
        }
        settle(row.before, found, row.increments, sink);
    }

    /** A computed key cannot be predicted, so where it has changed the row is known by its other values. */
    private byte @Nullable [][] findAgain(byte[][] predicted) throws SQLException {
        byte[][] found = finder.rereadOne(image, predicted);
        if (!hasComputedKey() || (found != null && stamps.agree(found, predicted))) {
            return found;
        }
        byte[][] alike = stamps.find(predicted);
        return alike == null ? found : alike;
    }

    private byte @Nullable [][] choose(List<byte @Nullable [][]> outcomes) throws SQLException {
        return outcomes.size() == 1 || lookalikes == null ? outcomes.get(0) : lookalikes.choose(outcomes);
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
        finder.findReferring(image, key, parentTypes, List.<byte[][]>of(values), row -> {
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
        if (after == null) {
            requireDeletable(identity);
        }
        unreported.remove(identity);
        Lineage.Row traced = lineage.find(image.table().name(), identity);
        if (traced != null) {
            traced.after = after;
        }
        image.report(row, after, increments, sink);
    }

    private void requireDeletable(RowKey identity) throws SQLException {
        if (undeletable.contains(identity)) {
            throw Tables.refusal(
                    image.table().name(),
                    "a row that a foreign key changed could not be found again",
                    "Change the referring rows yourself");
        }
    }

    void reportKeyless(ChangeSink sink) throws SQLException {
        if (!image.keyless()) {
            return;
        }
        Set<RowKey> remaining = remaining();
        before.forEach(row -> reportKeyless(row, false, remaining, sink));
        // Contested rows go last, when all that is certain has been accounted for.
        if (lookalikes != null) {
            before.forEach(row -> reportKeyless(row, true, remaining, sink));
        }
        // A statement may change a row that it has itself made like a locked one.
        for (Deque<RowChange> rest : ownKeyless.values()) {
            for (RowChange own : rest) {
                sink.accept(own);
            }
        }
    }

    private void reportKeyless(byte[][] row, boolean contested, Set<RowKey> remaining, ChangeSink sink)
            throws SQLException {
        RowKey identity = image.identify(row);
        Lineage.Row traced = lineage.find(image.table().name(), identity);
        if (contested != (traced != null && traced.isContested())) {
            return;
        }
        Deque<RowChange> owns = ownKeyless.get(identity);
        RowChange own = owns == null ? null : owns.poll();
        byte[][] start = own == null ? row : own.after();
        List<byte @Nullable [][]> outcomes = traced == null
                ? Collections.singletonList(start)
                : traced.outcomes(start, false, this::requireSpelledAlike);
        boolean predictedToChange = outcomes.stream().anyMatch(outcome -> !Arrays.deepEquals(outcome, start));
        if (own == null && remaining.contains(identity) && !(predictedToChange && taken.contains(identity))) {
            return;
        }
        byte[][] after;
        if (own != null || predictedToChange) {
            after = choose(outcomes);
        } else {
            after = traced == null ? null : choose(traced.outcomes(row, true, this::requireSpelledAlike));
        }
        if (after != null && !Arrays.deepEquals(after, start)) {
            after = stamps.complete(after);
        } else if (own == null) {
            requireDeletable(identity);
            after = null;
        }
        account(row, after);
        image.report(row, after, own == null ? new BitSet() : own.increments(), sink);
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
                finder.findReferring(image, key, types, values, row -> remaining.add(image.identify(row)));
            });
        }
        return remaining;
    }

    @Override
    public void close() {
        before.close();
    }
}
