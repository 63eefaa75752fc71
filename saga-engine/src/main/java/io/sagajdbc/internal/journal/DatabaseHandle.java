package io.sagajdbc.internal.journal;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.connection.ConnectedDatabase;
import io.sagajdbc.internal.connection.Connector;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.Dialects;
import io.sagajdbc.internal.settings.Setting;
import io.sagajdbc.internal.settings.Settings;
import io.sagajdbc.internal.support.EngineLog;
import io.sagajdbc.internal.support.Environment;
import io.sagajdbc.internal.support.Interrupts;
import io.sagajdbc.internal.support.SqlCall;
import io.sagajdbc.internal.support.Text;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Comparator;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One way to reach a database, with its settings. It costs nothing until a saga or recovery needs it, and lets go of
 * its threads and connections again when nothing does.
 */
public final class DatabaseHandle {
    private static final Duration LINGER = Duration.ofSeconds(30);
    private static final Duration SHORT_LINGER = Duration.ofSeconds(2);

    /** Among the handles of one database, the last in this order is the one to stay and watch it. */
    private static final Comparator<DatabaseHandle> FITNESS = Comparator.comparing(DatabaseHandle::isReachable)
            .thenComparing(DatabaseHandle::isInUse)
            .thenComparingLong(DatabaseHandle::lastUsedNanos);

    private final DatabaseRegistry registry;
    private final String url;
    private final Settings settings;
    private final boolean borrowed;
    private final ReentrantLock opening = new ReentrantLock();
    private final AtomicInteger users = new AtomicInteger();
    private final AtomicReference<@Nullable Watcher> watcher = new AtomicReference<>();
    volatile Connector connector;
    private volatile @Nullable SagaRepository repository;
    private volatile @Nullable String id;
    private volatile @Nullable String sessionUser;
    private volatile long lastUsedNanos = System.nanoTime();
    private volatile boolean watched;
    private volatile boolean unverified;
    private volatile boolean pending;
    private volatile boolean failing;

    /** The recovery loop of one handle. */
    public interface Watcher {
        /** Starts its thread, unless that has been done. */
        void start();

        /** Brings the next scan forward. */
        void nudge();

        /** Recovers what is due, and waits for as long as some saga is dealt with within each {@code patience}. */
        void recoverNow(SagaRepository home, boolean resume, Duration patience) throws SQLException;

        void stop();
    }

    DatabaseHandle(DatabaseRegistry registry, String url, Settings settings, Connector connector, boolean borrowed) {
        this.registry = registry;
        this.url = url;
        this.settings = settings;
        this.connector = connector;
        this.borrowed = borrowed;
    }

    /** Finds the database behind a connection of any pool. */
    public static DatabaseHandle behind(Connection connection) throws SQLException {
        if (!connection.isWrapperFor(DatabaseHandle.class)) {
            throw SqlStates.misuse("This connection does not go through SagaJDBC. Begin its URL with jdbc:saga:,"
                    + " or wrap its data source in a SagaDataSource.");
        }
        return connection.unwrap(DatabaseHandle.class);
    }

    public Settings settings() {
        return settings;
    }

    /** The address without credentials or options. */
    public String label() {
        String address = url.replaceFirst("(?s)[?;(].*", "").replaceFirst("//[^/]*@", "//");
        return address.isEmpty() ? "a data source" : address.substring(0, Math.min(address.length(), 200));
    }

    public Dialect dialect() throws SQLException {
        return connected().database().dialect();
    }

    public CaptureContext captureContext() throws SQLException {
        return connected().database().captureContext();
    }

    public void connectionOpened() {
        if (users.getAndIncrement() == 0) {
            // With nobody connected, the database may have been dropped and made again.
            doubtJournal();
        }
        lastUsedNanos = System.nanoTime();
        if (!watched && registry.watchesOnConnect()) {
            watch();
        }
    }

    /** Has the next use check that the side tables are still the same ones, and start afresh if not. */
    public void doubtJournal() {
        unverified = true;
    }

