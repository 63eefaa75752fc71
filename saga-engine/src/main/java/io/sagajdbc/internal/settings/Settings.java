package io.sagajdbc.internal.settings;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.support.Text;
import io.sagajdbc.internal.undo.Rules;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Checked, frozen settings. Every error is an {@code SG005} that names the setting. */
public final class Settings {
    public static final String PREFIX = "saga.";
    public static final String RULE_PREFIX = "saga.rule.";

    private static final int TYPO_DISTANCE = 2;
    private static final Duration LEAST_PATIENCE = Duration.ofSeconds(5);
    private static final Map<String, Setting> BY_KEY =
            Stream.of(Setting.values()).collect(Collectors.toUnmodifiableMap(Setting::key, setting -> setting));
    private static final Map<String, String> ENVIRONMENT = fromEnvironment(System.getenv());
    private static final List<Map<String, String>> DEFAULTS = new CopyOnWriteArrayList<>();

    private final Map<String, String> values;
    private final Map<String, String> rules = new TreeMap<>();

    private Settings(Map<String, String> values) throws SQLException {
        this.values = values;
        for (Map.Entry<String, String> entry : values.entrySet()) {
            check(entry.getKey(), entry.getValue());
            if (entry.getKey().startsWith(RULE_PREFIX)) {
                rules.put(entry.getKey().substring(RULE_PREFIX.length()), entry.getValue());
            }
        }
    }

    /** The settings that hold with no connection in sight. */
    public static Settings ofJvm() throws SQLException {
        return of(Map.of());
    }

    /** Puts a connection's own settings (its URL's over its properties') above those of the JVM. */
    public static Settings of(Map<String, String> own) throws SQLException {
        return of(own, ENVIRONMENT);
    }

    static Settings of(Map<String, String> own, Map<String, String> environment) throws SQLException {
        Map<String, String> merged = new TreeMap<>();
        DEFAULTS.forEach(merged::putAll);
        merged.putAll(environment);
        for (String key : System.getProperties().stringPropertyNames()) {
            if (isOurs(key)) {
                put(merged, key, System.getProperty(key, ""));
            }
        }
        own.forEach((key, value) -> put(merged, key, value));
        return new Settings(merged);
    }

    /**
     * Adds settings below all but earlier defaults: the agent's file, or a framework's configuration.
     *
     * @return an action that withdraws them
     */
    public static Runnable addDefaults(Map<String, String> defaults) throws SQLException {
        Map<String, String> added = new TreeMap<>();
        defaults.forEach((key, value) -> put(added, key, value));
        Map<String, String> layer = new Settings(added).values;
        DEFAULTS.add(layer);
        return () -> DEFAULTS.remove(layer);
    }

    public static boolean isOurs(String key) {
        return key.regionMatches(true, 0, PREFIX, 0, PREFIX.length());
    }

    /** Others set SAGA_* variables too (Kubernetes, for a service of that name), so only a near miss is an error. */
    public static Map<String, String> fromEnvironment(Map<String, String> environment) {
        Map<String, String> found = new TreeMap<>();
        environment.forEach((variable, value) -> {
            if (variable.startsWith("SAGA_RULE_")) {
                put(
                        found,
                        RULE_PREFIX + variable.substring(RULE_PREFIX.length()).replace("__", "."),
                        value);
            } else if (variable.startsWith("SAGA_")) {
                String key = variable.toLowerCase(Locale.ROOT).replace('_', '.');
                int tolerated = key.length() <= PREFIX.length() + 4 ? 1 : TYPO_DISTANCE;
                if (distance(key, nearest(key)) <= tolerated) {
                    put(found, key, value);
                }
            }
        });
        return found;
    }

    private static void put(Map<String, String> into, String key, String value) {
        String lower = key.toLowerCase(Locale.ROOT);
        into.put(lower, lower.equals(Setting.PASSWORD.key()) ? value : value.strip());
    }

    private static void check(String key, String value) throws SQLException {
        Setting setting = BY_KEY.get(key);
        try {
            if (setting != null) {
                setting.check(value);
            } else if (key.startsWith(RULE_PREFIX)) {
                Rules.parse(Map.of(key.substring(RULE_PREFIX.length()), value));
            } else {
                throw SqlStates.misuse("Unknown setting " + Text.quoted(key) + ". Did you mean " + nearest(key) + "?");
            }
        } catch (IllegalArgumentException e) {
            throw SqlStates.misuse(
                    "The setting " + Text.printable(key) + " cannot be " + Text.quoted(value) + ": " + e.getMessage());
        }
    }

    private static String nearest(String key) {
        if (key.startsWith("saga.rule")) {
            return RULE_PREFIX + "<table>.<column>";
        }
        String head = key.substring(0, Math.min(key.length(), 64));
        return Stream.of(Setting.values())
                .map(Setting::key)
                .min(Comparator.comparingInt(known -> distance(head, known)))
                .orElseThrow();
    }

    private static int distance(String from, String to) {
        int[] row = IntStream.rangeClosed(0, to.length()).toArray();
        for (int i = 1; i <= from.length(); i++) {
            int diagonal = row[0];
            row[0] = i;
            for (int j = 1; j <= to.length(); j++) {
                int replaced = diagonal + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.min(replaced, Math.min(row[j], row[j - 1]) + 1);
            }
        }
        return row[to.length()];
    }

    public String text(Setting setting) {
        return values.getOrDefault(setting.key(), setting.fallback());
    }

    public boolean is(Setting setting, String choice) {
        return text(setting).equalsIgnoreCase(choice);
    }

    public long number(Setting setting) {
        return Long.parseLong(text(setting));
    }

    public Duration duration(Setting setting) {
        return Durations.parse(text(setting));
    }

    /** How long a queue of the engine's own may stand still before a thread in it gives up. */
    public Duration patience() {
        return Collections.max(List.of(duration(Setting.WAIT), LEAST_PATIENCE));
    }

    /** Splits a comma-separated value. */
    public List<String> list(Setting setting) {
        return Stream.of(text(setting).split(",", -1))
                .map(String::strip)
                .filter(item -> !item.isEmpty())
                .toList();
    }

    /** The addresses in {@code saga.url}. White space separates them, since a URL may hold commas. */
    public List<String> urls() {
        return Stream.of(text(Setting.URL).split("\\s+(?=jdbc:)", -1))
                .filter(url -> !url.isEmpty())
                .toList();
    }

    /** The conflict rules by target. */
    public Map<String, String> rules() {
        return Collections.unmodifiableMap(rules);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Settings settings && values.equals(settings.values);
    }

    @Override
    public int hashCode() {
        return values.hashCode();
    }
}
