package io.sagajdbc.internal.settings;

import io.sagajdbc.internal.dialect.SessionContexts;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Every setting but the rules, with its default and the check of its value. */
public enum Setting {
    ALLOW("saga.allow", "", value -> {}),
    BIND("saga.bind", "thread", oneOf("thread", "connection")),
    CONTEXT("saga.context", "", Setting::contextNames),
    GRACE("saga.grace", "10s", atLeast(Duration.ZERO)),
    JOURNAL("saga.journal", "", value -> {}),
    LEASE("saga.lease", "30s", atLeast(Duration.ofMillis(100))),
    LOCK_TIMEOUT("saga.lock.timeout", "30s", atLeast(Duration.ZERO)),
    MASK("saga.mask", "", value -> {}),
    METHODS("saga.methods", "", value -> {}),
    NODE("saga.node", "", Setting::shortName),
    PASSWORD("saga.password", "", value -> {}),
    POOL("saga.pool", "10", between(3, 1000)),
    RECOVER("saga.recover", "true", oneOf("true", "false")),
    RESUMES("saga.resumes", "5", between(1, 1_000_000)),
    RETENTION("saga.retention", "7d", atLeast(Duration.ZERO)),
    SCHEMA("saga.schema", "create", oneOf("create", "verify")),
    STEP_BYTES("saga.step.bytes", "4294967296", between(1, Long.MAX_VALUE)),
    STEP_ROWS("saga.step.rows", "10000000", between(1, Long.MAX_VALUE)),
    TRIGGERS("saga.triggers", "warn", oneOf("warn", "refuse")),
    URL("saga.url", "", value -> {}),
    USER("saga.user", "", value -> {}),
    WAIT("saga.wait", "30s", atLeast(Duration.ZERO));

    private final String key;
    private final String fallback;

    @SuppressWarnings("ImmutableEnumChecker") // The checks hold no state.
    private final Consumer<String> check;

    Setting(String key, String fallback, Consumer<String> check) {
        this.key = key;
        this.fallback = fallback;
        this.check = check;
    }

    public String key() {
        return key;
    }

    public String fallback() {
        return fallback;
    }

    void check(String value) {
        check.accept(value);
    }

    private static Consumer<String> oneOf(String... choices) {
        return value -> require(
                List.of(choices).contains(value.toLowerCase(Locale.ROOT)), "use " + String.join(" or ", choices));
    }

    private static Consumer<String> atLeast(Duration least) {
        return value ->
                require(Durations.parse(value).compareTo(least) >= 0, "the least is " + least.toMillis() + "ms");
    }

    private static Consumer<String> between(long least, long most) {
        return value -> require(
                value.matches("\\d{1,18}") && Long.parseLong(value) >= least && Long.parseLong(value) <= most,
                "use a whole number from " + least + (most == Long.MAX_VALUE ? "" : " to " + most));
    }

    private static void contextNames(String value) {
        require(
                Stream.of(value.split(",", -1))
                        .map(String::strip)
                        .allMatch(name -> name.isEmpty()
                                || SessionContexts.SETTING.matcher(name).matches()
                                || SessionContexts.VARIABLE.matcher(name).matches()),
                "name custom settings such as app.tenant, or variables such as @tenant, with commas between them");
    }

    private static void shortName(String value) {
        require(value.length() <= 200, "use at most 200 characters");
    }

    private static void require(boolean holds, String remedy) {
        if (!holds) {
            throw new IllegalArgumentException(remedy);
        }
    }
}
