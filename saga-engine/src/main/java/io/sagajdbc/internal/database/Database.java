package io.sagajdbc.internal.database;

import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.Dialects;
import io.sagajdbc.internal.recovery.Watcher;
import io.sagajdbc.internal.settings.Settings;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * One way to reach a database, with its settings. It costs nothing until a saga or recovery needs it, and lets go of
 * its threads and connections again when nothing does.
 */
public final class Database {
    private static final Duration LINGER = Duration.ofSeconds(30);

    private static final Duration EMBEDDED_LINGER = Duration.ofSeconds(2);

    private final String url;
    private final Settings settings;
    private final boolean borrowed;
    private final ReentrantLock opening = new ReentrantLock();
    private final AtomicInteger users = new AtomicInteger();
    private final AtomicInteger links = new AtomicInteger();

    private volatile Connector connector;
    private volatile @Nullable Store store;
    private volatile @Nullable String id;
    private volatile long lastUsedNanos = System.nanoTime();
    private volatile boolean watched;
    private volatile boolean unverified;

    Database(String url, Settings settings, Connector connector, boolean borrowed) {
        this.url = url;
        this.settings = settings;
        this.connector = connector;
        this.borrowed = borrowed;
    }

    /** Returns this JVM's handle for that address. The newest connector wins, since passwords are rotated. */
    public static Database of(String vendorUrl, @Nullable String user, Settings settings, Connector connector) {
        Database database = Databases.intern(
                List.of(vendorUrl, String.valueOf(user), settings),
                () -> new Database(vendorUrl, settings, connector, false));
        database.connector = connector;
        return database;
    }

    /** Returns the handle for a data source of the application's, from which the engine borrows its connections. */
    public static Database borrowing(DataSource vendor, Settings settings) {
        return Databases.intern(
                List.of(vendor, settings), () -> new Database("", settings, vendor::getConnection, true));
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
        return connected().dialect();
    }

    public CaptureContext captureContext() throws SQLException {
        return connected().captureContext();
    }

    public void connectionOpened() {
        if (users.getAndIncrement() == 0) {
            // With nobody connected, the database may have been dropped and made again.
            unverified = true;
        }
        lastUsedNanos = System.nanoTime();
        if (!watched && Databases.watchesOnConnect()) {
            watch();
        }
    }

    public void connectionClosed() {
        unpin();
    }

    /** Keeps the lease and the connections alive until {@link #unpin}. */
    public void pin() {
        users.incrementAndGet();
    }

    public void unpin() {
        lastUsedNanos = System.nanoTime();
        if (users.decrementAndGet() == 0 && store != null && closesWithLastConnection()) {
            retire(true);
        }
    }

    /** An embedded database must close, or vanish, when it would without us. */
    private boolean closesWithLastConnection() {
        return Dialects.closesWithLastConnection(url);
    }

    /** Recovers here from now on, without making the side tables. It goes on trying while the database is down. */
    public void watch() {
        watched = true;
        Watcher.start(this);
    }

    /** Returns the store, with its side tables made, its lease held and its recovery running. */
    public Store open() throws SQLException {
        return Objects.requireNonNull(activate(true, () -> true));
    }

    /** As {@link #open}, but null where there are no side tables. */
    public @Nullable Store openIfPresent() throws SQLException {
        lastUsedNanos = System.nanoTime();
        return activate(false, () -> true);
    }

    /** As {@link #openIfPresent}, for a watcher: one that was stopped meanwhile must not open the database again. */
    public @Nullable Store openForWatcher(BooleanSupplier stillWatching) throws SQLException {
        return activate(false, stillWatching);
    }

    /** Returns the store for reading, or null where there are no side tables. Writes nothing. */
    public @Nullable Store inspect() throws SQLException {
        lastUsedNanos = System.nanoTime();
        Store current = connected();
        if (!current.isActive() && !current.findJournal()) {
            return null;
        }
        id = current.knownId();
        return current;
    }

