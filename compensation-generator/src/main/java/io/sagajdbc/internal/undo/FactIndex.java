package io.sagajdbc.internal.undo;

/** Which facts hold and which have been withdrawn, in 8 bytes a slot, so that millions fit the heap. */
final class FactIndex {
    /** A fact's lowest two bits give way to its state. No state is 0, which marks a free slot. */
    private static final long STATE = 3;

    private long[] slots = new long[16];
    private int size;

    /** Returns the state, from 1 to 3, or 0 if the fact is not known. */
    int get(long fact) {
        return (int) (slots[slotOf(fact)] & STATE);
    }

    void put(long fact, int state) {
        int slot = slotOf(fact);
        size += slots[slot] == 0 ? 1 : 0;
        slots[slot] = (fact & ~STATE) | state;
        if (size > slots.length / 4 * 3) {
            long[] old = slots;
            slots = new long[old.length * 2];
            for (long entry : old) {
                if (entry != 0) {
                    slots[slotOf(entry)] = entry;
                }
            }
        }
    }

    private int slotOf(long fact) {
        int mask = slots.length - 1;
        int slot = (int) (fact >>> 2) & mask;
        while (slots[slot] != 0 && (slots[slot] & ~STATE) != (fact & ~STATE)) {
            slot = (slot + 1) & mask;
        }
        return slot;
    }
}
