package io.sagajdbc.internal.agent;

import java.io.IOException;
import java.io.InputStream;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The methods that {@code saga.methods} names. Classes go by their internal names, with slashes. */
final class NamedMethods {
    private static final Pattern ENTRY =
            Pattern.compile("([\\p{javaJavaIdentifierPart}.]+)#(\\p{javaJavaIdentifierPart}+)");

    private final Map<String, Set<String>> byClass = new LinkedHashMap<>();

    NamedMethods(List<String> entries) {
        for (String entry : entries) {
            Matcher parts = ENTRY.matcher(entry);
            if (!parts.matches()) {
                throw new IllegalArgumentException("saga.methods cannot hold '" + entry
                        + "'. Write each method as com.shop.Checkout#place, with commas between.");
            }
            byClass.computeIfAbsent(parts.group(1).replace('.', '/'), type -> new LinkedHashSet<>())
                    .add(parts.group(2));
        }
    }

    Set<String> in(String type) {
        return byClass.getOrDefault(type, Set.of());
    }

    /** Reports the names that match nothing on a class path, without loading any class. */
    void reportUnmatched(ClassLoader loader) {
        byClass.forEach((type, names) -> {
            try (InputStream classFile = loader.getResourceAsStream(type + ".class")) {
                if (classFile != null) {
                    SagaClass.read(classFile.readAllBytes(), this).reportProblems();
                    return;
                }
                for (String name : names) {
                    AgentWarnings.warn("saga.methods names " + type.replace('/', '.') + "#" + name
                            + ", which matches nothing: the class is not on the class path. Give its package, and $"
                            + " before a nested class. If another class loader loads it, it is woven then.");
                }
            } catch (IOException | IllegalArgumentException e) {
                AgentWarnings.warn("Cannot read " + type.replace('/', '.') + ", which saga.methods names: " + e);
            }
        });
    }
}
