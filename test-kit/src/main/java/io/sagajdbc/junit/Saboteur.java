package io.sagajdbc.junit;

import io.sagajdbc.SagaListener;
import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.execution.SimulatedCrash;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.support.FaultPoint;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.function.Executable;

/** Runs a saga's code, counts the places at which it could crash, and crashes it at one of them. */
final class Saboteur {
    private static final Map<FaultPoint, String> PLACES = Map.of(
            FaultPoint.AFTER_STEP_COMMIT, "after commit",
            FaultPoint.AFTER_INTENT, "before outside call",
            FaultPoint.BEFORE_STEP_RESULT, "before step result",
            FaultPoint.BEFORE_END, "before end",
            FaultPoint.AFTER_ABORT_RECORD, "after abort",
            FaultPoint.AFTER_COMPENSATION_COMMIT, "after compensation");

    private final int crashAt;
    private final Thread thread = Thread.currentThread();
    private final List<FaultPoint> passed = new ArrayList<>();
    private final Set<String> sagaIds = new LinkedHashSet<>();
    private final Set<String> completed = ConcurrentHashMap.newKeySet();
    private final AtomicBoolean struck = new AtomicBoolean();
    private @Nullable Throwable failure;

    /** Places count from 1, so 0 never crashes. */
    Saboteur(int crashAt) {
        this.crashAt = crashAt;
    }

    void run(Executable code) throws SQLException {
        SagaListener listener = saga -> {
            if (saga.state() == SagaState.RUNNING && thread.equals(Thread.currentThread())) {
                sagaIds.add(saga.id());
            } else if (saga.state() == SagaState.COMPLETED) {
                completed.add(saga.id());
            }
        };
        SimulatedCrash crash = new SimulatedCrash(SagaRuntime.getDefault().context());
        Sagas.addListener(listener);
        SagaRuntime.getDefault().environment().setFaultHook(point -> at(point, crash));
        try {
            crash.around(() -> {
                try {
                    code.execute();
                } catch (Throwable e) {
                    failure = e;
                }
            });
        } finally {
            SagaRuntime.getDefault().environment().setFaultHook(null);
            Sagas.removeListener(listener);
        }
    }

    private void at(FaultPoint point, SimulatedCrash crash) throws SQLException {
        if (!crash.concernsThisThread()) {
            return;
        }
        if (!struck.get() && PLACES.containsKey(point) && pass(point) == crashAt) {
            crash.strike();
            struck.set(true);
        }
        if (struck.get()) {
            throw new Crashed();
        }
    }

    private int pass(FaultPoint point) {
        synchronized (passed) {
            passed.add(point);
            return passed.size();
        }
    }

    /** Such as "after commit 2". */
    List<String> places() {
        Map<FaultPoint, Integer> times = new EnumMap<>(FaultPoint.class);
        List<String> places = new ArrayList<>();
        synchronized (passed) {
            passed.forEach(point -> places.add(PLACES.get(point) + " " + times.merge(point, 1, Integer::sum)));
        }
        return places;
    }

    boolean sawCompleted(String sagaId) {
        return completed.contains(sagaId);
    }

    boolean struck() {
        return struck.get();
    }

    List<String> sagaIds() {
        return List.copyOf(sagaIds);
    }

    @Nullable
    Throwable failure() {
        return failure;
    }

    /** An error, so that the retries of a step and the usual catch blocks let it through. */
    private static final class Crashed extends Error {
        private static final long serialVersionUID = 1L;

        Crashed() {
            super("The test kit has crashed this saga");
        }
    }
}
