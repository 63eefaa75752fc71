package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.ChangeReader;
import io.sagajdbc.internal.change.DamagedChangesException;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.StoredChanges;
import io.sagajdbc.internal.change.TableShape;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Finds out whether a write that was passed over came from a step that may itself be undone. That step recorded our
 * write as the state to go back to, so its compensation would bring our write back. It is therefore told to go back
 * to the state from before our write. Where it is not certain which change followed ours, each that may have is told to
 * park.
 */
final class Successors {
    /** In place of a column, for a row that was deleted. */
    private static final int ROW = -1;

    /** On a busy row most aborts meet a later stamp, and each would otherwise read every open saga. */
    private static final int MOST_SAGAS_FOR_STAMPS = 500;

    private static final Comparator<Candidate> IN_ORDER = Comparator.<Candidate>comparingLong(
                    each -> each.step().writtenAt())
            .thenComparingLong(each -> each.step().id())
            .thenComparingInt(Candidate::number);

    private final UndoSession session;
    private final UndoStep step;
    private final OtherSteps others;
    private final Forgiveness forgiveness;

    /** The numbers of the changes that were passed over, by {@link #place}. */
    private final HashCounts forgiven = new HashCounts();

    private final HashCounts rows = new HashCounts();

    /** The inserts whose rows are missing, by {@link MovedRows#acrossPartitions}. */
    private final HashCounts movable = new HashCounts();

    private final Map<Long, List<Candidate>> candidates = new HashMap<>();
    /** The earlier steps that left the value which is now back, and would take it for their own. */
    private final Map<Long, List<OtherSteps.Step>> predecessors = new HashMap<>();

    private final Map<OtherSteps.Step, Memory> news = new LinkedHashMap<>();
    private boolean indexed;
    private boolean anyMovable;

    /**
     * A change of another step that found what ours left.
     *
     * @param certain whether it found exactly that
     * @param moves whether it gave the row another key, or found it under one
     */
    private record Candidate(OtherSteps.Step step, int number, boolean certain, boolean moves) {
        long subject() {
            return Fact.change(step.id(), number);
        }
    }

    private interface Visitor {
        void visit(Change change, int column) throws SQLException;
    }

    Successors(UndoSession session, UndoStep step) {
        this.session = session;
        this.step = step;
        this.others = step.surroundings.others();
        this.forgiveness = step.forgiveness;
    }

    /** Runs once the whole step has been undone without a conflict, and may report one. */
    void tell() throws SQLException {
        if (forgiveness.overwritten.isEmpty() && forgiveness.deleted.isEmpty() && forgiveness.announced.isEmpty()) {
            return;
        }
        int limit = mayRestoreWrongData() ? Integer.MAX_VALUE : MOST_SAGAS_FOR_STAMPS;
        session.outsideContext(() -> {
            if (!others.forEach(limit, this::search) && !forgiveness.overwritten.isEmpty()) {
                forgiveness.learnt.remark("too many sagas were open to tell them of this one's last-changed stamps");
            }
        });
        confirmDeletions();
        forEachForgiven(this::settle);
        if (step.conflicts.isEmpty() && !news.isEmpty()) {
            session.outsideContext(() -> {
                for (Map.Entry<OtherSteps.Step, Memory> each : news.entrySet()) {
                    each.getKey().tell(each.getValue());
                }
            });
        }
    }

    /** Untold, a step that only shares a stamp puts back our time, and one that shares a counter of keys parks. */
    private boolean mayRestoreWrongData() throws SQLException {
        AtomicBoolean any = new AtomicBoolean(forgiveness.sharesSums);
        forEachForgiven((change, column) ->
                any.compareAndSet(false, column == ROW || !change.table().policy.isStamp(column)));
        return any.get();
    }

    private void forEachForgiven(Visitor visitor) throws SQLException {
        Map<Integer, BitSet> all = new TreeMap<>(forgiveness.overwritten);
        all.put(ROW, forgiveness.deleted);
        for (Map.Entry<Integer, BitSet> column : all.entrySet()) {
            for (int number : column.getValue().stream().toArray()) {
                visitor.visit(step.change(number), column.getKey());
            }
        }
    }

    private static long place(long row, int column) {
        return HashCounts.hash(row, column);
    }

