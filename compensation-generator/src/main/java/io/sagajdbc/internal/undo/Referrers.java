package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.PlanSteering;
import io.sagajdbc.internal.schema.ForeignKey;
import java.nio.ByteBuffer;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a write from cascading into other people's rows. The database would stop a write that breaks a restricting
 * foreign key, but under the other kinds it silently deletes or changes the children. So before a referenced value is
 * given up, each of its children must be one that the compensation itself takes away.
 */
final class Referrers {
    private final UndoSession session;
    private final UndoStep step;
    private final Writes writes;
    private final List<ForeignKeyEdge> links;
    private final Placements placements;
    private final Spellings spellings = new Spellings();
    private boolean cancelledAny;

    private record Parent(int index, RowWrite write) {}

    Referrers(UndoSession session, UndoStep step, Writes writes, List<ForeignKeyEdge> links, Placements placements) {
        this.session = session;
        this.step = step;
        this.writes = writes;
        this.links = links;
        this.placements = placements;
    }

    /** Whether the database would follow a write through a foreign key into the children. */
    static boolean cascades(ForeignKey key, Kind kind) {
        return kind != Kind.INSERT
                && (kind == Kind.DELETE ? key.onDelete() : key.onUpdate()) != ForeignKey.Action.RESTRICT;
    }

    /** Cancels the writes that have other children, and then those to which a cancelled row is such a child. */
    Spellings check() throws SQLException {
        do {
            cancelledAny = false;
            for (UndoTable table : writes.tables()) {
                for (ForeignKey key : table.table.referencedBy()) {
                    check(table, key);
                }
            }
        } while (cancelledAny && !links.isEmpty() && !step.conflicts.isFull());
        return spellings;
    }

    private void check(UndoTable table, ForeignKey key) throws SQLException {
        if (!cascades(key, Kind.DELETE) && !cascades(key, Kind.UPDATE)) {
            return;
        }
        KeyEnd end = KeyEnd.parent(key, table, placements);
        List<ForeignKeyEdge> edges = links.stream()
                .filter(each -> each.key().equals(key) && each.parent().table().equals(table))
                .toList();
        HashCounts leaving = new HashCounts();
        for (ForeignKeyEdge link : writes.hasOtherThan(table, Kind.INSERT) ? edges : List.<ForeignKeyEdge>of()) {
            writes.forEach(each -> link.child().isTouchedBy(each) && each.kind() != Kind.INSERT, (index, write) -> {
                if (link.child().releases(index, write)) {
                    leaving.increment(link.ofChild(write.from()));
                }
            });
        }
        ForeignKeyEdge link = edges.isEmpty() ? null : edges.get(0);
        Chunk<Parent> parents = new Chunk<>(
                table, session.limits, chunk -> settle(withOtherChildren(chunk, key, end, link, leaving), key, end));
        writes.forEach(each -> each.table().equals(table) && each.kind() != Kind.INSERT, (index, write) -> {
            if (isUnforeseeable(key, end, write) ? end.holds(index, write) : reaches(key, end, index, write)) {
                parents.add(new Parent(index, write), write.bytes());
            }
        });
        parents.flush();
    }

    /** Whether, by the values that it is known to write, a write makes the key act on the children of its row. */
    private static boolean reaches(ForeignKey key, KeyEnd end, int index, RowWrite write) throws SQLException {
        return end.releases(index, write) && end.action(key, index, write) != ForeignKey.Action.RESTRICT;
    }

    /** Only the database knows what an update makes of a computed key, or to which partition a trigger sends a row. */
    private static boolean isUnforeseeable(ForeignKey key, KeyEnd end, RowWrite write) {
        UndoTable table = end.table();
        return write.kind() == Kind.UPDATE
                && ((table.isAnyComputed(end.columns()) && cascades(key, Kind.UPDATE))
                        || (end.isConfined() && table.hasTriggers()));
    }

    /** The parents are locked, so every child that is going to commit has done so. */
    private List<Parent> withOtherChildren(
            List<Parent> parents, ForeignKey key, KeyEnd end, @Nullable ForeignKeyEdge link, HashCounts leaving)
            throws SQLException {
        UndoTable table = end.table();
        List<Integer> columns = end.columns();
        Map<List<Optional<ByteBuffer>>, Parent> byValue = new HashMap<>();
        parents.forEach(parent -> byValue.put(parent.write().from().identity(columns), parent));
        List<String> forms = new ArrayList<>(table.forms("p.", columns));
        if (link != null) {
            forms.addAll(link.child().table().forms("c.", link.child().columns()));
        }
        session.refreshStatistics();
        ParameterizedSql query = session.sql("SELECT " + String.join(", ", forms))
                .add(
                        end.isConfined() || session.steering() != null
                                ? childrenOfRows(parents, key, end)
                                : childrenOfValues(parents, key, end));
        // Counted here, as the database would group references that are equal by collation.
        HashCounts seen = new HashCounts();
        Map<Integer, Parent> found = new LinkedHashMap<>();
        session.query(query, true, result -> {
            Parent parent = byValue.get(table.read(result, 1, columns).identity(columns));
            if (parent == null || writes.isCancelled(parent.index())) {
                return;
            }
            if (link == null) {
                found.put(parent.index(), parent);
                return;
            }
            KeyEnd child = link.child();
            long reference = link.ofChild(child.table().read(result, 1 + columns.size(), child.columns()));
            if (seen.increment(reference) > leaving.get(reference)) {
                found.put(parent.index(), parent);
            }
            if (reference != link.ofParent(parent.write().from())) {
                spellings.addReleaser(reference, parent.index());
            }
        });
        return List.copyOf(found.values());
    }

