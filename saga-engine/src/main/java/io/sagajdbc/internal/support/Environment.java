package io.sagajdbc.internal.support;

import java.sql.SQLException;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** What all the parts of one runtime share: its name in the journal, its clock, its threads and its fault points. */
public final class Environment {
    private static final int MOST_REMEMBERED = 1000;

    private final EngineClock clock;
    private final Threads threads = new Threads();
    private final Set<Object> reported = ConcurrentHashMap.newKeySet();

    /** Drawn at its first use, since the agent makes a runtime before the application has set up its security. */
    private final AtomicReference<@Nullable String> ownerId = new AtomicReference<>();

    private volatile FaultPoint.@Nullable Hook hook;

    public Environment(EngineClock clock) {
        this.clock = clock;
    }

    /** The name under which this runtime holds leases and owns sagas. */
    public String ownerId() {
        if (ownerId.get() == null) {
            ownerId.compareAndSet(null, Ids.next());
        }
        return Objects.requireNonNull(ownerId.get());
    }

    public EngineClock clock() {
        return clock;
    }

    public Threads threads() {
        return threads;
    }

    /** Whether a warning about this subject is still to be given. It then counts as given. */
    public boolean isFirstReportOf(Object subject) {
        return reported.size() < MOST_REMEMBERED && reported.add(subject);
    }

    public void setFaultHook(FaultPoint.@Nullable Hook newHook) {
        hook = newHook;
    }

    public void pass(FaultPoint point) throws SQLException {
        FaultPoint.Hook current = hook;
        if (current != null) {
            current.at(point);
        }
    }
}
