package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.ChangeReader;
import io.sagajdbc.internal.change.DamagedChangesException;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.StoredChanges;
import io.sagajdbc.internal.change.TableShape;
import java.nio.charset.StandardCharsets;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * The rows in which a step and its siblings wrote a number that one of their counters had just passed. The steps are
 * read at the first question, which is asked only when someone else has moved such a counter on. Not thread-safe.
 */
public final class UsedNumbers {
    private static final int MAX_USES = 100_000;
    private static final int MAX_USES_IN_A_COLUMN = 20;
    /** Of the numbers that one addition passes, this many are noted beside its first and last. */
    private static final int FIRST_PASSED = 4;

    private static final int MAX_DIGITS = 18;
    private static final int MAX_KEY_BYTES = 200;

    private final Steps steps;
    private final Map<Long, List<Use>> uses = new HashMap<>();
    private boolean read;

    /** A written row, without its long values, and the position of the number in it. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record Use(TableShape shape, byte[] @Nullable [] row, int position) {}

    private interface Visitor {
        void visit(RowChange change, byte[] @Nullable [] after, int position, long number);
    }

    /** Gives the changes of a step and its siblings. */
    public interface Steps {
        List<StoredChanges> get() throws SQLException;
    }

    public UsedNumbers(Steps steps) {
        this.steps = steps;
    }

    List<Use> of(UndoSession session, long number) throws SQLException {
        if (!read) {
            uses.clear();
            session.outsideContext(this::readSteps);
            read = true;
        }
        return uses.getOrDefault(number, List.of());
    }

    private void readSteps() throws SQLException {
        List<StoredChanges> all = steps.get();
        HashCounts passed = new HashCounts();
        passed.increment(HashCounts.hash(0, 1)); // A counter that an upsert inserts starts there.
        forEachNumber(all, (change, after, position, number) -> {
            var before = change.before();
            long old = before == null ? -1 : lastDigits(before[position]);
            if (old >= 0 && old < number) {
                LongStream.concat(
                                LongStream.rangeClosed(old, Math.min(number, old + FIRST_PASSED)),
                                LongStream.of(number))
                        .forEach(each -> passed.increment(HashCounts.hash(0, each)));
            }
        });
        AtomicInteger count = new AtomicInteger();
        HashCounts byColumn = new HashCounts();
        forEachNumber(all, (change, after, position, number) -> {
            if (!change.increments().get(position)
                    && passed.get(HashCounts.hash(0, number)) > 0
                    && byColumn.increment(HashCounts.hash(
                                    HashCounts.hash(number, position),
                                    change.table().name().toString()))
                            <= MAX_USES_IN_A_COLUMN
                    && count.incrementAndGet() <= MAX_USES) {
                byte[] @Nullable [] row = new byte[after.length][];
                for (int i = 0; i < row.length; i++) {
                    byte[] value = after[i];
                    row[i] = value == null || value.length > MAX_KEY_BYTES ? null : value;
                }
                uses.computeIfAbsent(number, unused -> new ArrayList<>()).add(new Use(change.table(), row, position));
            }
        });
    }

    private static void forEachNumber(List<StoredChanges> all, Visitor visitor) throws SQLException {
        for (StoredChanges step : all) {
            try {
                ChangeReader reader = new ChangeReader(step);
                for (RowChange change = reader.next(); change != null; change = reader.next()) {
                    var before = change.before();
                    var after = change.after();
                    for (int i = 0; after != null && i < after.length; i++) {
                        long number = lastDigits(after[i]);
                        if (number >= 0 && (before == null || !Arrays.equals(before[i], after[i]))) {
                            visitor.visit(change, after, i, number);
                        }
                    }
                }
            } catch (DamagedChangesException unreadable) {
                // The compensation stops at that step, and says why.
            }
        }
    }

    /** Returns the number with which a value ends, as {@code 10} and {@code INV-0010} do, or -1. */
    static long lastDigits(byte @Nullable [] padded) {
        if (padded == null || padded.length > MAX_KEY_BYTES) {
            return -1;
        }
        byte[] value = unpadded(padded);
        int start = digitsStart(value);
        return start == value.length
                ? -1
                : Long.parseLong(new String(value, start, value.length - start, StandardCharsets.US_ASCII));
    }

    /** Returns a value that ends with another number, padded to the same width. */
    static byte[] withLastDigits(byte[] padded, long number) {
        byte[] value = unpadded(padded);
        int start = digitsStart(value);
        String digits = Long.toString(number);
        return (new String(value, 0, start, StandardCharsets.ISO_8859_1)
                        + "0".repeat(Math.max(0, value.length - start - digits.length()))
                        + digits)
                .getBytes(StandardCharsets.ISO_8859_1);
    }

    /** A {@code CHAR} column fills its values up with spaces, and ignores those when it compares. */
    private static byte[] unpadded(byte[] value) {
        int end = value.length;
        while (end > 0 && value[end - 1] == ' ') {
            end--;
        }
        return end == value.length ? value : Arrays.copyOf(value, end);
    }

    private static int digitsStart(byte[] value) {
        int start = value.length;
        while (start > 0 && value.length - start < MAX_DIGITS && value[start - 1] >= '0' && value[start - 1] <= '9') {
            start--;
        }
        return start;
    }
}
