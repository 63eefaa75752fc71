package io.sagajdbc.internal.runtime;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.journal.SagaQueries;
import io.sagajdbc.internal.journal.SagaRepository;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collection;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * The sagas that have not finished, for monitoring.
 *
 * @param oldest the age of the oldest, on its database's clock; zero if there is none
 */
public record Backlog(Map<SagaState, Long> counts, Duration oldest) {

    /** Counts each journal once, however many ways lead to it. Creates no table. */
    public static Backlog of(Collection<DatabaseHandle> databases) throws SQLException {
        Map<SagaState, Long> counts = new EnumMap<>(SagaState.class);
        long oldest = 0;
        Set<String> seen = new HashSet<>();
        for (DatabaseHandle database : databases) {
            Optional<SagaRepository> repository = database.inspect();
            if (repository.isPresent() && seen.add(String.valueOf(database.knownId()))) {
                for (SagaQueries.OpenSagas group :
                        repository.get().call(journal -> journal.queries().countOpen())) {
                    counts.merge(group.state(), group.count(), Long::sum);
                    oldest = Math.max(oldest, group.oldestMillis());
                }
            }
        }
        return new Backlog(counts, Duration.ofMillis(oldest));
    }

    public long count(SagaState state) {
        return counts.getOrDefault(state, 0L);
    }
}
