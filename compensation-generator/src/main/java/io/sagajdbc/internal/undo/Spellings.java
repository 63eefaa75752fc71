package io.sagajdbc.internal.undo;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What {@link Referrers} has learnt of values that differ in their bytes and are equal to the database. */
final class Spellings {
    private final HashCounts releasers = new HashCounts();
    private final Map<Integer, List<Respelling>> respellings = new HashMap<>();

    /** Notes the write that gives up the value which a child's reference, given by its hash, spells otherwise. */
    void addReleaser(long reference, int index) {
        releasers.putIndex(reference, index);
    }

    /** Returns -1 if there is none. */
    int releaserOf(long reference) {
        return releasers.index(reference);
    }

    void add(int index, Respelling respelling) {
        respellings.computeIfAbsent(index, unused -> new ArrayList<>()).add(respelling);
    }

    /** Returns the writes that only respell a referenced value, and must leave its children as they are. */
    Set<Integer> respelling() {
        return respellings.keySet();
    }

    List<Respelling> of(int index) {
        return respellings.getOrDefault(index, List.of());
    }
}
