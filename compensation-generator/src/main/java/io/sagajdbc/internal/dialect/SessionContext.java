package io.sagajdbc.internal.dialect;

import java.util.Collections;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What a session lends to a write without the write's naming it, and what a trigger or a computed column may therefore
 * depend on. The components are stored under their names, each as its dialect spells it. A null one is unknown, or has
 * no meaning in that database, and is left as it is when the context is entered.
 *
 * @param names what gives unqualified names their meaning: a search path, a schema or a database
 * @param path where else names are looked for, if the database keeps that apart
 * @param settings the custom settings and variables that the user has named. One without a value is empty
 */
public record SessionContext(
        @Nullable String user,
        @Nullable String role,
        @Nullable String zone,
        @Nullable String names,
        @Nullable String path,
        @Nullable Map<String, String> settings) {
    public static final SessionContext UNKNOWN = new SessionContext(null, null, null, null, null, null);

    public SessionContext {
        settings = settings == null || settings.isEmpty() ? null : Collections.unmodifiableMap(new TreeMap<>(settings));
    }

    public SessionContext as(@Nullable String otherUser, @Nullable String otherRole) {
        return new SessionContext(otherUser, otherRole, zone, names, path, settings);
    }

    public SessionContext resolving(@Nullable String otherNames, @Nullable String otherPath) {
        return new SessionContext(user, role, zone, otherNames, otherPath, settings);
    }

    public Map<String, String> settingsByName() {
        return settings == null ? Map.of() : settings;
    }

    /** Returns what a session in the other context is in once it has entered this one. */
    public SessionContext over(SessionContext other) {
        Map<String, String> all = new TreeMap<>(other.settingsByName());
        all.putAll(settingsByName());
        return new SessionContext(
                user != null ? user : other.user,
                role != null ? role : other.role,
                zone != null ? zone : other.zone,
                names != null ? names : other.names,
                path != null ? path : other.path,
                all);
    }

    /** Returns the parts that a session in the other context must change to enter this one. */
    public SessionContext unlike(SessionContext other) {
        Map<String, String> changed = new TreeMap<>(settingsByName());
        changed.entrySet().removeAll(other.settingsByName().entrySet());
        String newUser = unlike(user, other.user);
        return new SessionContext(
                newUser,
                // A change of user drops the role.
                newUser != null ? role : unlike(role, other.role),
                unlike(zone, other.zone),
                unlike(names, other.names),
                unlike(path, other.path),
                changed);
    }

    private static @Nullable String unlike(@Nullable String wanted, @Nullable String present) {
        return Objects.equals(wanted, present) ? null : wanted;
    }
}
