package io.sagajdbc.internal.journal;

import io.sagajdbc.internal.connection.ConnectedDatabase;
import io.sagajdbc.internal.connection.EngineConnection;
import io.sagajdbc.internal.settings.Setting;
import io.sagajdbc.internal.support.EngineLog;
import io.sagajdbc.internal.support.Environment;
import io.sagajdbc.internal.support.FaultPoint;
import io.sagajdbc.internal.support.SqlFunction;
import io.sagajdbc.internal.support.Text;
import io.sagajdbc.internal.support.Ticker;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** A runtime's lease in one database, and the thread that renews it on the connection that is reserved for that. */
final class LeaseKeeper {
    private static final Duration RETRY = Duration.ofMillis(500);
    private static final Duration LEAST_PATIENCE = Duration.ofSeconds(5);

    private final SagaRepository repository;
    private final Environment environment;
    private final Duration length;
    private final Duration period;
    private final @Nullable String node;
    private final Ticker ticker;

    /** Held for each statement, so that no renewal comes after the release. */
    private final ReentrantLock writing = new ReentrantLock();

    private volatile long renewedNanos = System.nanoTime();
    private volatile long steadyFromNanos = System.nanoTime();
    private boolean failing;

    private LeaseKeeper(SagaRepository repository, Environment environment) {
        String name = repository.settings().text(Setting.NODE);
        this.repository = repository;
        this.environment = environment;
        this.length = repository.settings().duration(Setting.LEASE);
        this.period = length.dividedBy(3);
        this.node = name.isEmpty() ? null : name;
        this.ticker = new Ticker(environment.threads(), "lease");
    }

    static LeaseKeeper acquire(SagaRepository repository, Environment environment) throws SQLException {
        LeaseKeeper lease = new LeaseKeeper(repository, environment);
        repository.run(journal -> {
            if (lease.node != null) {
                journal.leases().supersede(lease.node, environment.ownerId());
            }
            journal.leases().renew(environment.ownerId(), lease.node, lease.length);
        });
        lease.ticker.start(lease.period, lease::renew);
        return lease;
    }

    /** Returns the time until the next renewal. */
    private Duration renew() {
        try {
            environment.pass(FaultPoint.BEFORE_LEASE_RENEWAL);
            long started = System.nanoTime();
            if (!write(leases -> !ticker.isRunning() || leases.renew(environment.ownerId(), node, length)) || failing) {
                steadyFromNanos = System.nanoTime() + period.toNanos();
            }
            renewedNanos = started;
            failing = false;
            return period;
        } catch (SQLException e) {
            if (!failing && ticker.isRunning()) {
                EngineLog.LEASE
                        .logger()
                        .warn(
                                "Cannot renew the lease in {}: {}",
                                repository.handle().label(),
                                Text.describe(e));
            }
            failing = true;
            return period.compareTo(RETRY) < 0 ? period : RETRY;
        }
    }

    private boolean write(SqlFunction<LeaseTable, Boolean> work) throws SQLException {
        ConnectedDatabase database = repository.database();
        boolean isShort = period.compareTo(EngineConnection.JOURNAL_PATIENCE) < 0;
        return database.retrying(database::borrowReserved, loan -> {
            loan.answeringWithin(isShort ? LEAST_PATIENCE : EngineConnection.JOURNAL_PATIENCE);
            writing.lock();
            try {
                return work.apply(repository.on(loan.autoCommitting()).leases());
            } finally {
                writing.unlock();
            }
        });
    }

    boolean isSteady() {
        long now = System.nanoTime();
        return now - steadyFromNanos >= 0 && now - renewedNanos < length.toNanos();
    }

    void stop(boolean release) {
        ticker.stop();
        try {
            if (release) {
                write(leases -> leases.release(environment.ownerId()));
            }
        } catch (SQLException e) {
            EngineLog.LEASE
                    .logger()
                    .debug(
                            "The lease in {} is left to run out: {}",
                            repository.handle().label(),
                            Text.describe(e));
        }
    }
}
