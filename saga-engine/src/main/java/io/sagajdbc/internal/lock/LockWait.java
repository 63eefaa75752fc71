package io.sagajdbc.internal.lock;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.lock.LockRequest.Blockage;
import io.sagajdbc.internal.support.Backoff;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.sql.SQLTransientException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/** Waits for a request's locks, and gives up as the youngest of a deadlock, for a compensation's sake, or in time. */
final class LockWait {
    private static final Backoff POLL = new Backoff(Duration.ofMillis(4), Duration.ofMillis(60));
    private static final long REVIEW_NANOS = TimeUnit.MILLISECONDS.toNanos(250);
    /** Most compensations are over before this many reviews have seen them. */
    private static final int STALLED_REVIEWS = 3;
    /** Each blocker's state costs a query, and the rest are seen as these go. */
    private static final int MOST_OWNERS_CHECKED = 8;

    private static final int NEAR_THE_FRONT = 3;

    private final LockManager manager;
    private final SagaRepository repository;
    private final Locker locker;
    private final LockRequest request;
    private final WaitLimit patience;
    private final WaitNotices notices;
    private Set<String> lastRing = Set.of();
    private int stalledReviews;
    /** Several other waits must end first, so there is no use in polling often. */
    private boolean farBack;

    /** Takes as {@code repositories} all those in which the saga holds or wants locks, and its home. */
    LockWait(
            LockManager manager,
            SagaRepository repository,
            List<SagaRepository> repositories,
            Locker locker,
            LockRequest request,
            WaitLimit patience) {
        this.manager = manager;
        this.repository = repository;
        this.locker = locker;
        this.request = request;
        this.patience = patience;
        this.notices =
                new WaitNotices(repositories, request.asWait(List.of(), false).id());
    }

    void await(Blockage first) throws SQLException {
        long start = System.nanoTime();
        long nextReview = start;
        try (notices) {
            int polls = 0;
            for (Optional<Blockage> next = Optional.of(first); next.isPresent(); next = request.retry()) {
                Blockage blockage = next.get();
                boolean freed = false;
                if (System.nanoTime() - nextReview >= 0) {
                    freed = review(blockage, polls > 0);
                    nextReview = System.nanoTime() + REVIEW_NANOS;
                }
                if (!freed) {
                    pause(blockage, ++polls, patience.spent().plusNanos(System.nanoTime() - start));
                }
            }
        }
    }

    private void pause(Blockage blockage, int polls, Duration waited) throws SQLException {
        if (waited.compareTo(patience.limit()) >= 0) {
            throw failure(
                    blockage,
                    "has given up after " + patience.limit().toMillis() + " ms",
                    "Abort it and run it again, or raise saga.lock.timeout");
        }
        // Two requests that withdrew for each other must not meet again.
        long nanos = farBack ? REVIEW_NANOS : POLL.after(polls).toNanos();
        LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(nanos / 2, nanos));
        if (Thread.currentThread().isInterrupted()) {
            throw failure(blockage, "was interrupted", "Abort it");
        }
        patience.checkCancelled().run();
        locker.checkOpen(false);
    }

    /** Returns whether it has freed locks whose saga was over. */
    private boolean review(Blockage blockage, boolean askJournal) throws SQLException {
        locker.checkOpen(askJournal);
        boolean freed = false;
        boolean compensating = false;
        for (LockTable.Owner owner :
                blockage.owners().stream().limit(MOST_OWNERS_CHECKED).toList()) {
            SagaState state = manager.releaseIfOver(repository, owner);
            freed |= LockManager.isOver(state);
            compensating |= state == SagaState.COMPENSATING;
        }
        Waiter own = request.asWait(blockage.blockers(), compensating);
        LockClaim claim = blockage.claim();
        WaitGraph graph =
                notices.exchange(own, repository, new WaitTable.Place(claim.tableKey(), blockage.row(), claim.mode()));
        // The notices are of different moments, so a ring counts when it is seen twice.
        Set<String> ring = graph.ringOfElders(own);
        if (!Collections.disjoint(ring, lastRing)) {
            throw failure(
                    blockage,
                    "is the youngest in a deadlock",
                    "Abort it and run it again on the same thread, where it keeps its priority");
        }
        lastRing = ring;
        List<Waiter> inTheWay = graph.inTheWayOf(own);
        farBack = inTheWay.size() > NEAR_THE_FRONT;
        boolean stalled = compensating || inTheWay.stream().anyMatch(Waiter::stalled);
        stalledReviews = stalled && patience.holdsRows() ? stalledReviews + 1 : 0;
        if (stalledReviews == STALLED_REVIEWS) {
            throw new RowsNeededException(message(
                    blockage,
                    "has rolled back its open step, whose rows the lock's holder may need",
                    "Abort it and run it again"));
        }
        return freed;
    }

    private SQLException failure(Blockage blockage, String what, String remedy) {
        return new SQLTransientException(message(blockage, what, remedy), SqlStates.LOCK_FAILED);
    }

    private String message(Blockage blockage, String what, String remedy) {
        String holder = blockage.owners().stream()
                .findFirst()
                .map(owner -> " that saga " + Text.printable(owner.sagaId()) + " holds")
                .orElse("");
        return locker.saga().label() + " was waiting for a lock on "
                + Text.printable(blockage.claim().table().toString()) + holder + ", and " + what + ". " + remedy + ".";
    }
}
