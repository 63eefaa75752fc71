package io.sagajdbc.internal.recovery;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.connection.EngineConnection;
import io.sagajdbc.internal.execution.ExecutionContext;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.journal.SharingTable;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.support.FaultPoint;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;

/** Deletes finished sagas, a small batch to a transaction, so that a crash leaves each one whole or gone. */
public final class Purger {
    private static final int BATCH = 200;
    private static final Duration ASK_AGAIN = Duration.ofMinutes(1);

    private final ExecutionContext context;
    private final SagaRepository repository;

    public Purger(ExecutionContext context, SagaRepository repository) {
        this.context = context;
        this.repository = repository;
    }

    /** Purges the sagas at home here that finished at least that long ago, and returns how many. */
    public long purge(Duration retention, LongConsumer progress) throws SQLException {
        repository.run(journal -> journal.leases().deleteExpired());
        long cutoff = repository.now() - retention.toMillis();
        long total = 0;
        for (SagaState state : List.of(SagaState.COMPLETED, SagaState.COMPENSATED)) {
            for (List<String> ids = expired(state, cutoff); !ids.isEmpty(); ids = expired(state, cutoff)) {
                total += delete(ids, cutoff);
                progress.accept(total);
            }
        }
        return total;
    }

    private List<String> expired(SagaState state, long cutoff) throws SQLException {
        return repository.call(journal -> journal.purging().expired(state, cutoff, BATCH));
    }

    private int delete(List<String> ids, long cutoff) throws SQLException {
        return repository.transactWithin(
                EngineConnection.DATA_PATIENCE,
                journal -> {
                    List<SagaHeader> expired = journal.purging().lockExpired(ids, cutoff);
                    context.environment().pass(FaultPoint.BEFORE_PURGE_DELETE);
                    return expired.isEmpty() ? 0 : journal.purging().deleteSagas(expired);
                },
                count -> true);
    }

    /**
     * Deletes the steps held here for sagas that their homes have purged, and returns how many sagas that was. Those
     * whose home this JVM cannot reach are kept.
     *
     * @param all whether to ask about every guest, not only those whose time has come
     */
    public long sweepGuests(Duration retention, boolean all) throws SQLException {
        long now = repository.now();
        if (all) {
            repository.callWithin(
                    EngineConnection.DATA_PATIENCE, journal -> journal.sharing().makeAllDue(now));
        }
        long total = 0;
        while (true) {
            List<SharingTable.Guest> guests =
                    repository.call(journal -> journal.sharing().dueGuests(now, BATCH));
            if (guests.isEmpty()) {
                return total;
            }
            List<String> gone = new ArrayList<>();
            List<String> finished = new ArrayList<>();
            List<String> undecided = new ArrayList<>();
            for (List<SharingTable.Guest> group : guests.stream()
                    .collect(Collectors.groupingBy(SharingTable.Guest::home))
                    .values()) {
                Optional<Map<String, SagaState>> states = askHome(group);
                for (SharingTable.Guest guest : group) {
                    SagaState state =
                            states.isEmpty() ? SagaState.RUNNING : states.get().get(guest.run());
                    (state == null ? gone : state.isFinished() ? finished : undecided).add(guest.run());
                }
            }
            postpone(finished, now + retention.toMillis() + 1);
            postpone(undecided, now + Math.min(retention.toMillis(), ASK_AGAIN.toMillis()) + 1);
            if (!gone.isEmpty()) {
                total += repository.transactWithin(
                        EngineConnection.DATA_PATIENCE,
                        journal -> journal.purging().deleteGuests(gone),
                        count -> true);
            }
        }
    }

    private void postpone(List<String> runs, long dueAt) throws SQLException {
        if (!runs.isEmpty()) {
            repository.call(journal -> journal.sharing().postpone(runs, dueAt));
        }
    }

    /** Returns the state of each run that the home still has, or nothing if it cannot be asked. */
    private Optional<Map<String, SagaState>> askHome(List<SharingTable.Guest> guests) {
        List<String> ids = guests.stream().map(SharingTable.Guest::sagaId).toList();
        try {
            Optional<SagaRepository> home =
                    context.databases().openWithId(guests.get(0).home());
            return home.isEmpty()
                    ? Optional.empty()
                    : Optional.of(home.get().call(journal -> journal.queries().withIds(ids)).stream()
                            .collect(Collectors.toMap(SagaHeader::run, SagaHeader::state)));
        } catch (SQLException unreachable) {
            return Optional.empty();
        }
    }
}