    /** Keeps the lease and the connections alive until {@link #unpin}, as an open connection does. */
    public void pin() {
        users.incrementAndGet();
    }

    /** An embedded database must close, or vanish, when it would without us. */
    public void unpin() {
        lastUsedNanos = System.nanoTime();
        if (users.decrementAndGet() == 0
                && repository != null
                && Dialects.closesWithLastConnection(url)
                && !watched
                && !hasPendingWork()) {
            retire(true);
        }
    }

    /** Recovers here from now on, without making the side tables. It goes on trying while the database is down. */
    public void watch() {
        watched = true;
        startWatcher();
    }

    private Watcher startWatcher() {
        Watcher running = Objects.requireNonNull(
                watcher.updateAndGet(known -> known != null ? known : registry.newWatcher(this)));
        running.start();
        return running;
    }

    public void nudgeWatcher() {
        Optional.ofNullable(watcher.get()).ifPresent(Watcher::nudge);
    }

    /** See {@link Watcher#recoverNow}. Does nothing where there are no side tables. */
    public void recoverNow(boolean resume, Duration patience) throws SQLException {
        Optional<SagaRepository> home = openIfPresent();
        if (home.isPresent()) {
            startWatcher().recoverNow(home.get(), resume, patience);
        }
    }

    /** Returns the repository, with its side tables made, its lease held and its recovery running. */
    public SagaRepository open() throws SQLException {
        return open(true, () -> true).orElseThrow();
    }

    /** As {@link #open}, but empty where there are no side tables. */
    public Optional<SagaRepository> openIfPresent() throws SQLException {
        lastUsedNanos = System.nanoTime();
        return open(false, () -> true);
    }

    /** As {@link #openIfPresent}, for a watcher: one that was stopped meanwhile must not open the database again. */
    public Optional<SagaRepository> openForWatcher(BooleanSupplier stillWatching) throws SQLException {
        return open(false, stillWatching);
    }

    private Optional<SagaRepository> open(boolean create, BooleanSupplier wanted) throws SQLException {
        SagaRepository known = repository;
        if (known != null && known.isOpen() && !unverified) {
            return Optional.of(known);
        }
        return whileOpening(() -> {
            if (!wanted.getAsBoolean()) {
                return Optional.empty();
            }
            SagaRepository current = connected();
            if (current.isOpen() && unverified && !current.isSameJournal()) {
                repository = null;
                id = null;
                current.close(false);
                current = connected();
            }
            unverified = false;
            if (!current.isOpen() && !current.open(create)) {
                return Optional.empty();
            }
            id = current.id();
            startWatcher();
            return Optional.of(current);
        });
    }

    /** Returns the repository for reading, or nothing where there are no side tables. Writes nothing. */
    public Optional<SagaRepository> inspect() throws SQLException {
        lastUsedNanos = System.nanoTime();
        SagaRepository current = connected();
        if (!current.isOpen() && !current.findJournal()) {
            return Optional.empty();
        }
        id = current.knownId();
        return Optional.of(current);
    }

    /** Returns the repository, whether or not there are side tables. Writes nothing. */
    public SagaRepository connected() throws SQLException {
        SagaRepository known = repository;
        return known != null
                ? known
                : whileOpening(() -> {
                    SagaRepository current = repository;
                    if (current == null) {
                        Dialects.requireSecondConnection(url);
                        Environment environment = registry.environment();
                        current = new SagaRepository(
                                this,
                                ConnectedDatabase.connect(
                                        () -> connector.connect(), borrowed, settings, environment.threads()),
                                environment);
                        sessionUser = current.database().sessionUser();
                        repository = current;
                    }
                    return current;
                });
    }

    /** Whoever holds the lock is in calls that have deadlines of their own. */
    private <T> T whileOpening(SqlCall<T> work) throws SQLException {
        try {
            if (!opening.tryLock()) {
                opening.lockInterruptibly();
            }
        } catch (InterruptedException e) {
            throw Interrupts.error("the journal in " + label(), e);
        }
        try {
            return work.call();
        } finally {
            opening.unlock();
        }
    }

