package io.sagajdbc.internal.journal;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.connection.Connector;
import io.sagajdbc.internal.settings.Settings;
import io.sagajdbc.internal.support.Deadline;
import io.sagajdbc.internal.support.Environment;
import io.sagajdbc.internal.support.Threads;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** The databases that a runtime knows. */
public final class DatabaseRegistry {
    private static final Duration ASK_AGAIN_AFTER = Duration.ofSeconds(2);

    private final Environment environment;
    private final Function<DatabaseHandle, DatabaseHandle.Watcher> watchers;
    private final Map<Object, DatabaseHandle> known = new ConcurrentHashMap<>();
    private final Set<DatabaseHandle> declared = new CopyOnWriteArraySet<>();
    private final Map<DataSource, DatabaseHandle> bySource = Collections.synchronizedMap(new WeakHashMap<>());
    private final Map<DatabaseHandle, Deadline> askedInVain = new ConcurrentHashMap<>();
    private volatile boolean watchesOnConnect;

    public DatabaseRegistry(Environment environment, Function<DatabaseHandle, DatabaseHandle.Watcher> watchers) {
        this.environment = environment;
        this.watchers = watchers;
    }

    /** Returns the handle for that address. The newest connector wins, since passwords are rotated. */
    public DatabaseHandle at(String vendorUrl, @Nullable String user, Settings settings, Connector connector) {
        DatabaseHandle database = known.computeIfAbsent(
                List.of(vendorUrl, String.valueOf(user), settings),
                key -> new DatabaseHandle(this, vendorUrl, settings, connector, false));
        database.connector = connector;
        return database;
    }

    /** Returns the handle for a data source of the application's, from which the engine borrows its connections. */
    public DatabaseHandle borrowing(DataSource vendor, Settings settings) {
        return known.computeIfAbsent(
                List.of(vendor, settings), key -> new DatabaseHandle(this, "", settings, vendor::getConnection, true));
    }

    /** Finds the database behind a data source, through any pool. */
    public DatabaseHandle behind(DataSource source) throws SQLException {
        DatabaseHandle database = bySource.get(source);
        if (database == null) {
            try (Connection connection = source.getConnection()) {
                database = DatabaseHandle.behind(connection);
            }
            bySource.put(source, database);
        }
        return database;
    }

    public List<DatabaseHandle> all() {
        return List.copyOf(known.values());
    }

    /** Recovers a database from now on. The first one named is the default home. */
    public void watch(DatabaseHandle database) {
        declared.add(database);
        database.watch();
    }

    /** Recovers each database from when the application first connects to it. */
    public void watchOnConnect(boolean watch) {
        watchesOnConnect = watch;
    }

    boolean watchesOnConnect() {
        return watchesOnConnect;
    }

    Environment environment() {
        return environment;
    }

    DatabaseHandle.Watcher newWatcher(DatabaseHandle database) {
        return watchers.apply(database);
    }

    /** Side by side, since each database that cannot be reached takes seconds to give up on. */
    public void shutDown(Collection<DatabaseHandle> databases, Duration patience) {
        declared.removeAll(databases);
        Threads.await(
                databases.stream()
                        .filter(DatabaseHandle::needsShutDown)
                        .map(database -> environment.threads().start("shutdown", database::shutDown))
                        .toList(),
                patience);
    }

    /** Those in use first, and among them the latest. */
    private List<DatabaseHandle> byLikelihood() {
        record Ranked(DatabaseHandle database, boolean idle, long lastUsed) {}
        return all().stream()
                .map(database -> new Ranked(database, !database.isInUse(), database.lastUsedNanos()))
                .sorted(Comparator.comparing(Ranked::idle).thenComparing(Ranked::lastUsed, Comparator.reverseOrder()))
                .map(Ranked::database)
                .toList();
    }

    /** Where to look for a saga. Databases that the application has left are asked only if it is using none. */
    public List<DatabaseHandle> candidates(@Nullable DatabaseHandle first) {
        List<DatabaseHandle> every = byLikelihood();
        List<DatabaseHandle> live = every.stream()
                .filter(database -> database.isInUse() || database.isOpen())
                .toList();
        List<DatabaseHandle> rest = live.isEmpty() && first == null ? every : live;
        return Stream.concat(Stream.ofNullable(first), rest.stream()).distinct().toList();
    }

    /** Returns a way to reach the database that has this id stored in it. */
    public Optional<DatabaseHandle> withId(String id) {
        List<DatabaseHandle> candidates = byLikelihood();
        List<DatabaseHandle> same = candidates.stream()
                .filter(database -> id.equals(database.knownId()))
                .toList();
        return same.stream()
                .filter(DatabaseHandle::isReachable)
                .findFirst()
                .or(() -> same.stream().findFirst())
                .or(() -> candidates.stream()
                        .filter(database -> !database.isOpen() && id.equals(ask(database)))
                        .findFirst());
    }

    /** Opens the journal that has this id. Returns nothing if no known address leads to it. */
    public Optional<SagaRepository> openWithId(String id) throws SQLException {
        Optional<DatabaseHandle> database = withId(id);
        return database.isEmpty()
                ? Optional.empty()
                : database.get().openIfPresent().filter(found -> found.id().equals(id));
    }

    /** Returns a way to reach the database that has this id as a certain user, if this JVM has been given one. */
    public Optional<DatabaseHandle> withIdAs(String id, String user) {
        List<DatabaseHandle> candidates = byLikelihood();
        return Stream.concat(
                        candidates.stream().filter(database -> id.equals(database.knownId())),
                        candidates.stream().filter(database -> database.knownId() == null && database.isInUse()))
                .filter(database -> id.equals(ask(database)) && user.equals(database.knownUser()))
                .findFirst();
    }

    private @Nullable String ask(DatabaseHandle database) {
        Deadline pause = askedInVain.get(database);
        try {
            if ((pause == null || pause.hasPassed())
                    && database.knownId() == null
                    && database.inspect().isEmpty()) {
                askedInVain.put(database, Deadline.in(ASK_AGAIN_AFTER));
            }
        } catch (SQLException e) {
            askedInVain.put(database, Deadline.in(ASK_AGAIN_AFTER));
        }
        return database.knownId();
    }

    /**
     * Chooses the home of a saga that needs one before it has written anything.
     *
     * @param keyed whether every JVM must choose the same, so that a second saga of that id meets the first
     */
    public DatabaseHandle defaultHome(boolean keyed) throws SQLException {
        Optional<DatabaseHandle> named = declared.stream().findFirst();
        if (named.isPresent()) {
            return named.get();
        }
        List<DatabaseHandle> every = byLikelihood();
        if (every.isEmpty()) {
            throw SqlStates.misuse(
                    "This saga must be recorded before its first write, but this JVM has not connected"
                            + " to any database yet. Give SagaOptions.home(dataSource), or call Sagas.recover(dataSource) first.");
        }
        DatabaseHandle latest = every.get(0);
        if (keyed
                && every.stream()
                        .anyMatch(other -> other.isInUse() && !other.label().equals(latest.label()))) {
            throw SqlStates.misuse("A saga with a chosen id needs one home, but this JVM uses several databases."
                    + " Give SagaOptions.home(dataSource), or name the home first in saga.url or Sagas.recover.");
        }
        return latest;
    }
}
