package io.sagajdbc.internal.lifecycle;

import io.sagajdbc.SagaListener;
import io.sagajdbc.SagaState;
import io.sagajdbc.SagaStatus;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.support.EngineClock;
import io.sagajdbc.internal.support.EngineLog;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** Tells the log and the application's listeners of each change of state. */
public final class ListenerRegistry {
    private final List<SagaListener> listeners = new CopyOnWriteArrayList<>();
    private final SagaIsolation isolation;
    private final EngineClock clock;

    public ListenerRegistry(SagaIsolation isolation, EngineClock clock) {
        this.isolation = isolation;
        this.clock = clock;
    }

    public void add(SagaListener listener) {
        listeners.add(Objects.requireNonNull(listener));
    }

    public void remove(SagaListener listener) {
        listeners.remove(listener);
    }

    /** Never throws. The change has been made, and nothing that a listener does may leave its saga half way. */
    void tell(SagaHeader saga, SagaState state, @Nullable String reason) {
        Logger log = EngineLog.STATE_CHANGES.logger();
        if (state == SagaState.PARKED) {
            log.warn("{} is PARKED: {}. See `sagactl show`.", saga.label(), reason);
        } else if (log.isDebugEnabled()) {
            log.debug("{} is {}{}", saga.label(), state, reason == null ? "" : ": " + reason);
        }
        for (SagaListener listener : listeners) {
            try {
                isolation.outsideAnySaga(null, () -> {
                    listener.onStateChange(status(saga, state, reason));
                    return true;
                });
            } catch (Throwable e) {
                log.warn("A saga listener failed", e);
            }
        }
    }

    public SagaStatus status(SagaHeader saga, SagaState state, @Nullable String reason) {
        Duration age = Duration.ofMillis(Math.max(0, clock.millis() - saga.createdAt()));
        return new Snapshot(saga.id(), saga.name(), state, age, Optional.ofNullable(reason));
    }

    private record Snapshot(String id, String name, SagaState state, Duration age, Optional<String> reason)
            implements SagaStatus {}
}
