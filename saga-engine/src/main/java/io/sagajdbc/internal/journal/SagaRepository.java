package io.sagajdbc.internal.journal;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.connection.ConnectedDatabase;
import io.sagajdbc.internal.connection.EngineConnection;
import io.sagajdbc.internal.model.DamagedJournalException;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.model.SagaHistory;
import io.sagajdbc.internal.settings.Setting;
import io.sagajdbc.internal.settings.Settings;
import io.sagajdbc.internal.support.Environment;
import io.sagajdbc.internal.support.SqlConsumer;
import io.sagajdbc.internal.support.SqlFunction;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * One database's journal, reached through the engine's own connections. Work that is handed in may run twice, since it
 * is run again after a lost connection or a deadlock.
 */
public final class SagaRepository {
    private final DatabaseHandle handle;
    private final ConnectedDatabase database;
    private final Environment environment;
    private final JournalSchema schema;
    private volatile @Nullable String id;
    private volatile @Nullable LeaseKeeper lease;

    SagaRepository(DatabaseHandle handle, ConnectedDatabase database, Environment environment) {
        this.handle = handle;
        this.database = database;
        this.environment = environment;
        this.schema = new JournalSchema(database.dialect(), database.schemaName(), environment.clock());
    }

    /** Runs work in which each statement commits by itself. */
    public <T> T call(SqlFunction<Journal, T> work) throws SQLException {
        return callWithin(EngineConnection.JOURNAL_PATIENCE, work);
    }

    /** As {@link #call}, for statements that may take longer to answer. */
    public <T> T callWithin(Duration patience, SqlFunction<Journal, T> work) throws SQLException {
        return database.retrying(
                loan -> work.apply(on(loan.answeringWithin(patience).autoCommitting())));
    }

    public void run(SqlConsumer<Journal> work) throws SQLException {
        call(journal -> {
            work.accept(journal);
            return true;
        });
    }

    /** Runs work in one transaction, which commits if the result passes the test. */
    public <T> T transact(SqlFunction<Journal, T> work, Predicate<T> commits) throws SQLException {
        return transactWithin(EngineConnection.JOURNAL_PATIENCE, work, commits);
    }

    public <T> T transactWithin(Duration patience, SqlFunction<Journal, T> work, Predicate<T> commits)
            throws SQLException {
        return database.retrying(
                loan -> loan.answeringWithin(patience).transact(connection -> work.apply(on(connection)), commits));
    }

    /** Runs work in one transaction, and not again: after a lost reply, nothing could tell whether it had committed. */
    public <T> T transactOnce(SqlFunction<Journal, T> work) throws SQLException {
        try (EngineConnection loan = database.borrow()) {
            return loan.transact(connection -> work.apply(on(connection)), result -> true);
        } catch (SQLException e) {
            database.noteIfTransient(e);
            throw e;
        }
    }

    /** Runs a query that may have to read through the whole journal. */
    public <T> T search(SqlFunction<SagaQueries, T> query) throws SQLException {
        return callWithin(EngineConnection.DATA_PATIENCE, journal -> query.apply(journal.queries()));
    }

    /** The side tables as seen through a connection whose transaction is the caller's. */
    public Journal on(Connection connection) {
        return new Journal(schema, connection);
    }

    public Optional<SagaHeader> find(String sagaId) throws SQLException {
        return call(journal -> journal.headers().find(sagaId));
    }

    /** Reads a saga's header as it is now. */
    public Optional<SagaHeader> reread(SagaHeader saga) throws SQLException {
        return call(journal -> journal.headers().find(saga.id(), saga.run()));
    }

    public SagaHistory history(SagaHeader saga) throws SQLException {
        return historyAfter(saga, 0);
    }

    public SagaHistory historyAfter(SagaHeader saga, long seq) throws SQLException {
        return call(journal -> journal.entries().after(saga.run(), seq));
    }

