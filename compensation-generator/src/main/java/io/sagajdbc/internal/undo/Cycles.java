package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.UndoSql;
import io.sagajdbc.internal.schema.ForeignKey;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** Writes rows that each need another to go first, in the way that the database allows. */
final class Cycles {
    /** Beyond this many rows a cycle is broken up if it can be, since it is written from memory. */
    private static final int SMALL = 200;

    private static final int MAX_PARAMETERS = 60_000;
    private static final long MAX_BYTES = 32L << 20;

    private final UndoSession session;
    private final Dependencies dependencies;
    private final WriteSql writeSql;
    private final BitSet unchecked = new BitSet();
    private final BitSet respelled = new BitSet();
    private @Nullable Schedule uniqueSchedule;
    private Source source = index -> {
        throw new IllegalStateException("No cycle has been written");
    };

    /** Gives a write by its number. */
    interface Source {
        RowWrite get(int index) throws SQLException;
    }

    Cycles(UndoSession session, Dependencies dependencies) {
        this.session = session;
        this.dependencies = dependencies;
        this.writeSql = new WriteSql(session.dialect);
    }

    /** Whether every cycle can be written as it stands, which is better than to pass through other values. */
    static boolean areAllWritable(UndoSession session, Writes writes, Schedule schedule) throws SQLException {
        int[] order = schedule.order();
        for (int at = 0; at < order.length; ) {
            int[] cycle = schedule.cycleAt(order, at);
            if (cycle.length > SMALL || (cycle.length > 1 && !isWritable(session, load(cycle, writes::get)))) {
                return false;
            }
            at += cycle.length;
        }
        return true;
    }

    /** Returns no writes if they are too many or too large to hold. */
    private static List<RowWrite> load(int[] cycle, Source source) throws SQLException {
        List<RowWrite> writes = new ArrayList<>();
        long bytes = 0;
        long parameters = 0;
        for (int index : cycle) {
            RowWrite write = source.get(index);
            bytes += write.bytes();
            parameters += (write.assigned().size() + 1L) * (write.table().key.size() + 1);
            if (bytes > MAX_BYTES || parameters > MAX_PARAMETERS) {
                return List.of();
            }
            writes.add(write);
        }
        return writes;
    }

    private static boolean isWritable(UndoSession session, List<RowWrite> cycle) {
        return !cycle.isEmpty()
                && (session.undoSql.cycleStyle() != UndoSql.CycleStyle.ONE_UPDATE
                        || cycle.size() == 1
                        || cycle.stream()
                                .allMatch(write -> write.kind() == Kind.UPDATE
                                        && write.table().equals(cycle.get(0).table())));
    }

    /** Whether a write has left its mark on the children of its row. */
    boolean cascadedFrom(int index) {
        return !unchecked.get(index) && !respelled.get(index);
    }

    /** Returns null if the cycle has been written. A cycle of one refers to itself, or is a {@link Respelling}. */
    @Nullable
    Violation write(int[] cycle, Source writes) throws SQLException {
        if (uniqueSchedule == null) {
            uniqueSchedule = dependencies.uniqueSchedule();
        }
        Schedule unique = uniqueSchedule;
        int[] ordered = Arrays.stream(cycle)
                .boxed()
                .sorted(Comparator.comparingInt(unique::level))
                .mapToInt(i -> i)
                .toArray();
        List<RowWrite> members = load(ordered, writes);
        if (!isWritable(session, members)) {
            return Violation.CYCLE;
        }
        source = writes;
        if (session.undoSql.cycleStyle() == UndoSql.CycleStyle.UNCHECKED) {
            Violation violation =
                    session.attempt(true, () -> writeUnchecked(members, i -> unique.isInCycle(ordered[i])));
            Arrays.stream(cycle).forEach(index -> unchecked.set(index, violation == null));
            return violation;
        }
        ParameterizedSql sql = members.size() == 1
                ? writeSql.one(members.get(0))
                : session.undoSql.cycleStyle() == UndoSql.CycleStyle.ONE_UPDATE
                        ? writeSql.updateByCases(members)
                        : asOneStatement(members);
        UndoSession.Attempt attempt = () -> session.write(sql) == members.size();
        for (int i = 0; i < ordered.length; i++) {
            for (Respelling respelling : dependencies.spellings().of(ordered[i])) {
                attempt = sparingChildren(attempt, respelling, members.get(i));
                respelled.set(ordered[i]);
            }
        }
        return session.attempt(true, attempt);
    }

