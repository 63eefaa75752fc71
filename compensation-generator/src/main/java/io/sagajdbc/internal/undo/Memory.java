package io.sagajdbc.internal.undo;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What compensations have learnt that the compensation of another step must know, such as that a row was deleted by
 * someone else. A {@link Fact} is a hash, so most of it holds no row values. The stored form is a list of parts, which
 * docs/change-format.md describes. A later record of a fact replaces an earlier one. Not thread-safe.
 */
public final class Memory {
    /** The largest value that a record may hold. */
    static final int MAX_VALUE = 64 << 10;

    private static final int FULL_PART = 128 << 10;
    private static final int HOLDS = 1;
    private static final int WITHDRAWN = 2;
    private static final int REPLACED = 3;
    private static final int REMARK = 4;

    private final List<byte[]> parts = new ArrayList<>();
    private final ByteArrayOutputStream open = new ByteArrayOutputStream(0);
    private final FactIndex facts = new FactIndex();
    private final Map<Long, Optional<byte[]>> replacements = new HashMap<>();
    private final Set<String> remarks = new LinkedHashSet<>();

    private boolean empty = true;

    public boolean isEmpty() {
        return empty;
    }

    /** Returns the stored form of what has been learnt here, and not loaded. No part is longer than 256 KiB. */
    public List<byte[]> parts() {
        seal();
        return List.copyOf(parts);
    }

    /** Adds a part that {@link #parts} once returned. */
    public void load(byte[] part) {

        index(part);
    }

    /** Returns what compensations have left undone on purpose, in sentences without row values. */
    public Set<String> remarks() {
        return Collections.unmodifiableSet(remarks);
    }

    void add(long fact) {
        append(HOLDS, fact, null);
    }

    void withdraw(long fact) {
        append(WITHDRAWN, fact, null);
    }

    void replace(long fact, byte @Nullable [] value) {
        append(REPLACED, fact, value);
    }

    void remark(String sentence) {
        if (remarks.add(sentence)) {
            append(REMARK, 0, sentence.getBytes(StandardCharsets.UTF_8));
        }
    }

    /** Whether a fact holds by this memory, or else by an older one. */
    boolean holds(long fact, Memory older) {

        int state = facts.get(fact);
        return state == 0 ? older.holds(fact) : state == HOLDS;
    }

    boolean holds(long fact) {

        return facts.get(fact) == HOLDS;
    }

    /** Returns the value that replaces a recorded one, or else that one. */
    byte @Nullable [] replacement(long fact, byte @Nullable [] recorded) {

        Optional<byte[]> value = replacements.get(fact);
        return value == null ? recorded : value.orElse(null);
    }

    boolean replacesAny() {

        return !replacements.isEmpty();
    }

    private void append(int kind, long fact, byte @Nullable [] value) {
        ByteBuffer record = ByteBuffer.allocate(
                1 + Long.BYTES + (kind < REPLACED ? 0 : Integer.BYTES) + (value == null ? 0 : value.length));
        record.put((byte) kind).putLong(fact);
        if (kind >= REPLACED) {
            record.putInt(value == null ? -1 : value.length).put(value == null ? new byte[0] : value);
        }
        open.writeBytes(record.array());
        index(record.array());
        if (open.size() >= FULL_PART) {
            seal();
        }
    }

    private void seal() {
        if (open.size() > 0) {
            parts.add(open.toByteArray());
            open.reset();
        }
    }

    private void index(byte[] records) {
        empty = false;
        for (ByteBuffer in = ByteBuffer.wrap(records); in.hasRemaining(); ) {
            int kind = in.get();
            long fact = in.getLong();
            if (kind < REPLACED) {
                facts.put(fact, kind);
                continue;
            }
            int length = in.getInt();
            byte[] value = new byte[Math.max(0, length)];
            in.get(value);
            if (kind == REPLACED) {
                replacements.put(fact, length < 0 ? Optional.empty() : Optional.of(value));
            } else {
                remarks.add(new String(value, StandardCharsets.UTF_8));
            }
        }
    }
}
