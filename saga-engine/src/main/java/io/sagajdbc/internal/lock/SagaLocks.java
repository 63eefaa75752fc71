package io.sagajdbc.internal.lock;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.lock.LockTable.Owner;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.support.Ids;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The locks that one saga takes while this JVM runs it. Each is filed under the path of the part that took it, so a
 * child that ends has passed its locks up without any I/O, and one that aborts drops all below its path.
 */
public final class SagaLocks {
    private static final int MOST_REMEMBERED = 10_000;

    private record Held(String database, String path, TableName table, String row, LockMode mode) {}

    /** By id: the home, and the databases in which it holds or has asked for locks. */
    private final Map<String, SagaRepository> repositories = new ConcurrentHashMap<>();

    private final Set<Held> held = ConcurrentHashMap.newKeySet();
    private final ReentrantLock enlisting = new ReentrantLock();
    private volatile @Nullable Owner owner;
    private volatile String priority = "";
    private final LockManager manager;

    public SagaLocks(LockManager manager) {
        this.manager = manager;
    }

    /** Takes all the locks if it can do so at once, and else none. */
    public boolean tryAcquire(Locker locker, SagaRepository repository, LockSet locks) throws SQLException {
        return acquire(locker, repository, locks, null) == Result.AT_ONCE;
    }

    /** Takes the locks, and returns whether it had to wait. Throws {@code SG004} if it gives up. */
    public boolean await(Locker locker, SagaRepository repository, LockSet locks, WaitLimit patience)
            throws SQLException {
        return acquire(locker, repository, locks, patience) == Result.AFTER_WAIT;
    }

    private enum Result {
        AT_ONCE,
        AFTER_WAIT,
        NOT_AT_ALL
    }

    private Result acquire(Locker locker, SagaRepository repository, LockSet locks, @Nullable WaitLimit patience)
            throws SQLException {
        List<LockClaim> claims = missing(locker, repository, locks);
        if (claims.isEmpty()) {
            return Result.AT_ONCE;
        }
        Owner self = enlist(locker, repository);
        LockRequest request = new LockRequest(repository, locker, self, priority, claims);
        Optional<LockRequest.Blockage> blockage = request.attempt();
        if (blockage.isPresent()) {
            if (patience == null) {
                return Result.NOT_AT_ALL;
            }
            manager.inheritedPriorities.put(locker.origin(), priority);
            new LockWait(manager, repository, List.copyOf(repositories.values()), locker, request, patience)
                    .await(blockage.get());
            manager.inheritedPriorities.remove(locker.origin());
        }
        if (held.size() > MOST_REMEMBERED) {
            held.clear();
        }
        for (LockClaim claim : claims) {
            claim.rows()
                    .forEach(row ->
                            held.add(new Held(repository.id(), locker.path(), claim.table(), row, claim.mode())));
        }
        return blockage.isEmpty() ? Result.AT_ONCE : Result.AFTER_WAIT;
    }

    private List<LockClaim> missing(Locker locker, SagaRepository repository, LockSet locks) {
        List<LockClaim> missing = new ArrayList<>();
        for (LockClaim claim : locks.claims()) {
            Predicate<String> isHeld = row -> Stream.of(claim.mode(), LockMode.WRITE)
                    .anyMatch(
                            mode -> held.contains(new Held(repository.id(), locker.path(), claim.table(), row, mode)));
            List<String> rows = claim.rows().stream().filter(isHeld.negate()).toList();
            if (!rows.isEmpty() && !isHeld.test(LockClaim.WHOLE_TABLE)) {
                missing.add(new LockClaim(claim.table(), claim.mode(), rows));
            }
        }
        return missing;
    }

    /** Makes sure that whoever finishes the saga will find its locks in that database. */
    private Owner enlist(Locker locker, SagaRepository repository) throws SQLException {
        enlisting.lock();
        try {
            Owner self = owner;
            if (self == null) {
                SagaRepository home = locker.ensureRecorded(repository);
                self = new Owner(locker.saga().run(), locker.saga().id(), home.id());
                repositories.put(home.id(), home);
                // A run's id begins with the time at which it began.
                priority = Objects.requireNonNullElse(manager.inheritedPriorities.remove(locker.origin()), self.run());
                recall(home, self.run());
                owner = self;
            }
            if (!repositories.containsKey(repository.id())) {
                Owner noted = self;
                Objects.requireNonNull(repositories.get(self.home()))
                        .run(journal -> new LockTable(journal).noteElsewhere(noted, repository.id()));
            }
            repositories.put(repository.id(), repository);
            return self;
        } finally {
            enlisting.unlock();
        }
    }

    /** Adds the databases in which an earlier owner, or another service, has taken locks for the saga. */
    private void recall(SagaRepository home, String run) throws SQLException {
        for (String id : home.call(journal -> new LockTable(journal).elsewhere(run))) {
            manager.withId(id).ifPresent(known -> repositories.put(id, known));
        }
    }

    /** Sets an alarm for work that may wait for the database's own row locks. */
    public StallAlarm alarm(String path) {
        Owner self = owner;
        Waiter.Part part = new Waiter.Part(self == null ? "" : self.run(), path);
        StallAlarm alarm = new StallAlarm(
                List.copyOf(repositories.values()), new Waiter(Ids.next(), part, priority, List.of(), true, 0));
        if (self != null) {
            alarm.set(manager.alarms);
        }
        return alarm;
    }

    /** Drops the locks of a part that has been compensated. Any that it cannot reach last until the saga finishes. */
    public void drop(SagaRepository home, SagaHeader saga, String path) {
        held.removeIf(lock -> lock.path().startsWith(path));
        try {
            manager.drop(home, saga.run(), path);
        } catch (SQLException e) {
            LockManager.putOff(saga, e);
        }
    }
}