    private void search(OtherSteps.Step other, StoredChanges changes) throws SQLException {
        if (!indexed) {
            indexed = true;
            forEachForgiven((change, column) -> {
                forgiven.putIndex(place(change.rowAfter(), column), change.number());
                rows.increment(change.rowAfter());
                OptionalLong kept = column == ROW ? acrossPartitions(change, change.after()) : OptionalLong.empty();
                kept.ifPresent(hash -> movable.putIndex(hash, change.number()));
                anyMovable |= kept.isPresent();
            });
        }
        IdentityHashMap<TableShape, Mapping> mappings = new IdentityHashMap<>();
        try {
            ChangeReader reader = new ChangeReader(changes);
            int number = 0;
            for (RowChange recorded = reader.next(); recorded != null; recorded = reader.next(), number++) {
                UndoTable table = step.table(recorded.table().name());
                if (table != null && recorded.before() != null) {
                    Mapping mapping = mappings.computeIfAbsent(recorded.table(), shape -> new Mapping(table, shape));
                    if (mapping.isKeyIntact()) {
                        compare(other, mapping.map(number, recorded));
                    }
                }
            }
        } catch (DamagedChangesException unreadable) {
            // That step parks before it writes anything.
        }
    }

    private OptionalLong acrossPartitions(Change change, RowValues row) throws SQLException {
        return step.movedRows(session).acrossPartitions(change.mapping(), row);
    }

    /** A row that has moved to another partition, and been deleted there, comes back if that is undone. */
    private void compareMoved(OtherSteps.Step other, Change deletion) throws SQLException {
        OptionalLong kept = acrossPartitions(deletion, deletion.before());
        int insert = kept.isEmpty() ? -1 : movable.index(kept.getAsLong());
        if (insert >= 0 && step.change(insert).rowAfter() != deletion.rowBefore()) {
            propose(place(step.change(insert).rowAfter(), ROW), new Candidate(other, deletion.number(), false, true));
        }
    }

    private void compare(OtherSteps.Step other, Change theirs) throws SQLException {
        long row = theirs.rowBefore();
        if (anyMovable && theirs.kind() == Kind.INSERT && !other.isEarlier()) {
            compareMoved(other, theirs);
        }
        for (int column : forgiveness.announced.isEmpty() ? List.<Integer>of() : theirs.changed()) {
            for (Fact fact : List.of(Fact.SUM, Fact.HANDED_OUT)) {
                long hash = fact.of(row, theirs.columnName(column));
                if (theirs.kind() == Kind.UPDATE) {
                    forgiveness
                            .announced
                            .getOrDefault(hash, List.of())
                            .forEach(each -> newsFor(other).add(each));
                }
            }
        }
        if (rows.get(row) == 0 || other.memory().holds(Fact.MOOT.of(Fact.change(other.id(), theirs.number())))) {
            return;
        }
        theirs.applyReplacements(other.id(), other.memory());
        boolean deletes = theirs.kind() == Kind.INSERT;
        int insert = forgiven.index(place(row, ROW));
        if (insert >= 0 && (deletes || row != theirs.rowAfter())) {
            Change ours = step.change(insert);
            boolean same =
                    deletes && ours.after().same(theirs.before(), ours.mapping().telling());
            propose(place(row, ROW), new Candidate(other, theirs.number(), same, !deletes));
        }
        for (int column : deletes ? theirs.mapping().recorded : theirs.changed()) {
            int update = forgiven.index(place(row, column));
            if (update < 0) {
                continue;
            }
            Change ours = step.change(update);
            if (theirs.before().same(ours.after(), column)) {
                propose(place(row, column), new Candidate(other, theirs.number(), true, false));
            } else if (!deletes && other.isEarlier() && theirs.after().same(ours.before(), column)) {
                predecessors
                        .computeIfAbsent(place(row, column), unused -> new ArrayList<>())
                        .add(other);
            }
        }
    }

    private void propose(long place, Candidate candidate) {
        candidates.computeIfAbsent(place, unused -> new ArrayList<>()).add(candidate);
    }

    private Memory newsFor(OtherSteps.Step other) {
        return news.computeIfAbsent(other, unused -> new Memory());
    }

