package io.sagajdbc.internal.settings;

import io.sagajdbc.internal.undo.Rules;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;

/** Conflict rules that a framework has worked out from its mappings, after its connections were already open. */
public final class ImpliedRules {
    private final List<Map<String, String>> layers = new CopyOnWriteArrayList<>();

    /** Every step asks, and an application may have hundreds of entities. */
    private volatile Merged last = new Merged(List.of(), Map.of(), Map.of());

    /** Takes rules by {@code table} or {@code table.column}. The action that is returned withdraws them. */
    public Runnable add(Map<String, String> rules) {
        Map<String, String> added = Rules.parse(rules).toMap();
        layers.add(added);
        return () -> layers.remove(added);
    }

    /** Adds the implied rules for the columns and tables that the user's own rules do not name. */
    public Map<String, String> under(Map<String, String> own) {
        if (layers.isEmpty()) {
            return own;
        }
        List<Map<String, String>> all = List.copyOf(layers);
        Merged known = last;
        if (!known.implied().equals(all) || !known.own().equals(own)) {
            known = new Merged(all, own, merge(all, own));
            last = known;
        }
        return known.result();
    }

    private static Map<String, String> merge(List<Map<String, String>> all, Map<String, String> own) {
        Map<String, String> merged = new TreeMap<>(own);
        for (Map<String, String> implied : all) {
            implied.forEach((target, rule) -> {
                if (!own.containsKey(synonym(target))) {
                    merged.putIfAbsent(target, rule);
                }
            });
        }
        return Collections.unmodifiableMap(merged);
    }

    /** The other target that names the same column or table, and would lose to this one or clash with it. */
    private static String synonym(String target) {
        String[] names = target.split("\\.", -1);
        return names.length == 1 ? target + ".*" : "*." + names[1];
    }

    private record Merged(List<Map<String, String>> implied, Map<String, String> own, Map<String, String> result) {}
}
