package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.schema.ForeignKey;
import java.sql.SQLException;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.function.IntPredicate;

/** Works out from unique and foreign keys which writes must come before which. */
final class Dependencies {
    private static final long RELEASED = 1;
    private static final long PROVIDED = 2;

    private final Writes writes;
    private final List<ForeignKeyEdge> links;
    private final Spellings spellings;
    /** The parent whose {@code ON UPDATE CASCADE} moves a child's reference, by link and child. */
    private final HashCounts carriers = new HashCounts();

    private final BitSet carried = new BitSet();

    Dependencies(Writes writes, List<ForeignKeyEdge> links, Spellings spellings) {
        this.writes = writes;
        this.links = links;
        this.spellings = spellings;
    }

    Schedule schedule() throws SQLException {
        Graph graph = graph(links);
        // As a cycle of one, a write that must not cascade is made by Cycles, which knows how.
        spellings.respelling().forEach(index -> graph.add(index, index));
        return new Schedule(graph, writes);
    }

    /** Returns the order that unique keys alone ask for, which holds even where foreign keys are checked late. */
    Schedule uniqueSchedule() throws SQLException {
        return new Schedule(graph(List.of()), writes);
    }

    private Graph graph(List<ForeignKeyEdge> followed) throws SQLException {
        Graph graph = new Graph(writes.size());
        for (UndoTable table : writes.tables()) {
            if (writes.size() > 1
                    && writes.hasOtherThan(table, Kind.INSERT)
                    && writes.hasOtherThan(table, Kind.DELETE)) {
                for (List<Integer> key : table.uniqueKeys) {
                    orderByUniqueKey(graph, table, key);
                }
            }
        }
        for (ForeignKeyEdge link : followed) {
            orderByForeignKey(graph, link);
        }
        return graph;
    }

    private void orderByUniqueKey(Graph graph, UndoTable table, List<Integer> key) throws SQLException {
        HashCounts releasers = new HashCounts();
        writes.forEach(each -> touches(each, table, key) && each.kind() != Kind.INSERT, (index, write) -> {
            if (write.releases(key)) {
                releasers.putIndex(write.from().hash(0, key), index);
            }
        });
        writes.forEach(each -> touches(each, table, key) && each.kind() != Kind.DELETE, (index, write) -> {
            int releaser = write.takes(key) ? releasers.index(write.to().hash(0, key)) : -1;
            if (releaser >= 0) {
                graph.add(releaser, index);
            }
        });
    }

    private void orderByForeignKey(Graph graph, ForeignKeyEdge link) throws SQLException {
        HashCounts parents = new HashCounts();
        BitSet cascading = new BitSet();
        boolean carrying = isCarrying(link);
        KeyEnd parent = link.parent();
        KeyEnd child = link.child();
        writes.forEach(parent::isTouchedBy, (index, write) -> {
            if (parent.releases(index, write)) {
                parents.putIndex(HashCounts.hash(RELEASED, link.ofParent(write.from())), index);
                cascading.set(index, carrying && !parent.deletes(link.key(), index, write));
            }
            if (parent.takes(index, write)) {
                parents.putIndex(HashCounts.hash(PROVIDED, link.ofParent(write.to())), index);
            }
        });
        writes.forEach(child::isTouchedBy, (index, write) -> {
            int provider =
                    child.takes(index, write) ? parents.index(HashCounts.hash(PROVIDED, link.ofChild(write.to()))) : -1;
            if (provider >= 0 && provider != index) {
                graph.add(provider, index);
            }
            if (!child.releases(index, write)) {
                return;
            }
            long reference = link.ofChild(write.from());
            int releaser =
                    Math.max(parents.index(HashCounts.hash(RELEASED, reference)), spellings.releaserOf(reference));
            if (releaser < 0 || writes.isCancelled(releaser)) {
                return;
            }
            if (releaser != index && write.kind() == Kind.UPDATE && cascading.get(releaser)) {
                carriers.putIndex(HashCounts.hash(link.seed(), index), releaser);
                carried.set(index);
                graph.add(releaser, index);
            } else {
                graph.add(index, releaser);
            }
        });
    }

    /** A restricting key finds nothing to object to once a twin on the same columns has moved the children. */
    private boolean isCarrying(ForeignKeyEdge link) {
        ForeignKey.Action action = link.key().onUpdate();
        return action == ForeignKey.Action.CASCADE
                || (action == ForeignKey.Action.RESTRICT
                        && links.stream()
                                .anyMatch(twin -> twin.key().onUpdate() == ForeignKey.Action.CASCADE
                                        && twin.child().equals(link.child())
                                        && twin.parent().equals(link.parent())));
    }

    private static boolean touches(RowWrite.Signature signature, UndoTable table, List<Integer> columns) {
        return signature.table().equals(table)
                && (signature.kind() != Kind.UPDATE
                        || !Collections.disjoint(signature.assigned(), columns)
                        || table.isAnyComputed(columns));
    }

    Spellings spellings() {
        return spellings;
    }

    boolean isCarried(int index) {
        return carried.get(index);
    }

    /**
     * Returns a write as it stands once its parents' writes have cascaded into its row.
     *
     * @param cascaded tells the writes that have been made with foreign keys in force
     */
    RowWrite afterCascades(int index, IntPredicate cascaded) throws SQLException {
        RowWrite write = writes.get(index);
        if (!carried.get(index)) {
            return write;
        }
        RowValues from = write.from().copy();
        for (ForeignKeyEdge link : links) {
            int carrier = carriers.index(HashCounts.hash(link.seed(), index));
            if (carrier >= 0 && cascaded.test(carrier) && link.child().table().equals(write.table())) {
                RowValues parent = writes.get(carrier).to();
                List<Integer> columns = link.child().columns();
                for (int i = 0; i < columns.size(); i++) {
                    from.set(columns.get(i), parent.get(link.parent().columns().get(i)));
                }
            }
        }
        if (!from.same(write.from(), write.assigned()) && from.same(write.to(), write.assigned())) {
            write.table()
                    .computedKeys()
                    .forEach(column -> from.set(column, write.to().get(column)));
        }
        return write.with(from, write.to());
    }
}
