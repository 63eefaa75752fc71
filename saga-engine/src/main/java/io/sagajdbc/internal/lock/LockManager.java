package io.sagajdbc.internal.lock;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.journal.DatabaseRegistry;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.support.Text;
import io.sagajdbc.internal.support.Threads;
import java.sql.SQLException;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.WeakHashMap;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What the saga locks of one runtime share, and their release. Whoever records that a saga has finished or parked frees
 * its locks at once. Should that fail, a waiter or a sweep does, since the saga's state at home is what counts.
 */
public final class LockManager {
    private final DatabaseRegistry databases;

    /** The priority that the next saga of a thread or connection inherits from one that lost a wait there. */
    final Map<Object, String> inheritedPriorities = Collections.synchronizedMap(new WeakHashMap<>());

    final ScheduledThreadPoolExecutor alarms;

    public LockManager(DatabaseRegistry databases, Threads threads) {
        this.databases = databases;
        this.alarms = new ScheduledThreadPoolExecutor(1, threads.factory("lock-alarm"));
        alarms.setRemoveOnCancelPolicy(true);
        alarms.setKeepAliveTime(StallAlarm.PERIOD_MILLIS, TimeUnit.MILLISECONDS);
        alarms.allowCoreThreadTimeOut(true);
    }

    /** Frees a saga's locks if the header says that it has finished or parked. Never throws. */
    public void releaseAfter(SagaRepository home, SagaHeader saga) {
        try {
            if (isOver(saga.state()) && saga.terms().mayHoldLocks()) {
                releaseEverywhere(home, saga.run());
            }
        } catch (SQLException e) {
            putOff(saga, e);
        }
    }

    /** As {@link #releaseAfter}, for a saga whose state has to be read. */
    public void releaseIfOver(DatabaseHandle home, SagaHeader saga) {
        try {
            Optional<SagaRepository> repository = home.inspect();
            if (repository.isPresent()) {
                releaseIfOver(
                        repository.get(),
                        new LockTable.Owner(
                                saga.run(), saga.id(), repository.get().id()));
            }
        } catch (SQLException e) {
            putOff(saga, e);
        }
    }

    /** Frees what a crash has left behind. */
    public void sweep(SagaRepository repository) throws SQLException {
        repository.run(journal -> new WaitTable(journal).dropLapsed());
        for (LockTable.Owner owner : repository.call(journal -> new LockTable(journal).owners())) {
            releaseIfOver(repository, owner);
        }
    }

    /** Returns the saga's state. One whose home cannot be asked counts as running. */
    SagaState releaseIfOver(SagaRepository repository, LockTable.Owner owner) throws SQLException {
        SagaState state = repository.id().equals(owner.home()) ? stateAt(repository, owner) : stateElsewhere(owner);
        if (isOver(state)) {
            releaseEverywhere(repository, owner.run());
        }
        return state;
    }

    static boolean isOver(SagaState state) {
        return state.isFinished() || state == SagaState.PARKED;
    }

    static void putOff(SagaHeader saga, SQLException cause) {
        log().warn("{} leaves locks that will be freed later: {}", saga.label(), Text.describe(cause));
    }

    private SagaState stateElsewhere(LockTable.Owner owner) {
        try {
            Optional<SagaRepository> home = withId(owner.home());
            return home.isEmpty() ? SagaState.RUNNING : stateAt(home.get(), owner);
        } catch (SQLException e) {
            log().debug("Cannot ask the home of a lock's holder: {}", Text.describe(e));
            return SagaState.RUNNING;
        }
    }

    /** A saga is recorded before its first lock, so one without a record has been purged. */
    private static SagaState stateAt(SagaRepository home, LockTable.Owner owner) throws SQLException {
        return home.call(journal -> journal.headers().find(owner.sagaId(), owner.run()))
                .map(SagaHeader::state)
                .orElse(SagaState.COMPLETED);
    }

    /** Keeps its notes of other databases until all of those are done, for a JVM that can reach them. */
    private void releaseEverywhere(SagaRepository repository, String run) throws SQLException {
        boolean alone = repository
                .call(journal -> new LockTable(journal).elsewhere(run))
                .isEmpty();
        if (alone || drop(repository, run, "")) {
            repository.run(journal -> new LockTable(journal).dropAll(run));
        }
    }

    /** Drops the locks below a path, in each database that has some. Returns false if one cannot be reached now. */
    boolean drop(SagaRepository home, String run, String path) throws SQLException {
        home.run(journal -> new LockTable(journal).drop(run, path));
        boolean done = true;
        for (String id : home.call(journal -> new LockTable(journal).elsewhere(run))) {
            try {
                Optional<SagaRepository> other = withId(id);
                done &= other.isPresent();
                if (other.isPresent()) {
                    other.get().run(journal -> new LockTable(journal).drop(run, path));
                }
            } catch (SQLException e) {
                log().debug("Cannot free a saga's locks in another database: {}", Text.describe(e));
                done = false;
            }
        }
        return done;
    }

    Optional<SagaRepository> withId(String id) throws SQLException {
        Optional<DatabaseHandle> database = databases.withId(id);
        return database.isEmpty() ? Optional.empty() : database.get().inspect();
    }

    private static Logger log() {
        return LoggerFactory.getLogger(LockManager.class);
    }
}
