package io.sagajdbc.internal.lock;

import java.util.List;

/**
 * One thread of a saga that cannot go on.
 *
 * @param priority the smaller, the older
 * @param blockers what must finish first
 * @param stalled whether it, or a compensation that it waits for, may be held up by the database's own row locks
 * @param hops how often it has been copied from one database to another
 */
record Waiter(String id, Part part, String priority, List<Part> blockers, boolean stalled, int hops) {
    /** A saga, or with a path one of its children or branches. */
    record Part(String run, String path) {
        boolean contains(Part other) {
            return run.equals(other.run) && other.path.startsWith(path);
        }
    }

    /** Between the branches of one saga, the one that has waited longer is the older. */
    boolean isOlderThan(Waiter other) {
        int order = priority.compareTo(other.priority);
        return (order != 0 ? order : id.compareTo(other.id)) < 0;
    }

    Waiter copied() {
        return new Waiter(id, part, priority, blockers, stalled, hops + 1);
    }
}
