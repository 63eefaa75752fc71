package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.schema.ForeignKey;
import java.nio.ByteBuffer;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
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
    private final HashCounts otherSpellings = new HashCounts();
    private boolean cancelledAny;

    private record Parent(int index, RowWrite write) {}

    Referrers(UndoSession session, UndoStep step, Writes writes, List<ForeignKeyEdge> links) {
        this.session = session;
        this.step = step;
        this.writes = writes;
        this.links = links;
    }

    /** Whether the database would follow a write through a foreign key into the children. */
    static boolean cascades(ForeignKey key, Kind kind) {
        return kind != Kind.INSERT
                && (kind == Kind.DELETE ? key.onDelete() : key.onUpdate()) != ForeignKey.Action.RESTRICT;
    }

    /**
     * Cancels the writes that have other children, and then those to which a cancelled row is such a child.
     *
     * @return the writes that give up a value, by the hash of a child's reference that equals it by collation only
     */
    HashCounts check() throws SQLException {
        do {
            cancelledAny = false;
            for (UndoTable table : writes.tables()) {
                for (ForeignKey key : table.table.referencedBy()) {
                    check(table, key);
                }
            }
        } while (cancelledAny && !links.isEmpty() && !step.conflicts.isFull());
        return otherSpellings;
    }

    private void check(UndoTable table, ForeignKey key) throws SQLException {
        if (!cascades(key, Kind.DELETE) && !cascades(key, Kind.UPDATE)) {
            return;
        }
        ForeignKeyEdge link =
                links.stream().filter(each -> each.key().equals(key)).findAny().orElse(null);
        HashCounts leaving = new HashCounts();
        if (link != null && writes.hasOtherThan(table, Kind.INSERT)) {
            writes.forEach(each -> each.table().equals(link.child()) && each.kind() != Kind.INSERT, (index, write) -> {
                if (write.releases(link.childColumns())) {
                    leaving.increment(link.ofChild(write.from()));
                }
            });
        }
        List<Integer> columns = table.positions(key.parentColumns());
        Chunk<Parent> parents = new Chunk<>(table, session.limits, chunk -> compare(chunk, key, link, leaving));
        writes.forEach(each -> each.table().equals(table) && cascades(key, each.kind()), (index, write) -> {
            if (write.releases(columns)) {
                parents.add(new Parent(index, write), write.bytes());
            }
        });
        parents.flush();
    }

    /** The parents are locked, so every child that is going to commit has done so. */
    private void compare(List<Parent> parents, ForeignKey key, @Nullable ForeignKeyEdge link, HashCounts leaving)
            throws SQLException {
        UndoTable table = parents.get(0).write().table();
        List<Integer> columns = table.positions(key.parentColumns());
        Map<List<Optional<ByteBuffer>>, Parent> byValue = new HashMap<>();
        parents.forEach(parent -> byValue.put(parent.write().from().identity(columns), parent));
        List<String> forms = new ArrayList<>(table.forms("p.", columns));
        if (link != null) {
            forms.addAll(link.child().forms("c.", link.childColumns()));
        }
        ParameterizedSql query = session.sql("SELECT " + String.join(", ", forms) + " FROM " + table.sql() + " p JOIN "
                        + (link == null
                                ? session.dialect.quote(key.child())
                                : link.child().sql()) + " c ON " + joined(session.dialect, key) + " WHERE ")
                .isAmong(
                        columns.stream().map(column -> "p." + table.sql(column)).toList(),
                        table,
                        columns,
                        parents.stream().map(parent -> parent.write().from()).toList());
        // Counted here, as the database would group references that are equal by collation.
        HashCounts seen = new HashCounts();
        session.query(query, true, result -> {
            Parent parent = byValue.get(table.read(result, 1, columns).identity(columns));
            if (parent == null || writes.isCancelled(parent.index())) {
                return;
            }
            if (link == null) {
                cancel(parent, key);
                return;
            }
            long reference = link.ofChild(link.child().read(result, 1 + columns.size(), link.childColumns()));
            if (seen.increment(reference) > leaving.get(reference)) {
                cancel(parent, key);
            } else if (reference != link.ofParent(parent.write().from())) {
                otherSpellings.putIndex(reference, parent.index());
            }
        });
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

    private void cancel(Parent parent, ForeignKey key) throws SQLException {
        writes.cancel(parent.index());
        cancelledAny = true;
        UndoTable table = parent.write().table();
        boolean kept = parent.write().kind() == Kind.DELETE
                ? table.policy.onRowConflict() == Rule.KEEP
                : table.positions(key.parentColumns()).stream()
                        .allMatch(column -> table.policy.onConflict(column) == Rule.KEEP);
        if (!step.postpone(parent.write()) && !kept) {
            step.conflicts.ofRow(
                    step.change(parent.write().change()),
                    "rows of " + key.child() + " now refer to this row, and undoing it would delete or change them");
        }
    }
}
