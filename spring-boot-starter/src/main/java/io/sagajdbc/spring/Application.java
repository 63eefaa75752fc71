package io.sagajdbc.spring;

import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.runtime.SagaRuntime;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;

/** One context's share of the JVM's engine. Tests keep several contexts open, and each must leave the others be. */
final class Application {
    private static final SagaRuntime RUNTIME = SagaRuntime.getDefault();
    private static final ReentrantLock LOCK = new ReentrantLock();
    private static final List<Application> OPEN = new CopyOnWriteArrayList<>();

    /** The latest first. */
    private static final List<Application> RUNNING = new CopyOnWriteArrayList<>();

    private volatile Set<DatabaseHandle> databases = Set.of();
    private volatile Map<Class<?>, Supplier<Object>> beans = Map.of();
    private volatile Runnable restoreHandlers = () -> {};

    void open() {
        RUNTIME.instances().setInContainer(true);
        OPEN.add(this);
    }

    void declare(Set<DatabaseHandle> used, Map<Class<?>, Supplier<Object>> resumable) {
        databases = used;
        beans = resumable;
        restoreHandlers = RUNTIME.handlers().snapshot();
    }

    Set<DatabaseHandle> databases() {
        return databases;
    }

    /** Recovers the context's databases from now on, resuming sagas on its beans. */
    void start() {
        LOCK.lock();
        try {
            RUNNING.add(0, this);
            restoreHandlers.run();
            for (Class<?> type : beans.keySet()) {
                RUNTIME.instances().supply(type, home -> beanFor(type, home));
            }
            databases.forEach(RUNTIME.databases()::watch);
        } finally {
            LOCK.unlock();
        }
    }

    /** A bean of another context would run the saga's steps in that context's database. */
    private static Object beanFor(Class<?> type, DatabaseHandle home) {
        return RUNNING.stream()
                .filter(application -> application.beans.containsKey(type))
                .min(Comparator.comparing(application -> !application.databases.contains(home)))
                .map(application -> application.beans.get(type))
                .orElseThrow(() -> new IllegalStateException("The context of " + type.getName() + " has stopped"))
                .get();
    }

    /** Waits for the context's sagas, then leaves the databases that no other context uses. */
    void stop(Duration grace) {
        LOCK.lock();
        try {
            RUNNING.remove(this);
            Set<Class<?>> types = new HashSet<>(beans.keySet());
            Set<DatabaseHandle> leaving = new HashSet<>(databases);
            for (Application other : RUNNING) {
                types.removeAll(other.beans.keySet());
                leaving.removeAll(other.databases);
            }
            types.forEach(RUNTIME.instances()::withdraw);
            if (OPEN.stream().allMatch(this::equals)) {
                RUNTIME.shutdown(grace);
            } else {
                RUNTIME.shutdown(grace, leaving);
            }
            RUNNING.stream().findFirst().ifPresent(latest -> latest.restoreHandlers.run());
        } finally {
            LOCK.unlock();
        }
    }

    void close() {
        stop(Duration.ZERO);
        OPEN.remove(this);
    }
}
