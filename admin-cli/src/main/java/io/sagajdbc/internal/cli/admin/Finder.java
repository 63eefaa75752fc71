package io.sagajdbc.internal.cli.admin;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.journal.LocatedSaga;
import io.sagajdbc.internal.journal.SagaFilter;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.model.SagaHeader;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Lists and counts the sagas of several databases as one. */
public final class Finder {
    private static final int BATCH = 20_000;
    private static final Comparator<LocatedSaga> NEWEST_FIRST = Comparator.<LocatedSaga>comparingLong(
                    located -> located.saga().createdAt())
            .thenComparing(located -> located.saga().run())
            .reversed();

    private final List<SagaRepository> repositories;

    public Finder(List<SagaRepository> repositories) {
        this.repositories = repositories;
    }

    /** Hands over up to {@code limit} sagas, the latest begun first, holding only a batch of them at a time. */
    public void forEach(SagaFilter filter, long limit, Consumer<LocatedSaga> each) throws SQLException {
        SagaHeader last = null;
        for (long left = limit; left > 0; left -= BATCH) {
            List<LocatedSaga> batch = newest(filter, last, (int) Math.min(left, BATCH));
            batch.forEach(each);
            if (batch.size() < BATCH) {
                return;
            }
            last = batch.get(BATCH - 1).saga();
        }
    }

    public List<LocatedSaga> list(SagaFilter filter, long limit) throws SQLException {
        List<LocatedSaga> found = new ArrayList<>();
        forEach(filter, limit, found::add);
        return found;
    }

    private List<LocatedSaga> newest(SagaFilter filter, @Nullable SagaHeader last, int limit) throws SQLException {
        List<LocatedSaga> found = new ArrayList<>();
        for (SagaRepository repository : repositories) {
            repository
                    .search(sagas -> sagas.page(filter, last, limit))
                    .forEach(saga -> found.add(new LocatedSaga(repository.handle(), saga)));
        }
        return found.stream().sorted(NEWEST_FIRST).limit(limit).toList();
    }

    /** Lists in the order in which to undo them: the one that wrote last comes first, whenever it began. */
    public List<LocatedSaga> lastWriterFirst(SagaFilter filter) throws SQLException {
        Map<String, Long> wrote = new HashMap<>();
        for (SagaRepository repository : repositories) {
            wrote.putAll(repository.search(sagas -> sagas.lastWrites(filter)));
        }
        List<LocatedSaga> sagas = list(filter, Long.MAX_VALUE);
        sagas.sort(Comparator.comparingLong(
                located -> -wrote.getOrDefault(located.saga().run(), 0L)));
        return sagas;
    }

    /** Counts each state only up to {@code most}, so that a large journal is not read through. */
    public Map<SagaState, Long> counts(long most) throws SQLException {
        Map<SagaState, Long> counts = new EnumMap<>(SagaState.class);
        for (SagaState state : SagaState.values()) {
            long total = 0;
            for (SagaRepository repository : repositories) {
                total += repository.search(sagas -> sagas.count(state, most));
            }
            counts.put(state, Math.min(most, total));
        }
        return counts;
    }
}
