package io.sagajdbc.internal.connection;

import io.sagajdbc.internal.dialect.SessionContext;
import io.sagajdbc.internal.dialect.SessionContexts;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collection;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Takes one session into another context and back. It reads the session's own context once and sends only what
 * differs, so that entering a context like its own costs nothing. It holds no reference to the connection, by which it
 * is found in a weak map.
 */
final class SessionSwitch {
    private final SessionContexts contexts;
    private @Nullable SessionContext own;
    private final Set<String> settings = new TreeSet<>();

    /** Null while the session is in its own context. */
    private @Nullable SessionContext entered;

    SessionSwitch(SessionContexts contexts) {
        this.contexts = contexts;
    }

    /** Returns the session's own context, with at least these settings. Call it while the session is in that. */
    SessionContext own(Connection connection, Collection<String> wanted) throws SQLException {
        if (own == null || !settings.containsAll(wanted)) {
            Set<String> all = new TreeSet<>(settings);
            all.addAll(wanted);
            own = contexts.read(connection, all);
            settings.addAll(all);
        }
        return own;
    }

    /** Returns the whole context that the session is then in. */
    SessionContext enter(Connection connection, SessionContext target) throws SQLException {
        SessionContext from = own(connection, target.settingsByName().keySet());
        SessionContext to = target.over(from);
        if (!to.equals(from)) {
            // Noted first, since a failure may leave some parts set.
            entered = to;
            contexts.set(connection, to.unlike(from));
        }
        return to;
    }

    boolean isAway() {
        return entered != null;
    }

    /** Returns to the session's own context. It asks where the session is if a user's code may have changed it. */
    void leave(Connection connection, boolean afterUserCode) throws SQLException {
        SessionContext present = afterUserCode && own != null ? contexts.read(connection, settings) : entered;
        if (own != null && present != null) {
            SessionContext changes = own.unlike(present);
            if (!changes.equals(SessionContext.UNKNOWN)) {
                contexts.set(connection, changes);
            }
        }
        entered = null;
    }
}