    /** Returns the clauses that join each child {@code c} to the rows {@code p} that hold the parents' values. */
    private ParameterizedSql childrenOfValues(List<Parent> parents, ForeignKey key, KeyEnd end) {
        UndoTable table = end.table();
        return session.sql(" FROM " + table.sql() + " p JOIN " + children(key) + " c ON " + joined(session.dialect, key)
                        + " WHERE ")
                .isAmong(
                        end.columns().stream()
                                .map(column -> "p." + table.sql(column))
                                .toList(),
                        table,
                        end.columns(),
                        parents.stream().map(parent -> parent.write().from()).toList());
    }

    /** As {@link #childrenOfValues}, for the parents' very rows. Other partitions may hold the same values. */
    private ParameterizedSql childrenOfRows(List<Parent> parents, ForeignKey key, KeyEnd end) {
        ParameterizedSql rows =
                session.sql(" FROM (SELECT * FROM " + end.table().sql() + " WHERE ");
        String joined = joined(session.dialect, key);
        // The database searches the children once for each row that gives up its value. Other rows must cost less.
        boolean searchedAnyway = parents.stream().noneMatch(parent -> isUnforeseeable(key, end, parent.write()));
        PlanSteering steering = searchedAnyway ? session.steering() : null;
        return new WriteSql(session.dialect)
                .where(rows, parents.stream().map(Parent::write).toList())
                .add(") p")
                .add(
                        steering == null
                                ? " JOIN " + children(key) + " c ON " + joined
                                : steering.joinEach(children(key), key.childColumns(), joined));
    }

    private String children(ForeignKey key) {
        return (key.childHasHeirs() ? "ONLY " : "") + session.dialect.quote(key.child());
    }

    /** Cancels those of the writes with other children that would change them. */
    private void settle(List<Parent> parents, ForeignKey key, KeyEnd end) throws SQLException {
        List<Parent> doubtful = parents.stream()
                .filter(parent -> isUnforeseeable(key, end, parent.write()))
                .toList();
        boolean allHarmless = doubtful.size() > 1 && tryOut(doubtful, key, end).orElse(false);
        for (Parent parent : parents) {
            RowWrite write = parent.write();
            if (isUnforeseeable(key, end, write)) {
                if (!allHarmless && !tryOut(List.of(parent), key, end).orElse(looksHarmless(parent, key, end))) {
                    cancel(parent, key);
                }
                continue;
            }
            Respelling respelling = end.deletes(key, parent.index(), write) ? null : Respelling.of(session, key, write);
            if (respelling == null) {
                cancel(parent, key);
            } else {
                spellings.add(parent.index(), respelling);
            }
        }
    }

    /** Judges a write that cannot be tried out: neither it nor the step is known to change the referenced value. */
    private boolean looksHarmless(Parent parent, ForeignKey key, KeyEnd end) throws SQLException {
        Change change = step.change(parent.write().change());
        return !reaches(key, end, parent.index(), parent.write())
                && change.before().same(change.after(), end.columns());
    }

    /**
     * Makes some writes and takes them back. Returns whether they left the children alone, or nothing if the database
     * does not take them yet.
     */
    private Optional<Boolean> tryOut(List<Parent> parents, ForeignKey key, KeyEnd end) throws SQLException {
        Set<Long> before = referencedValues(parents, key, end);
        WriteSql writeSql = new WriteSql(session.dialect);
        List<Boolean> harmless = new ArrayList<>();
        session.attempt(true, () -> {
            session.write(
                    parents.stream().map(parent -> writeSql.one(parent.write())).toList());
            harmless.add(referencedValues(parents, key, end).equals(before));
            return false;
        });
        return harmless.stream().findAny();
    }

    /** Returns hashes of those of the parents' values, as they are spelled, that have children. */
    private Set<Long> referencedValues(List<Parent> parents, ForeignKey key, KeyEnd end) throws SQLException {
        UndoTable table = end.table();
        Set<Long> values = new HashSet<>();
        session.query(
                session.sql("SELECT " + String.join(", ", table.forms("p.", end.columns())))
                        .add(childrenOfValues(parents, key, end)),
                true,
                result -> values.add(table.read(result, 1, end.columns()).hash(table.seed, end.columns())));
        return values;
    }

    /** Returns the condition that joins child {@code c} to parent {@code p}. */
    static String joined(Dialect dialect, ForeignKey key) {
        StringJoiner condition = new StringJoiner(" AND ");
        for (int i = 0; i < key.childColumns().size(); i++) {
            condition.add("c." + dialect.quote(key.childColumns().get(i)) + " = p."
                    + dialect.quote(key.parentColumns().get(i)));
        }
        return condition.toString();
    }

    /** Returns the columns whose rules decide about an update that would reach children. */
    private static List<Integer> causes(RowWrite write, ForeignKey key) {
        List<Integer> referenced = write.table().positions(key.parentColumns());
        return write.releases(referenced) && !write.table().isAnyComputed(referenced)
                ? referenced
                : write.assigned().stream()
                        .filter(column -> InsertedRows.counts(write.table(), column))
                        .toList();
    }

    private void cancel(Parent parent, ForeignKey key) throws SQLException {
        writes.cancel(parent.index());
        cancelledAny = true;
        UndoTable table = parent.write().table();
        boolean kept = parent.write().kind() == Kind.DELETE
                ? table.policy.onRowConflict() == Rule.KEEP
                : causes(parent.write(), key).stream().allMatch(column -> table.policy.onConflict(column) == Rule.KEEP);
        if (!step.postpone(parent.write()) && !kept) {
            step.conflicts.ofRow(
                    step.change(parent.write().change()),
                    "rows of " + key.child() + " now refer to this row, and undoing it would delete or change them");
        }
    }
}
