package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.capture.RowKey;
import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.dialect.mysql.catalog.UniqueIndex;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The rows in an upsert's region before it runs, and afterwards what has become of the region. */
final class Rivals implements AutoCloseable {
    /** How firmly the rows are held before the upsert runs. */
    enum Grip {
        /** Not at all. The upsert takes its own locks, and its log shows whether it found the rows as we saw them. */
        NONE,
        /** The rows that the snapshot shows are locked. Locking free keys would deadlock two upserts of one key. */
        ROWS,
        /** The whole region is locked, with its gaps. */
        REGION
    }

    final RowSpool rows = new RowSpool();

    private final RowReader reader;
    private final Region region;
    private final RowCounts keys = new RowCounts();
    private Grip grip;

    Rivals(RowReader reader, Region region, Grip grip) {
        this.reader = reader;
        this.region = region;
        this.grip = grip;
    }

    Grip grip() {
        return grip;
    }

    /** Returns false if the server objects to the search, as it does to the formula of a multi-valued index. */
    boolean find() throws SQLException {
        try {
            if (grip == Grip.ROWS) {
                region.forEach(this::lockThoseSeen);
            }
            if (grip != Grip.ROWS) {
                region.forEach((condition, index) -> reader.read(condition, grip == Grip.REGION, this::add));
            }
            return true;
        } catch (SQLException e) {
            if (Errors.isObjection(e)) {
                return false;
            }
            throw e;
        }
    }

    /** Locks through the index in which the rows collide, as the statement will, lest the two orders deadlock. */
    private void lockThoseSeen(String condition, @Nullable UniqueIndex index) throws SQLException {
        boolean plain = index != null
                && reader.table.table().uniqueKeys().contains(index.columns())
                && Arrays.stream(reader.image.positions(index.columns())).allMatch(position -> position >= 0);
        List<String> columns =
                index != null && plain ? index.columns() : reader.table.table().key();
        UniqueIndex through = plain ? index : reader.table.definition.keyIndex();
        int[] positions = reader.image.positions(columns);
        try (RowSpool seen = new RowSpool()) {
            reader.read(condition, false, seen::add);
            seen.forEachPage(MySqlWriteContext.PAGE, page -> {
                List<byte[][]> values = page.stream()
                        .map(row -> Image.pick(row, positions))
                        .filter(list -> Arrays.stream(list).allMatch(Objects::nonNull))
                        .toList();
                String these = reader.hasValues("", reader.table.columns(columns), values);
                reader.lock(through, these, null, page.size(), this::add);
                // A row that has gone since the snapshot would hide the one that we insert in its place.
                if (!page.stream().map(reader.image::identify).allMatch(keys::contains)) {
                    grip = Grip.REGION;
                }
            });
        }
    }

    private void add(byte[][] row) throws SQLException {
        RowKey key = reader.image.identify(row);
        if (!keys.contains(key)) {
            keys.add(key);
            rows.add(row);
        }
    }

    /**
     * Reports the changes, and returns whether what was seen agrees with the log.
     *
     * @param exact whether the region is sure to have held each row as it was inserted
     */
    boolean compare(DuplicateLog log, Tally tally, boolean exact) throws SQLException {
        try (RowSpool touched = new RowSpool()) {
            for (RowSpool.Cursor cursor = rows.cursor(); cursor.hasNext(); ) {
                byte[][] row = cursor.next();
                byte[][] key = reader.keyOf(row);
                if (grip != Grip.NONE || log.wasHit(key)) {
                    if (grip == Grip.NONE && !log.found(key, row)) {
                        return false;
                    }
                    touched.add(row);
                    keys.remove(reader.image.identify(row));
                    log.account(key);
                }
            }
            // An unlocked row that was not hit may have gone, and hide an insert that a stranger makes up for.
            if (touched.size() < rows.size() && !log.strangers().isEmpty()) {
                return false;
            }
            touched.forEachPage(MySqlWriteContext.PAGE, page -> follow(page, log, tally));
        }
        return reportInserted(log.strangers(), tally, exact);
    }

    private void follow(List<byte[][]> page, DuplicateLog log, Tally tally) throws SQLException {
        List<byte[][]> keysNow =
                page.stream().map(row -> log.destination(reader.keyOf(row))).toList();
        reader.reread(page, keysNow, (before, after) -> {
            if (after != null) {
                keys.add(reader.image.identify(after));
            }
            tally.accept(before, after);
        });
    }

    private boolean reportInserted(List<byte[][]> strangers, Tally tally, boolean exact) throws SQLException {
        RowSpool.Visitor inserted = row -> {
            if (keys.add(reader.image.identify(row))) {
                tally.accept(null, row);
            }
        };
        region.read(reader, grip == Grip.REGION, inserted);
        if (exact && !strangers.isEmpty()) {
            // A row that was inserted and then hit may have left the region. One that was overlooked upsets the count.
            reader.lockByKey(strangers, inserted);
        }
        return strangers.stream().allMatch(key -> keys.contains(RowKey.of(key)));
    }

    @Override
    public void close() {
        rows.close();
    }
}
