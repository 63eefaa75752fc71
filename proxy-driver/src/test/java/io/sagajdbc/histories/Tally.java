package io.sagajdbc.histories;

import io.sagajdbc.histories.Verdict.Outcome;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;

/** Counts verdicts, by outcome and by kind. */
final class Tally {
    private final Map<Outcome, Map<String, Integer>> counts = new EnumMap<>(Outcome.class);
    private int total;

    /** Returns how many of its kind there are now. */
    int add(Verdict verdict) {
        total++;
        return counts.computeIfAbsent(verdict.outcome(), outcome -> new TreeMap<>())
                .merge(verdict.kind(), 1, Integer::sum);
    }

    int count(Outcome outcome) {
        return counts.getOrDefault(outcome, Map.of()).values().stream()
                .mapToInt(Integer::intValue)
                .sum();
    }

    int failures() {
        return counts.keySet().stream()
                .filter(Outcome::fails)
                .mapToInt(this::count)
                .sum();
    }

    @Override
    public String toString() {
        StringBuilder text = new StringBuilder();
        for (Outcome outcome : Outcome.values()) {
            text.append(String.format(
                    Locale.ROOT, "%7d %5.1f%%  %s%n", count(outcome), 100.0 * count(outcome) / total, outcome.label()));
            counts.getOrDefault(outcome, Map.of()).forEach((kind, count) -> {
                if (!kind.isEmpty()) {
                    text.append(String.format(Locale.ROOT, "%21d  %s%n", count, kind));
                }
            });
        }
        return text.toString();
    }
}
