package io.sagajdbc.internal.execution;

import io.sagajdbc.internal.lifecycle.SagaIsolation;
import io.sagajdbc.internal.support.SqlCall;
import java.lang.ref.WeakReference;
import java.sql.SQLException;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds each thread's {@link SagaBinding}. A thread refers to it only weakly, so that a container's threads do not keep
 * an undeployed application's class loader. A binding that is in use is kept alive from here instead.
 */
public final class ThreadBindings implements SagaIsolation {
    @SuppressWarnings("ThreadLocalUsage") // There is one for each runtime, and it holds nothing strongly.
    private final ThreadLocal<@Nullable WeakReference<SagaBinding>> ofThread = new ThreadLocal<>();

    private final Set<SagaBinding> inSagas = ConcurrentHashMap.newKeySet();

    public SagaBinding ofThread() {
        WeakReference<SagaBinding> known = ofThread.get();
        SagaBinding binding = known == null ? null : known.get();
        return binding != null ? binding : bind(new SagaBinding(Thread.currentThread(), inSagas, null));
    }

    private SagaBinding bind(SagaBinding binding) {
        ofThread.set(new WeakReference<>(binding));
        return binding;
    }

    @Override
    public <T> T outsideAnySaga(@Nullable String compensated, SqlCall<T> work) throws SQLException {
        SagaBinding outer = ofThread();
        SagaBinding inner = bind(new SagaBinding(Thread.currentThread(), inSagas, compensated));
        try {
            return work.call();
        } finally {
            bind(outer);
            inner.abandon();
        }
    }

    /** The sagas that a thread is in, or in a branch of, while it exits the JVM. */
    public Set<SagaExecution> exiting() {
        return inSagas.stream()
                .filter(SagaBinding::isExiting)
                .flatMap(binding -> Stream.iterate(binding.current(), Objects::nonNull, scope -> scope.outer))
                .map(Scope::execution)
                .collect(Collectors.toSet());
    }

    /** Lets go of the bindings of threads that have died in a saga. */
    public void forgetDeadThreads() {
        inSagas.removeIf(SagaBinding::isDead);
    }
}
