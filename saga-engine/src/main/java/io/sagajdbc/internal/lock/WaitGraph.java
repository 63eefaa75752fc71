package io.sagajdbc.internal.lock;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * The waits that one waiter can see. Each waiter copies those in its way to the other databases of its saga, so every
 * member of a ring comes to see all of it, although no JVM need reach all its databases.
 */
final class WaitGraph {
    /** Ends the round trips of a copy whose original is gone. */
    private static final int MOST_HOPS = 32;

    private final Map<String, Waiter> byId = new HashMap<>();
    private final Map<String, List<Waiter>> byRun = new HashMap<>();

    WaitGraph(List<WaitTable.Notice> notices) {
        for (WaitTable.Notice notice : notices) {
            add(notice.own());
            notice.beyond().forEach(this::add);
        }
        for (Waiter wait : byId.values()) {
            byRun.computeIfAbsent(wait.part().run(), unused -> new ArrayList<>())
                    .add(wait);
        }
    }

    private void add(Waiter wait) {
        if (wait.hops() <= MOST_HOPS) {
            byId.merge(wait.id(), wait, (known, other) -> known.hops() <= other.hops() ? known : other);
        }
    }

    /** The waits that must end before this one can, directly or not. */
    List<Waiter> inTheWayOf(Waiter waiter) {
        return reach(waiter, wait -> true);
    }

    /** Returns the ids of the older waits that lead back to this one; none unless it is the youngest of a ring. */
    Set<String> ringOfElders(Waiter waiter) {
        List<Waiter> elders = reach(waiter, wait -> wait.isOlderThan(waiter));
        return elders.stream()
                .filter(elder -> elder.blockers().stream().anyMatch(blocker -> blocker.contains(waiter.part())))
                .map(Waiter::id)
                .collect(Collectors.toSet());
    }

    private List<Waiter> reach(Waiter start, Predicate<Waiter> passable) {
        List<Waiter> reached = new ArrayList<>(List.of(start));
        Set<String> seen = new HashSet<>(Set.of(start.id()));
        for (int next = 0; next < reached.size(); next++) {
            for (Waiter.Part blocker : reached.get(next).blockers()) {
                for (Waiter wait : byRun.getOrDefault(blocker.run(), List.of())) {
                    if (blocker.contains(wait.part()) && passable.test(wait) && seen.add(wait.id())) {
                        reached.add(wait);
                    }
                }
            }
        }
        return reached.subList(1, reached.size());
    }
}
