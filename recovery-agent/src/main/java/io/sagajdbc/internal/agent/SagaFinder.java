package io.sagajdbc.internal.agent;

import io.sagajdbc.internal.engine.SagaMethod;
import io.sagajdbc.internal.support.Text;
import java.io.IOException;
import java.lang.invoke.MethodType;
import java.lang.ref.WeakReference;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Finds the code of a saga that recovery wants and the application has not yet run. A name from the journal is only
 * ever compared with what class files declare, so the journal cannot have any other class loaded.
 */
final class SagaFinder implements Consumer<String> {
    private static final String SPRING_STARTER = "io/sagajdbc/spring/package-info.class";

    private final NamedMethods named;
    private final Map<String, Queue<Candidate>> untried = new ConcurrentHashMap<>();
    private final ReentrantLock scanning = new ReentrantLock();

    private volatile @Nullable ClassLoader unscanned;

    SagaFinder(NamedMethods named) {
        this.named = named;
    }

    /** Has this loader's class path scanned, if a saga is ever missed. */
    void search(ClassLoader application) {
        unscanned = application;
    }

    void remember(SagaClass sagas, ClassLoader loader) {
        for (SagaClass.Member member : sagas.members()) {
            untried.computeIfAbsent(member.sagaName(), name -> new ConcurrentLinkedQueue<>())
                    .add(new Candidate(sagas.name(), member, new WeakReference<>(loader)));
        }
    }

    @Override
    public void accept(String sagaName) {
        scanning.lock();
        try {
            scanOnce();
        } finally {
            scanning.unlock();
        }
        // Outside the lock: a class's initialiser may itself start recovery.
        Queue<Candidate> candidates = untried.getOrDefault(sagaName, new ArrayDeque<>());
        for (Candidate candidate : List.copyOf(candidates)) {
            candidate.register();
            candidates.remove(candidate);
        }
    }

    private void scanOnce() {
        ClassLoader application = unscanned;
        if (application == null) {
            return;
        }
        unscanned = null;
        if (application.getResource(SPRING_STARTER) != null) {
            // The starter will supply beans, but its context may not have got that far.
            SagaMethod.constructInstances(false);
        }
        try {
            ClassPathScan.of(application, named).forEach(sagas -> remember(sagas, application));
        } catch (IOException e) {
            AgentWarnings.warn(
                    "Sagas cannot be resumed until their classes are loaded, as the class path cannot be listed: " + e);
        }
    }

    private record Candidate(String className, SagaClass.Member member, WeakReference<ClassLoader> loader) {
        /** Initialises the class too, since that is where its handlers and its supplier are registered. */
        void register() {
            ClassLoader live = loader.get();
            try {
                if (live == null || Class.forName(SagaMethod.class.getName(), false, live) != SagaMethod.class) {
                    return; // The loader is gone, or has an engine of its own.
                }
                Class<?>[] parameters = MethodType.fromMethodDescriptorString(member.descriptor(), live)
                        .parameterArray();
                SagaMethod.of(Class.forName(className, true, live).getDeclaredMethod(member.name(), parameters))
                        .register();
            } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
                AgentWarnings.warn("Cannot load " + className + " to recover its sagas: " + Text.describe(e));
            }
        }
    }
}
