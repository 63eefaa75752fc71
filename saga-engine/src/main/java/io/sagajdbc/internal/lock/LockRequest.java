package io.sagajdbc.internal.lock;

import io.sagajdbc.internal.journal.Journal;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.lock.LockTable.Holding;
import io.sagajdbc.internal.lock.LockTable.Owner;
import io.sagajdbc.internal.support.Ids;
import java.sql.SQLException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One statement's request for locks, granted whole or not at all. It commits its rows and then looks for others', so of
 * two that race at least one sees the other and withdraws. No transaction stays open, and no database lock is taken.
 */
final class LockRequest {
    /**
     * What is in the way.
     *
     * @param owners the other sagas that hold the locks, as opposed to those that are ahead in the queue
     */
    record Blockage(LockClaim claim, String row, List<Waiter.Part> blockers, Set<Owner> owners) {}

    private final String id = Ids.next();
    private final SagaRepository repository;
    private final Locker locker;
    private final Owner owner;
    private final String priority;
    private final List<LockClaim> claims;

    LockRequest(SagaRepository repository, Locker locker, Owner owner, String priority, List<LockClaim> claims) {
        this.repository = repository;
        this.locker = locker;
        this.owner = owner;
        this.priority = priority;
        this.claims = claims;
    }

    Waiter asWait(List<Waiter.Part> blockers, boolean stalled) {
        return new Waiter(id, new Waiter.Part(owner.run(), locker.path()), priority, blockers, stalled, 0);
    }

    /** Returns nothing if the locks are now held. */
    Optional<Blockage> attempt() throws SQLException {
        return repository.call(journal -> {
            LockTable locks = new LockTable(journal);
            for (LockClaim claim : claims) {
                locks.insert(id, owner, locker.path(), claim);
            }
            Optional<Blockage> blockage = look(journal);
            if (blockage.isPresent()) {
                locks.withdraw(owner.run(), id);
            }
            return blockage;
        });
    }

    /** As {@link #attempt}, but writes nothing while the way is seen to be blocked. */
    Optional<Blockage> retry() throws SQLException {
        Optional<Blockage> blockage = repository.call(this::look);
        return blockage.isPresent() ? blockage : attempt();
    }

    private Optional<Blockage> look(Journal journal) throws SQLException {
        Blockage first = null;
        Set<Waiter.Part> blockers = new LinkedHashSet<>();
        Set<Owner> owners = new LinkedHashSet<>();
        for (LockClaim claim : claims) {
            String row = null;
            boolean holdsSome = false;
            for (Holding holding : new LockTable(journal).holdings(claim, id)) {
                boolean own = holding.owner().run().equals(owner.run());
                holdsSome |= own;
                Waiter.Part blocker = own
                        ? branchOf(holding)
                        : new Waiter.Part(holding.owner().run(), "");
                if (blocker != null && !holding.mode().admits(claim.mode())) {
                    blockers.add(blocker);
                    owners.add(holding.owner());
                    row = holding.row().equals(LockClaim.WHOLE_TABLE)
                            ? claim.rows().get(0)
                            : holding.row();
                }
            }
            // Those who wait for a lock that we hold cannot be ahead of us.
            if (row == null && !holdsSome) {
                row = addEldersInQueue(journal, claim, blockers);
            }
            if (row != null && first == null) {
                first = new Blockage(claim, row, List.of(), Set.of());
            }
        }
        owners.remove(owner);
        return Optional.ofNullable(first).map(at -> new Blockage(at.claim(), at.row(), List.copyOf(blockers), owners));
    }

    private Waiter.@Nullable Part branchOf(Holding holding) {
        return locker.otherBranches().stream()
                .filter(holding.path()::startsWith)
                .findFirst()
                .map(branch -> new Waiter.Part(owner.run(), branch))
                .orElse(null);
    }

    /** Without this, readers and retries could overtake an older saga for ever. Returns a row that one waits for. */
    private @Nullable String addEldersInQueue(Journal journal, LockClaim claim, Set<Waiter.Part> blockers)
            throws SQLException {
        String row = null;
        for (WaitTable.Notice notice : new WaitTable(journal).queuedAt(claim.tableKey())) {
            WaitTable.Place place = notice.place();
            Waiter other = notice.own();
            if (place != null
                    && claim.touches(place.row())
                    && !place.mode().admits(claim.mode())
                    && other.priority().compareTo(priority) < 0
                    && other.blockers().stream()
                            .noneMatch(blocker -> blocker.run().equals(owner.run()))) {
                blockers.add(other.part());
                row = place.row();
            }
        }
        return row;
    }
}