    /** Returns an entry that has committed. Unlike {@link EntryTable#settle}, this writes nothing. */
    public Optional<LoggedEntry> entry(SagaHeader saga, long seq) throws SQLException {
        return call(journal -> journal.entries().find(saga.run(), seq))
                .filter(entry -> !entry.is(JournalEntry.Placeholder.class));
    }

    /** The stored arguments of a saga that can resume. */
    public String input(SagaHeader saga, SagaHistory history) throws SQLException {
        LoggedEntry input = history.ofKind(JournalEntry.Input.class)
                .findFirst()
                .orElseThrow(() -> new DamagedJournalException("its input is missing"));
        return call(journal -> journal.entries().textOf(saga.run(), input));
    }

    public long countUndone(SagaHeader saga) throws SQLException {
        return call(journal -> journal.entries().countUndone(saga.run()));
    }

    /**
     * Returns a saga's log after an entry, having marked those that are gone of the entries that had committed here.
     */
    public SagaHistory historyMarkingLost(SagaRepository home, SagaHeader saga, long after, Collection<Long> committed)
            throws SQLException {
        SagaHistory history = historyAfter(saga, after);
        List<Long> lost = committed.stream()
                .filter(seq -> history.at(seq).map(LoggedEntry::showsLoss).orElse(true))
                .toList();
        // Without its header the saga may have been purged, and no purge would ever find the marks.
        if (lost.isEmpty() || home.reread(saga).isEmpty()) {
            return history;
        }
        for (long seq : lost) {
            run(journal -> journal.entries().markLost(saga.run(), seq));
        }
        return historyAfter(saga, after);
    }

    public long now() throws SQLException {
        return call(Journal::now);
    }

    public DatabaseHandle handle() {
        return handle;
    }

    public ConnectedDatabase database() {
        return database;
    }

    public Settings settings() {
        return handle.settings();
    }

    /** The id stored in the database. The repository is open. */
    public String id() {
        return Objects.requireNonNull(id);
    }

    @Nullable
    String knownId() {
        return id;
    }

    /** Returns whether there are side tables, and reads the database's id if so. */
    boolean findJournal() throws SQLException {
        return call(journal -> {
            boolean exists = schema.exists(journal.connection());
            id = exists ? schema.databaseId(journal.connection()).orElse(null) : null;
            return exists;
        });
    }

    boolean isSameJournal() throws SQLException {
        try {
            return call(journal -> schema.databaseId(journal.connection())).equals(Optional.ofNullable(id));
        } catch (MissingSideTableException e) {
            return false;
        }
    }

    /** Takes the lease. Returns false if there are no side tables and they are not to be made. */
    boolean open(boolean create) throws SQLException {
        boolean exists = findJournal();
        if (!exists && !create) {
            return false;
        }
        if (!exists && settings().is(Setting.SCHEMA, "verify")) {
            throw SqlStates.misuse("The side tables " + schema + " are missing, or this user may not read them, and"
                    + " saga.schema=verify. Run the output of `sagactl schema`, and check the grants.");
        }
        id = callWithin(Duration.ofMinutes(1), journal -> {
            Connection connection = journal.connection();
            if (!exists) {
                schema.create(connection, environment);
            }
            try {
                journal.bookkeeping().makeCommitsDurable(connection);
            } catch (SQLException e) {
                LoggerFactory.getLogger(SagaRepository.class)
                        .warn(
                                "A crash may lose the latest commits in {}. {}",
                                handle.label(),
                                journal.bookkeeping().durabilityRemedy());
            }
            String known = id;
            return known != null ? known : schema.assignDatabaseId(connection);
        });
        lease = LeaseKeeper.acquire(this, environment);
        return true;
    }

    boolean isOpen() {
        return lease != null;
    }

    /** Whether others' lapsed leases can be believed: after an outage, all have lapsed and deserve time to renew. */
    public boolean trustsLeases() {
        LeaseKeeper held = lease;
        return held != null && held.isSteady();
    }

    void close(boolean releaseLease) {
        LeaseKeeper held = lease;
        if (held != null) {
            held.stop(releaseLease);
        }
        database.close();
    }
}
