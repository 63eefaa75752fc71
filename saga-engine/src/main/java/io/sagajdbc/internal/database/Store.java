package io.sagajdbc.internal.database;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.dialect.Bookkeeping;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.Dialects;
import io.sagajdbc.internal.journal.Header;
import io.sagajdbc.internal.journal.History;
import io.sagajdbc.internal.journal.Journal;
import io.sagajdbc.internal.journal.JournalSchema;
import io.sagajdbc.internal.settings.Setting;
import io.sagajdbc.internal.settings.Settings;
import io.sagajdbc.internal.support.Backoff;
import io.sagajdbc.internal.support.Text;
import io.sagajdbc.internal.undo.Compensator;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A database while the engine is connected to it: its dialect, side tables, connections and lease. */
public final class Store {
    private static final Logger LOG = LoggerFactory.getLogger(Store.class);
    private static final int LOCK_WAIT_SECONDS = 5;
    private static final int TRIES = 3;

    private final Database database;
    private final Dialect dialect;
    private final JournalSchema schema;
    private final Connector connector;
    private final @Nullable SidePool pool;
    private final CaptureContext captureContext;
    private final Compensator compensator;
    private final Semaphore compensations;
    private final Set<Thread> compensators = ConcurrentHashMap.newKeySet();

    private volatile @Nullable String id;
    private volatile @Nullable Lease lease;
    private volatile boolean pending;

    private Store(Database database, Dialect dialect, String schemaName, Connector connector, boolean borrowed)
            throws SQLException {
        Settings settings = database.settings();
        int size = (int) settings.number(Setting.POOL);
        this.database = database;
        this.dialect = dialect;
        this.schema = new JournalSchema(dialect, schemaName);
        this.connector = connector;
        this.pool = borrowed ? null : new SidePool(() -> prepared(dialect, connector.connect()), size);
        this.compensator = new Compensator(dialect);
        // Two connections stay free for leases and steps, whose row locks a compensation may be waiting for.
        this.compensations = new Semaphore(size - 2, true);
        Set<String> allowed = settings.list(Setting.ALLOW).stream()
                .map(name -> name.toLowerCase(Locale.ROOT))
                .collect(Collectors.toSet());

        this.captureContext = new CaptureContext(allowed, settings.is(Setting.TRIGGERS, "refuse"), this::lend);
    }

    /** Capture must not do without: a snapshot's catalog may lack a column or a cascade. So a full pool is passed by. */
    private Connection lend() throws SQLException {
        if (pool != null && pool.hasRoom()) {
            return pool.borrow();
        }
        Connection connection = connector.connect();
        try {
            connection.setAutoCommit(true);
            return connection;
        } catch (SQLException e) {
            connection.close();
            throw e;
        }
    }

    /** Connects without the pool, which would turn a wrong address or password into a slow timeout. */
    static Store connect(Database database, Connector connector, boolean borrowed) throws SQLException {
        try (Connection connection = connector.connect()) {
            Dialect dialect = dialectOf(connection);
            String named = database.settings().text(Setting.JOURNAL);
            String schemaName = named.isEmpty() ? dialect.bookkeeping().currentSchema(connection) : named;
            if (schemaName == null) {
                throw SqlStates.misuse("The URL names no database or schema for the side tables. Add one to it, or set "
                        + Setting.JOURNAL.key() + ".");
            }
            return new Store(database, dialect, schemaName, connector, borrowed);
        }
    }

    /** Runs no query. */
    public static Dialect dialectOf(Connection connection) throws SQLException {
        Optional<Dialect> dialect = Dialects.of(connection);
        if (dialect.isEmpty()) {
            throw SqlStates.misuse("Sagas run on H2, PostgreSQL, MySQL and MariaDB, not on "
                    + Text.quoted(connection.getMetaData().getDatabaseProductName())
                    + ". Use this connection outside sagas only.");
        }
        return dialect.get();
    }

