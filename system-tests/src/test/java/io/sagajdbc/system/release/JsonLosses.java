package io.sagajdbc.system.release;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** Finds what a program that reads the old JSON would miss in the new. Added fields and elements are no loss. */
final class JsonLosses {
    /** Fields whose text may differ, because it is written for people, is opaque, or is DDL that a new format extends. */
    private static final Set<String> FREE_TEXT = Set.of("reason", "note", "error", "version", "schema");

    private JsonLosses() {}

    /** Each loss with its path, which begins with {@code name}. */
    static List<String> between(String name, JsonElement old, JsonElement current) {
        return between(name, name, old, current);
    }

    private static List<String> between(String path, String field, JsonElement old, JsonElement current) {
        if (current == null) {
            return List.of(path + " is gone");
        } else if (old instanceof JsonObject object && current instanceof JsonObject other) {
            return object.keySet().stream()
                    .flatMap(key -> between(path + "." + key, key, object.get(key), other.get(key)).stream())
                    .toList();
        } else if (old instanceof JsonArray array && current instanceof JsonArray other) {
            List<String> losses = new ArrayList<>();
            for (int i = 0; i < array.size(); i++) {
                losses.addAll(ofElement(path + "[" + i + "]", field, array.get(i), other));
            }
            return losses;
        }
        boolean kept = old.equals(current) || (FREE_TEXT.contains(field) && isText(old) && isText(current));
        return kept ? List.of() : List.of(path + " was " + old + " and is " + current);
    }

    /** An element is compared with the one most like it, since results come in the order in which sagas finish. */
    private static List<String> ofElement(String path, String field, JsonElement old, JsonArray current) {
        return current.asList().stream()
                .map(candidate -> between(path, field, old, candidate))
                .min(Comparator.comparingInt(List::size))
                .orElse(List.of(path + " is gone"));
    }

    private static boolean isText(JsonElement value) {
        return value.isJsonPrimitive() && value.getAsJsonPrimitive().isString();
    }

    /** The names of the fields at any depth. */
    static Stream<String> fieldsOf(JsonElement json) {
        if (json instanceof JsonObject object) {
            return Stream.concat(
                    object.keySet().stream(), object.asMap().values().stream().flatMap(JsonLosses::fieldsOf));
        }
        return json instanceof JsonArray array ? array.asList().stream().flatMap(JsonLosses::fieldsOf) : Stream.empty();
    }
}
