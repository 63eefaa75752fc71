package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.schema.Column;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Tells what became of rows without a key when two foreign keys with different actions share a column. Whichever acts
 * first decides, and each database has an order of its own. So the rows that look like them outside their references are
 * counted before and after the write, and the outcome is the one that has become more frequent.
 */
final class Lookalikes {
    private final Image image;
    private final LockingRowReader finder;
    private final int[] lasting;
    private final Set<RowKey> watched = new HashSet<>();
    /** By the values that can be predicted: how many more rows hold them than are accounted for. */
    private final Map<RowKey, Integer> surplus = new HashMap<>();

    private final int[] predictable;
    private boolean recounted;

    /** Counts the rows before the write. */
    Lookalikes(Image image, LockingRowReader finder, List<byte[][]> contested) throws SQLException {
        this.image = image;
        this.finder = finder;
        List<String> names = new ArrayList<>(image.columns().stream()
                .filter(column -> !column.computed() && !column.autoUpdated())
                .map(Column::name)
                .toList());
        this.predictable = image.positions(names);
        image.table().references().forEach(key -> names.removeAll(key.childColumns()));
        this.lasting = image.positions(names);
        contested.forEach(row -> watched.add(RowKey.of(Image.pick(row, lasting))));
        finder.scan(image, row -> count(row, -1));
    }

    /** Takes note of a change that is known for certain. */
    void account(byte @Nullable [][] before, byte @Nullable [][] after) {
        count(before, 1);
        count(after, -1);
    }

    /** Returns the outcome that the table shows, which is null for a deletion, or throws {@code SG001}. */
    byte @Nullable [][] choose(List<byte @Nullable [][]> outcomes) throws SQLException {
        if (!recounted) {
            recounted = true;
            finder.scan(image, row -> count(row, 1));
        }
        for (byte[][] outcome : outcomes) {
            if (outcome != null && surplus.getOrDefault(RowKey.of(Image.pick(outcome, predictable)), 0) > 0) {
                return outcome;
            }
        }
        if (outcomes.stream().allMatch(Objects::nonNull)) {
            throw Tables.refusal(
                    image.table().name(),
                    "two foreign keys act on one column of its rows, which could not be found again",
                    "Give that table a key");
        }
        return null;
    }

    private void count(byte @Nullable [][] row, int amount) {
        if (row != null && watched.contains(RowKey.of(Image.pick(row, lasting)))) {
            surplus.merge(RowKey.of(Image.pick(row, predictable)), amount, Integer::sum);
        }
    }
}