    /**
     * Called after each scan. Lets go if the application has left, and no saga here will need this handle's recovery.
     */
    public void retireIfIdle(boolean scanFailed) {
        failing = scanFailed;
        long idle = System.nanoTime() - lastUsedNanos;
        if (!isInUse() && idle > SHORT_LINGER.toNanos()) {
            boolean lingers = idle < LINGER.toNanos() && !Dialects.closesWithLastConnection(url);
            if (registry.all().stream().anyMatch(this::isRelievedBy) || (!lingers && !hasPendingWork())) {
                retire(false);
            }
        }
    }

    /**
     * Whether another handle watches the same journal, with the same rights, and is the fitter to go on doing so. One
     * that borrows from the application's pool relieves only one that has failed, since that pool may be closed at any
     * time.
     */
    private boolean isRelievedBy(DatabaseHandle other) {
        SagaRepository own = repository;
        SagaRepository theirs = other.repository;
        return theirs != null
                && theirs.isOpen()
                && theirs.id().equals(id)
                && (own == null
                        || own.database().user().equals(theirs.database().user()))
                && (other.settings.is(Setting.RECOVER, "true") || !settings.is(Setting.RECOVER, "true"))
                && (!other.borrowed || !isReachable())
                && FITNESS.compare(this, other) < 0;
    }

    private boolean hasPendingWork() {
        SagaRepository current = repository;
        try {
            if (current != null && current.isOpen()) {
                pending = current.call(journal -> journal.queries().anyPending());
            }
        } catch (SQLException e) {
            EngineLog.RECOVERY_LOOP
                    .logger()
                    .debug("Cannot tell whether {} has open sagas: {}", label(), Text.describe(e));
        }
        return current != null && pending;
    }

    /** Keeps this JVM watching, even if the database is down, until it has seen that nothing is left to recover. */
    public void notePendingWork() {
        pending = true;
    }

    private void retire(boolean despiteLoans) {
        opening.lock();
        try {
            // Withdrawn first: whoever pins after the check below then finds no repository, and waits for the lock.
            SagaRepository current = repository;
            repository = null;
            if (users.get() > 0
                    || (!despiteLoans && current != null && current.database().hasLoans())) {
                repository = current;
            } else {
                stop(current, false);
            }
        } finally {
            opening.unlock();
        }
    }

    boolean needsShutDown() {
        return watched || repository != null || opening.isLocked() || watcher.get() != null;
    }

    /** Stops everything, and gives up the lease unless the sagas of another handle to this database still need it. */
    public void shutDown() {
        watched = false;
        opening.lock();
        try {
            SagaRepository current = repository;
            repository = null;
            stop(current, registry.all().stream().noneMatch(other -> other.isOpen() && Objects.equals(other.id, id)));
        } finally {
            opening.unlock();
        }
    }

    public void stopWatcher() {
        Optional.ofNullable(watcher.getAndSet(null)).ifPresent(Watcher::stop);
    }

    private void stop(@Nullable SagaRepository withdrawn, boolean releaseLease) {
        stopWatcher();
        pending = false;
        failing = false;
        if (withdrawn != null) {
            withdrawn.close(releaseLease);
        }
    }

    /** The id stored in the database, if it has been read. */
    public @Nullable String knownId() {
        return id;
    }

    /** The user as whom the engine last connected here, if it has. */
    @Nullable
    String knownUser() {
        return sessionUser;
    }

    /** Whether the engine holds a lease here now. */
    public boolean isOpen() {
        SagaRepository current = repository;
        return current != null && current.isOpen();
    }

    /** Whether it is open, and its last scan had an answer. */
    public boolean isReachable() {
        return isOpen() && !failing;
    }

    public boolean isWatched() {
        return watched;
    }

    /** Whether the application is connected, or has asked for recovery. */
    boolean isInUse() {
        return watched || users.get() > 0;
    }

    long lastUsedNanos() {
        return lastUsedNanos;
    }
}
