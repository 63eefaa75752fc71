package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.dialect.SessionContext;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What the connections to one database share while capturing: the user's settings and the caches. */
public final class CaptureContext {
    /** A source of connections other than the application's. */
    public interface Lender {
        /** Returns a connection in autocommit for the caller to close, or null where there is no such source. */
        @Nullable
        Connection borrow() throws SQLException;
    }

    private final Set<String> allowedRoutines;
    private final boolean refuseTriggers;
    private final Lender lender;
    private final List<String> settings;
    private final Map<Class<?>, Object> shared = new ConcurrentHashMap<>();

    /**
     * Creates the context of one database.
     *
     * @param allowedRoutines lower-case names of routines that the user vouches do not write
     * @param refuseTriggers whether a write to a table with triggers is refused, not warned of
     */
    public CaptureContext(Set<String> allowedRoutines, boolean refuseTriggers) {
        this(allowedRoutines, refuseTriggers, () -> null);
    }

    /** Creates a context that can read a catalog which the application's snapshot would show out of date. */
    public CaptureContext(Set<String> allowedRoutines, boolean refuseTriggers, Lender lender) {
        this(allowedRoutines, refuseTriggers, lender, List.of());
    }

    /** Also takes the names of the custom settings and variables that belong to a {@link SessionContext}. */
    public CaptureContext(Set<String> allowedRoutines, boolean refuseTriggers, Lender lender, List<String> settings) {
        this.settings = List.copyOf(settings);
        this.lender = lender;
        this.allowedRoutines = Set.copyOf(allowedRoutines);
        this.refuseTriggers = refuseTriggers;
    }

    public Set<String> allowedRoutines() {
        return allowedRoutines;
    }

    public boolean refuseTriggers() {
        return refuseTriggers;
    }

    public List<String> settings() {
        return settings;
    }

    public Lender lender() {
        return lender;
    }

    /** Returns this database's one instance of a cache, creating it at first use. */
    public <T> T shared(Class<T> type, Supplier<T> create) {
        Object existing = shared.get(type);
        return type.cast(existing != null ? existing : shared.computeIfAbsent(type, unused -> create.get()));
    }
}