    private UndoSession.Attempt sparingChildren(UndoSession.Attempt attempt, Respelling respelling, RowWrite parent) {
        return () -> {
            List<RowValues> children = respelling.readChildren(session, parent);
            return attempt.run() && respelling.restore(session, parent, children);
        };
    }

    /** Each part runs when its rows are first read, which fixes their order. */
    private ParameterizedSql asOneStatement(List<RowWrite> writes) {
        ParameterizedSql sql = session.sql("");
        StringJoiner parts = new StringJoiner(" UNION ALL ", " SELECT COUNT(*) FROM (", ") AS written");
        for (int i = 0; i < writes.size(); i++) {
            sql.add((i == 0 ? "WITH w" : ", w") + i + " AS (")
                    .add(writeSql.one(writes.get(i)))
                    .add(" RETURNING 1)");
            parts.add("SELECT * FROM w" + i);
        }
        return sql.add(parts.toString());
    }

    /** Unique keys are checked even so. Rows that exchange unique values are therefore taken out and put in again. */
    private boolean writeUnchecked(List<RowWrite> writes, IntPredicate exchangesUniqueValues) throws SQLException {
        List<RowWrite> first = new ArrayList<>();
        List<RowWrite> then = new ArrayList<>();
        for (int i = 0; i < writes.size(); i++) {
            RowWrite write = writes.get(i);
            if (!exchangesUniqueValues.test(i)) {
                then.add(write);
                continue;
            }
            UndoTable table = write.table();
            Optional<Found> found = table.key.isEmpty()
                    ? Optional.of(new Found(write.from(), null))
                    : new CurrentRowReader(session)
                            .byKey(table, table.key, List.of(write.from()), table.stored)
                            .get(0);
            if (found.isEmpty()) {
                return false;
            }
            RowValues whole = found.get().row().copy();
            write.assigned().forEach(column -> whole.set(column, write.to().get(column)));
            first.add(RowWrite.delete(table, write.change(), found.get()));
            then.add(RowWrite.insert(table, write.change(), whole, table.stored, true));
        }
        first.addAll(then);
        session.execute(session.undoSql.checkForeignKeys(false));
        try {
            for (RowWrite write : first) {
                if (!Applier.reached(List.of(write), session.write(writeSql.one(write)))) {
                    return false;
                }
            }
            return true;
        } finally {
            session.execute(session.undoSql.checkForeignKeys(true));
        }
    }

    /** Does the checks that the database skipped, once every write has been made. */
    void checkReferences(Conflicts conflicts) throws SQLException {
        for (int index = unchecked.nextSetBit(0); index >= 0; index = unchecked.nextSetBit(index + 1)) {
            RowWrite write = source.get(index);
            UndoTable table = write.table();
            for (ForeignKey key : table.table.references()) {
                List<Integer> columns = table.positions(key.childColumns());
                if (write.takes(columns)) {
                    reportOrphans(conflicts, key, table, columns, write.to());
                }
            }
            for (ForeignKey key : table.table.referencedBy()) {
                List<Integer> columns = table.positions(key.parentColumns());
                if (write.releases(columns)) {
                    reportOrphans(conflicts, key, table, columns, write.from());
                }
            }
        }
    }

    private void reportOrphans(
            Conflicts conflicts, ForeignKey key, UndoTable table, List<Integer> columns, RowValues value)
            throws SQLException {
        Dialect dialect = session.dialect;
        List<String> references = key.childColumns().stream()
                .map(column -> "c." + dialect.quote(column))
                .toList();
        ParameterizedSql query = session.sql("SELECT 1 FROM " + dialect.quote(key.child()) + " c LEFT JOIN "
                        + dialect.quote(key.parent()) + " p ON " + Referrers.joined(dialect, key) + " WHERE ")
                .isAmong(references, table, columns, List.of(value))
                .add(" AND p." + dialect.quote(key.parentColumns().get(0)) + " IS NULL LIMIT 1" + session.forShare());
        session.query(
                query,
                orphan -> conflicts.ofTable(
                        key.child(),
                        key.childColumns().get(0),
                        "undoing the step would leave a row that refers to a missing row of " + key.parent()));
    }
}
