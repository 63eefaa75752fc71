package io.sagajdbc.internal.lock;

import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.lock.WaitTable.Notice;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One wait's rows in the databases of its saga. One that is down is passed over, and the timeout covers for it. */
final class WaitNotices implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(WaitNotices.class);

    private final List<SagaRepository> repositories;
    private final String id;

    WaitNotices(List<SagaRepository> repositories, String id) {
        this.repositories = repositories;
        this.id = id;
    }

    /** Reads the waits of others, and publishes this one with its place in the queue {@code at} one database. */
    WaitGraph exchange(Waiter own, SagaRepository at, WaitTable.Place place) {
        Map<SagaRepository, List<Notice>> read = new HashMap<>();
        forEach((repository, waits) -> read.put(repository, waits.all()));
        WaitGraph graph = new WaitGraph(read.values().stream()
                .flatMap(List::stream)
                .filter(notice -> !notice.own().id().equals(id))
                .toList());
        List<Waiter> inTheWay = repositories.size() == 1 ? List.of() : graph.inTheWayOf(own);
        forEach((repository, waits) -> {
            Set<String> known = read.getOrDefault(repository, List.of()).stream()
                    .map(notice -> notice.own().id())
                    .collect(Collectors.toSet());
            List<Waiter> beyond = inTheWay.stream()
                    .filter(wait -> !known.contains(wait.id()))
                    .map(Waiter::copied)
                    .toList();
            waits.publish(new Notice(own, repository.id().equals(at.id()) ? place : null, beyond));
        });
        return graph;
    }

    void publish(Waiter own) {
        forEach((repository, waits) -> waits.publish(new Notice(own, null, List.of())));
    }

    @Override
    public void close() {
        forEach((repository, waits) -> waits.withdraw(id));
    }

    private void forEach(Work work) {
        for (SagaRepository repository : repositories) {
            try {
                repository.run(journal -> work.in(repository, new WaitTable(journal)));
            } catch (SQLException e) {
                LOG.debug(
                        "Cannot reach the lock waits in {}: {}",
                        repository.handle().label(),
                        Text.describe(e));
            }
        }
    }

    @FunctionalInterface
    private interface Work {
        void in(SagaRepository repository, WaitTable waits) throws SQLException;
    }
}
