package io.sagajdbc.internal.undo;

import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/** A map from 64-bit hashes to positive numbers, in 12 bytes a slot. */
final class HashCounts {
    private static final int WITHDRAWN = Integer.MAX_VALUE;

    private long[] keys = new long[16];
    private int[] values = new int[16];
    private int size;

    static long hash(long seed, long value) {
        long mixed = (seed + 0x9e3779b97f4a7c15L) * 0xbf58476d1ce4e5b9L + value;
        mixed = (mixed ^ (mixed >>> 29)) * 0x94d049bb133111ebL;
        return mixed ^ (mixed >>> 32);
    }

    static long hash(long seed, byte @Nullable [] value) {
        if (value == null) {
            return hash(seed, -1);
        }
        long hash = hash(seed, value.length);
        for (byte next : value) {
            hash = hash(hash, next);
        }
        return hash;
    }

    static long hash(long seed, String text) {
        return hash(seed, text.getBytes(StandardCharsets.UTF_8));
    }

    /** Returns 0 for an absent key. */
    int get(long key) {
        return values[slot(key)];
    }

    int increment(long key) {
        int count = get(key) + 1;
        put(key, count);
        return count;
    }

    /** Returns the index that {@link #putIndex} stored, or -1. */
    int index(long key) {
        int value = get(key);
        return value == WITHDRAWN ? -1 : value - 1;
    }

    /** Has {@link #index} answer -1 again. */
    void withdrawIndex(long key) {
        if (get(key) != 0) {
            put(key, WITHDRAWN);
        }
    }

    void putIndex(long key, int index) {
        put(key, index + 1);
    }

    private void put(long key, int value) {
        int slot = slot(key);
        size += values[slot] == 0 ? 1 : 0;
        keys[slot] = key;
        values[slot] = value;
        if (size > keys.length / 4 * 3) {
            grow();
        }
    }

    private int slot(long key) {
        int mask = keys.length - 1;
        int slot = (int) key & mask;
        while (values[slot] != 0 && keys[slot] != key) {
            slot = (slot + 1) & mask;
        }
        return slot;
    }

    private void grow() {
        long[] oldKeys = keys;
        int[] oldValues = values;
        keys = new long[oldKeys.length * 2];
        values = new int[keys.length];
        size = 0;
        for (int i = 0; i < oldKeys.length; i++) {
            if (oldValues[i] != 0) {
                put(oldKeys[i], oldValues[i]);
            }
        }
    }
}