    private static Connection prepared(Dialect dialect, Connection connection) throws SQLException {
        try {
            connection.setAutoCommit(true);
            connection.setTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED);
            dialect.bookkeeping().boundLockWaits(connection, Duration.ofSeconds(LOCK_WAIT_SECONDS));
            dialect.pinSession(connection);
            return connection;
        } catch (SQLException | RuntimeException e) {
            connection.close();
            throw e;
        }
    }

    boolean findJournal() throws SQLException {
        return retrying(link -> {
            boolean exists = schema.exists(link.journal().connection());
            id = exists ? schema.databaseId(link.journal().connection()) : null;
            return exists;
        });
    }

    boolean isSameJournal() throws SQLException {
        try {
            return Objects.equals(
                    id,
                    this.<@Nullable String>retrying(
                            link -> schema.databaseId(link.journal().connection())));
        } catch (SQLException e) {
            if (bookkeeping().isMissingTable(e)) {
                return false;
            }
            throw e;
        }
    }

    /** Returns false if there are no side tables and they are not to be made. */
    boolean activate(boolean create) throws SQLException {
        boolean exists = findJournal();
        if (!exists && !create) {
            return false;
        }
        if (!exists && database.settings().is(Setting.SCHEMA, "verify")) {
            throw SqlStates.misuse("The side tables " + schema + " are missing, or this user may not read them, and"
                    + " saga.schema=verify. Run the output of `sagactl schema`, and check the grants.");
        }
        id = retrying(link -> {
            Connection connection = link.journal().connection();
            if (!exists) {
                schema.create(connection);
            }
            try {
                bookkeeping().makeCommitsDurable(connection);
            } catch (SQLException e) {
                LOG.warn(
                        "A crash may lose the latest commits in {}. Have an administrator SET WRITE_DELAY 0.", label());
            }
            String known = id;
            return known != null ? known : schema.assignDatabaseId(connection);
        });
        lease = Lease.acquire(this);
        return true;
    }

    boolean isActive() {
        return lease != null;
    }

    public Database database() {
        return database;
    }

    public Settings settings() {
        return database.settings();
    }

    public String label() {
        return database.label();
    }

    public Dialect dialect() {
        return dialect;
    }

    public Bookkeeping bookkeeping() {
        return dialect.bookkeeping();
    }

    public CaptureContext captureContext() {
        return captureContext;
    }

    public Compensator compensator() {
        return compensator;
    }

    /** The id stored in the database. The store is open. */
    public String id() {
        return Objects.requireNonNull(id);
    }

    @Nullable
    String knownId() {
        return id;
    }

    /** The side tables as seen through one of the application's connections. */
    public Journal on(Connection connection) {
        return new Journal(schema, connection);
    }

    /** Borrows one of the engine's connections. */
    public Link link() throws SQLException {
        return pool == null ? Link.borrowed(this, connector.connect()) : Link.own(this, pool.borrow());
    }

    /** Runs work that may safely run twice, again on a new connection if it loses one or meets a deadlock. */
    public <T extends @Nullable Object> T retrying(Link.Use<T> work) throws SQLException {
        for (int failures = 1; ; failures++) {
            Link link = link();
            try (link) {
                return work.with(link);
            } catch (SQLException e) {
                if (!noteIfTransient(e) || failures == TRIES || !Backoff.BRIEF.pause(failures)) {
                    throw e;
                }
            }
        }
    }

    /** Reads the whole log of a saga that is at home here. */
    public History history(Header saga) throws SQLException {
        return new History(retrying(link -> link.journal().entries().after(saga.run(), 0)));
    }

    /** Returns whether the same work may succeed later. */
    public boolean noteIfTransient(SQLException error) {
        if (!bookkeeping().isUnavailable(error)) {
            return bookkeeping().isContention(error);
        }
        if (pool != null) {
            pool.evictAll();
        }
        return true;
    }

    /** Runs compensations, of which only so many may hold a connection at once. */
    public <T> T compensating(Link.Use<T> work) throws SQLException {
        // A handler or a listener may abort another saga, and would wait for ever for its own thread's turn to end.
        boolean outermost = compensators.add(Thread.currentThread());
        if (outermost) {
            compensations.acquireUninterruptibly();
        }
        try (Link link = link()) {
            return work.with(link);
        } finally {
            if (outermost) {
                compensators.remove(Thread.currentThread());
                compensations.release();
            }
        }
    }

    /** Whether others' lapsed leases can be believed: after an outage, all have lapsed and deserve time to renew. */
    public boolean trustsLeases() {
        Lease held = lease;
        return held != null && held.isSteady();
    }

    /** Notes that a saga here needs recovery, so that this JVM keeps trying even if the database is down. */
    public void notePendingWork() {
        pending = true;
    }

    boolean hasPendingWork() {
        if (isActive()) {
            try (Link link = link()) {
                pending = link.journal().headers().anyPending();
            } catch (SQLException e) {
                LOG.debug("Cannot tell whether {} has open sagas: {}", label(), Text.describe(e));
            }
        }
        return pending;
    }

    void releaseLease() {
        Lease held = lease;
        if (held != null) {
            held.release();
        }
    }

    void close() {
        Lease held = lease;
        if (held != null) {
            held.stopRenewing();
        }
        if (pool != null) {
            pool.close();
        }
    }
}
