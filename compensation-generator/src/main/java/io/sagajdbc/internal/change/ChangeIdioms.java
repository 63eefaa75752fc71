package io.sagajdbc.internal.change;

import io.sagajdbc.internal.sql.CounterIdioms;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Which of a step's row changes were made by statements with which {@link CounterIdioms}. Each idiom is stored with
 * pairs of numbers: the first change of a run, and the one after its last. Not thread-safe.
 */
public final class ChangeIdioms {
    /** The most runs that a step keeps. A change beyond them counts as made by a plain statement. */
    private static final int MAX_RUNS = 2000;

    private final Map<String, List<Integer>> runs = new LinkedHashMap<>();
    private int count;

    /** Takes what {@link #stored} returned. */
    public static ChangeIdioms of(@Nullable Map<String, List<Integer>> stored) {
        ChangeIdioms idioms = new ChangeIdioms();
        if (stored != null) {
            idioms.runs.putAll(stored);
        }
        return idioms;
    }

    /** Notes that a statement with these idioms made the changes from {@code first} to just before {@code end}. */
    public void add(Set<String> idioms, int first, int end) {
        for (String idiom : first < end ? idioms : Set.<String>of()) {
            List<Integer> bounds = runs.get(idiom);
            if (bounds != null && bounds.get(bounds.size() - 1) == first) {
                bounds.set(bounds.size() - 1, end);
            } else if (count < MAX_RUNS) {
                count++;
                runs.computeIfAbsent(idiom, unused -> new ArrayList<>()).addAll(List.of(first, end));
            }
        }
    }

    /** Forgets the changes from a number on, which have been rolled back. */
    public void truncate(int end) {
        for (List<Integer> bounds : runs.values()) {
            while (!bounds.isEmpty() && bounds.get(bounds.size() - 2) >= end) {
                bounds.subList(bounds.size() - 2, bounds.size()).clear();
                count--;
            }
            bounds.replaceAll(bound -> Math.min(bound, end));
        }
        runs.values().removeIf(List::isEmpty);
    }

    /** Returns null if there are none. */
    public @Nullable Map<String, List<Integer>> stored() {
        return runs.isEmpty() ? null : Collections.unmodifiableMap(runs);
    }

    /** Returns the idioms of the statement that made a change. */
    public CounterIdioms at(int change) {
        return new CounterIdioms(idiom -> {
            // The bounds rise, so a change is in a run if an odd number of them is at or below it.
            int found = Collections.binarySearch(runs.getOrDefault(idiom, List.of()), change);
            return (found >= 0 ? found + 1 : -found - 1) % 2 == 1;
        });
    }
}
