package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.capture.RowKey;
import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.schema.Column;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Finds what a statement did by reading and locking the whole table before it, and reading it again afterwards. */
final class TableDiff implements AutoCloseable {
    /** How many rows may wait in memory for their other half. */
    private static final int MAX_WAITING = 20_000;

    final RowSpool before = new RowSpool();

    private final RowReader reader;
    private final RowCounts unseen = new RowCounts();
    /** The columns by which a changed row is recognised. */
    private final int[] constant;

    private final boolean byKey;

    /** The unique keys among those columns. A row that has no NULL in one of them is recognised for certain. */
    private final List<int[]> uniqueKeys;

    TableDiff(MySqlWriteContext execution, WrittenTable target) {
        Image image = target.table().image;
        this.reader = new RowReader(execution, target.table(), image);
        this.byKey = !image.keyless() && !target.assignsKey();
        this.constant = image.positions(
                byKey
                        ? image.table().key()
                        : image.columns().stream()
                                .map(Column::name)
                                .filter(name -> !target.effect().mayChange(image.table(), List.of(name)))
                                .toList());
        this.uniqueKeys = image.table().uniqueKeys().stream()
                .filter(key -> !target.effect().mayChange(image.table(), key))
                .map(image::positions)
                .filter(key -> Arrays.stream(key).allMatch(position -> position >= 0))
                .toList();
    }

    private boolean isUnique(byte[][] row) {
        return uniqueKeys.stream().anyMatch(key -> Arrays.stream(key).allMatch(position -> row[position] != null));
    }

    void lock() throws SQLException {
        reader.read("TRUE", true, row -> {
            before.add(row);
            unseen.add(RowKey.of(row));
        });
    }

    /** Reports the difference. Unless the statement deletes, a row that has gone must be one that has come. */
    void compare(Tally tally, boolean deletes) throws SQLException {
        try (RowSpool come = new RowSpool();
                RowSpool gone = new RowSpool();
                RowSpool strayCome = new RowSpool();
                RowSpool strayGone = new RowSpool()) {
            reader.read("TRUE", true, row -> {
                if (unseen.remove(RowKey.of(row))) {
                    tally.unchanged++;
                } else {
                    come.add(row);
                }
            });
            before.forEach(row -> {
                if (unseen.remove(RowKey.of(row))) {
                    gone.add(row);
                }
            });
            pair(gone, come, tally, strayGone, strayCome);
            RowSpool.Cursor arrivals = strayCome.cursor();
            strayGone.forEach(row -> {
                if (!deletes && arrivals.hasNext()) {
                    tally.acceptGuess(row, arrivals.next());
                } else {
                    tally.accept(row, null);
                }
            });
            while (arrivals.hasNext()) {
                tally.accept(null, arrivals.next());
            }
        }
    }

    /** Pairs rows that agree in the constant columns. Takes a share at a time, so that any number fits the heap. */
    private void pair(RowSpool gone, RowSpool come, Tally tally, RowSpool strayGone, RowSpool strayCome)
            throws SQLException {
        int shares = gone.size() / MAX_WAITING + 1;
        try (Shares goneShares = new Shares(gone, shares);
                Shares comeShares = new Shares(come, shares)) {
            for (int share = 0; share < shares; share++) {
                Map<RowKey, Deque<byte[][]>> waiting = new LinkedHashMap<>();
                int[] held = {0};
                goneShares.get(share).forEach(row -> {
                    // Rows that all agree land in one share, and any pairing of those is as good as another.
                    if (!byKey && ++held[0] > 2 * MAX_WAITING) {
                        strayGone.add(row);
                    } else {
                        waiting.computeIfAbsent(identify(row), unused -> new ArrayDeque<>(1))
                                .add(row);
                    }
                });
                comeShares.get(share).forEach(row -> {
                    Deque<byte[][]> candidates = waiting.get(identify(row));
                    if (candidates == null || candidates.isEmpty()) {
                        strayCome.add(row);
                    } else if (byKey || isUnique(row)) {
                        tally.accept(candidates.remove(), row);
                    } else {
                        tally.acceptGuess(candidates.remove(), row);
                    }
                });
                for (Deque<byte[][]> rows : waiting.values()) {
                    for (byte[][] row : rows) {
                        strayGone.add(row);
                    }
                }
            }
        }
    }

    private RowKey identify(byte[][] row) {
        return RowKey.of(Image.pick(row, constant));
    }

    /** Rows dealt out by their constant columns. */
    private final class Shares implements AutoCloseable {
        private final List<RowSpool> spools;

        Shares(RowSpool rows, int count) throws SQLException {
            this.spools = Stream.generate(RowSpool::new).limit(count).toList();
            rows.forEach(row -> get(Math.floorMod(identify(row).high(), count)).add(row));
        }

        RowSpool get(int share) {
            return spools.get(share);
        }

        @Override
        public void close() {
            spools.forEach(RowSpool::close);
        }
    }

    @Override
    public void close() {
        before.close();
    }
}