    /** A row that is gone cannot be locked, and the step that deleted it may have been undone during the search. */
    private void confirmDeletions() throws SQLException {
        Map<Mapping, Chunk<Change>> chunks = new LinkedHashMap<>();
        for (int number :
                step.hasTriggers() ? new int[0] : forgiveness.deleted.stream().toArray()) {
            Change change = step.change(number);
            if (!change.mapping().key.isEmpty() && !forgiveness.isRetaken(change.rowAfter())) {
                chunks.computeIfAbsent(
                                change.mapping(), each -> new Chunk<>(each.table, session.limits, this::confirmGone))
                        .add(change, change.bytes());
            }
        }
        for (Chunk<Change> chunk : chunks.values()) {
            chunk.flush();
        }
    }

    private void confirmGone(List<Change> changes) throws SQLException {
        session.enter(changes.get(0).number());
        Mapping mapping = changes.get(0).mapping();
        List<RowValues> images = changes.stream().map(Change::after).toList();
        List<Optional<Found>> found =
                new CurrentRowReader(session).byKey(mapping.table, mapping.key, images, List.of());
        for (int i = 0; i < changes.size(); i++) {
            if (found.get(i).isEmpty()) {
                continue;
            }
            if (found.get(i).get().row().same(images.get(i), mapping.key)) {
                throw new SQLTransactionRollbackException(
                        "A row of " + mapping.table + " came back while its insert was being undone", "40001");
            } else if (mapping.table.policy.onRowConflict() == Rule.PARK) {
                step.conflicts.ofRow(
                        changes.get(i),
                        "someone else has deleted the row, and the step's undo would put"
                                + " back one whose key differs only in spelling");
            }
        }
    }

    private void settle(Change ours, int column) throws SQLException {
        List<Candidate> all = candidates.getOrDefault(place(ours.rowAfter(), column), List.of());
        List<Candidate> later =
                all.stream().filter(each -> !each.step().isEarlier()).toList();
        List<Candidate> found = later.isEmpty() && (column == ROW || all.size() == 1) ? all : later;
        boolean stamp = column != ROW && ours.table().policy.isStamp(column);
        if (found.isEmpty()) {
            for (OtherSteps.Step earlier : predecessors.getOrDefault(place(ours.rowAfter(), column), List.of())) {
                newsFor(earlier).add(Fact.OVERWRITTEN.of(ours.rowAfter(), ours.columnName(column)));
            }
            forgiveness.learnt.add(
                    column == ROW
                            ? Forgiveness.deletedAs(ours.mapping(), ours.after())
                            : Forgiveness.overwrittenAs(ours, column, ours.after()));
        } else if (others.mayGoFirst() && !stamp) {
            step.conflicts.ofRow(ours, "another saga that is still open has written over the row");
        } else if (later.stream().anyMatch(Candidate::moves)
                && ours.table().policy.onRowConflict() != Rule.KEEP) {
            step.conflicts.ofRow(
                    ours,
                    "the row that the step inserted has moved to another key, where a saga that is still open has written it");
        } else if (column == ROW) {
            Fact fact = found.size() == 1 && found.get(0).certain() ? Fact.MOOT : Fact.DISPUTED;
            // An earlier deletion of the key is to stay only if the later one does, and that is not yet known.
            all.forEach(
                    each -> newsFor(each.step()).add((found.contains(each) ? fact : Fact.DISPUTED).of(each.subject())));
        } else {
            // A stamp can be written again as it was. Only the first to find ours found it from us.
            handOver(ours, column, stamp ? List.of(Collections.min(found, IN_ORDER)) : found, stamp);
        }
    }

    private void handOver(Change ours, int column, List<Candidate> found, boolean stamp) throws SQLException {
        RowValues original = step.history.original(ours, column);
        byte[] value = (original == null ? ours.before() : original).get(column);
        boolean certain = (stamp || found.size() == 1) && (value == null || value.length <= Memory.MAX_VALUE);
        for (Candidate each : found) {
            if (certain) {
                newsFor(each.step()).replace(Fact.REPLACED.of(each.subject(), ours.columnName(column)), value);
            } else {
                newsFor(each.step()).add(Fact.DISPUTED.of(each.subject()));
            }
        }
        forgiveness.noteColumn(Fact.SUCCEEDED, ours, column);
    }
}