    private @Nullable Store activate(boolean create, BooleanSupplier wanted) throws SQLException {
        Store current = store;
        if (current != null && current.isActive() && !unverified) {
            return current;
        }
        opening.lock();
        try {
            if (!wanted.getAsBoolean()) {
                return null;
            }
            current = connected();
            if (current.isActive() && unverified && !current.isSameJournal()) {
                forget(current);
                current = connected();
            }
            unverified = false;
            if (!current.isActive() && !current.activate(create)) {
                return null;
            }
            id = current.id();
            Watcher.start(this);
            return current;
        } finally {
            opening.unlock();
        }
    }

    /** Returns the store, whether or not there are side tables. Writes nothing. */
    public Store connected() throws SQLException {
        Store current = store;
        if (current != null) {
            return current;
        }
        opening.lock();
        try {
            current = store;
            if (current == null) {
                Dialects.requireSecondConnection(url);
                current = Store.connect(this, () -> connector.connect(), borrowed);
                store = current;
            }
            return current;
        } finally {
            opening.unlock();
        }
    }

    /** Drops a store whose side tables have gone, so that the next use starts afresh. */
    public void forget(Store stale) {
        opening.lock();
        try {
            if (stale.equals(store)) {
                store = null;
                id = null;
                stale.close();
            }
        } finally {
            opening.unlock();
        }
    }

    /** Lets go of threads and connections if the application has left and no saga here will need recovery. */
    public void retireIfIdle() {
        Duration linger = closesWithLastConnection() ? EMBEDDED_LINGER : LINGER;
        if (System.nanoTime() - lastUsedNanos > linger.toNanos()) {
            retire(false);
        }
    }

    private void retire(boolean despiteLinks) {
        Store current = store;
        if (watched || users.get() > 0 || (current != null && current.hasPendingWork())) {
            return;
        }
        opening.lock();
        try {
            // Withdrawn first: whoever pins after the check below then finds no store, and waits for the lock.
            current = store;
            store = null;
            if (users.get() > 0 || (links.get() > 0 && !despiteLinks)) {
                store = current;
                return;
            }
            Watcher.stop(this);
            if (current != null) {
                current.close();
            }
        } finally {
            opening.unlock();
        }
    }

    boolean needsShutDown() {
        return watched || store != null || opening.isLocked() || Watcher.isWatching(this);
    }

    /** Stops everything, and gives up the lease so that other JVMs take over at once. */
    public void shutDown() {
        watched = false;
        opening.lock();
        try {
            Watcher.stop(this);
            Store current = store;
            store = null;
            if (current != null) {
                if (!isOpenByAnotherHandle(current.knownId())) {
                    current.releaseLease();
                }
                current.close();
            }
        } finally {
            opening.unlock();
        }
    }

    /** All the ways by which a JVM reaches a database share one lease, which the sagas of the others still need. */
    private static boolean isOpenByAnotherHandle(@Nullable String databaseId) {
        return Databases.all().stream().anyMatch(other -> other.isOpen() && Objects.equals(other.id, databaseId));
    }

    /** Keeps this JVM watching until a scan has found nothing left to recover. */
    public void notePendingWork() {
        Store current = store;
        if (current != null) {
            current.notePendingWork();
        }
    }

    /** Whether the application or the engine is connected, or recovery was asked for. */
    public boolean isLive() {
        return isInUse() || isOpen();
    }

    AtomicInteger links() {
        return links;
    }

    /** The id stored in the database, if it has been read. */
    public @Nullable String knownId() {
        return id;
    }

    /** Whether the engine holds a lease here now. */
    public boolean isOpen() {
        Store current = store;
        return current != null && current.isActive();
    }

    public boolean isWatched() {
        return watched;
    }

    boolean isInUse() {
        return watched || users.get() > 0;
    }

    long lastUsedNanos() {
        return lastUsedNanos;
    }
}
