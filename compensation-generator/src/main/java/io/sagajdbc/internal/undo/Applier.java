package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.dialect.ConnectionTrait;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.BitSet;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Makes writes in the order of their schedule. The schedule cannot know every constraint, such as a unique index on an
 * expression or one that ignores letter case, so a write that fails is tried again as long as others make progress.
 */
final class Applier {
    /** Each row is tested against the cases in turn, so the cost of a statement grows with their square. */
    private static final int CASES = 100;

    private final UndoSession session;
    private final UndoStep step;
    private final Writes writes;
    private final Dependencies dependencies;
    private final Schedule schedule;
    private final Cycles cycles;
    private final WriteSql writeSql;
    private final Settler settler;
    private final BitSet done = new BitSet();
    private final BitSet queued = new BitSet();
    /** Writes that count as done, but in a form that a rule changed. */
    private final BitSet amended = new BitSet();

    private final Map<Violation, BitSet> failures = new EnumMap<>(Violation.class);
    private boolean guarded = true;

    private record Entry(int index, RowWrite write) {}

    Applier(
            UndoSession session,
            UndoStep step,
            Writes writes,
            Dependencies dependencies,
            Schedule schedule,
            Settler settler) {
        this.session = session;
        this.step = step;
        this.writes = writes;
        this.dependencies = dependencies;
        this.schedule = schedule;
        this.settler = settler;
        this.cycles = new Cycles(session, dependencies);
        this.writeSql = new WriteSql(session.dialect);
    }

    /**
     * Makes every write that can be made, and cancels the rest.
     *
     * @param last whether nothing else will be done in the transaction if there is a conflict
     * @return whether a write was made by a cascade or in a cycle, and so may not be what was asked for
     */
    boolean apply(boolean last) throws SQLException {
        int[] pending = schedule.order();
        guarded = session.dialect.behavior().has(ConnectionTrait.ERRORS_ABORT_TRANSACTION)
                && !(last && pending.length == 1 && settler.onlyReports(writes.get(pending[0])));
        for (boolean backward = false; pending.length > 0 && !step.conflicts.isFull(); backward = !backward) {
            int doneBefore = done.cardinality();
            failures.clear();
            // A chain of hidden dependencies runs one way or the other, and one pass in its direction clears it.
            pass(backward ? reversed(pending) : pending);
            if (done.cardinality() == doneBefore && !settleFailures()) {
                break;
            }
            pending = Arrays.stream(pending).filter(this::isPending).toArray();
        }
        for (int index : pending) {
            if (isPending(index)) {
                settler.settleBlocked(writes.get(index), waitsOnlyForPostponed(index));
                writes.cancel(index);
            }
        }
        amended.stream().forEach(writes::cancel);
        cycles.checkReferences(step.conflicts);
        return schedule.hasCycles() || Arrays.stream(schedule.order()).anyMatch(dependencies::isCarried);
    }

    /** A write that waits for one which a rule has passed over must not be tried again without it. */
    private boolean waitsOnlyForPostponed(int index) throws SQLException {
        for (int earlier : schedule.predecessors(index).toArray()) {
            boolean waitedFor = !done.get(earlier) && !schedule.inSameCycle(earlier, index);
            if (waitedFor && !step.isPostponed(writes.get(earlier))) {
                return false;
            }
        }
        return true;
    }

    private boolean isPending(int index) {
        return !done.get(index) && !writes.isCancelled(index);
    }

    private static int[] reversed(int[] indexes) {
        return IntStream.range(0, indexes.length)
                .map(i -> indexes[indexes.length - 1 - i])
                .toArray();
    }

    private void pass(int[] indexes) throws SQLException {
        for (int at = 0; at < indexes.length; ) {
            if (schedule.isInCycle(indexes[at])) {
                int[] cycle = schedule.cycleAt(indexes, at);
                writeCycle(cycle);
                at += cycle.length;
            } else {
                at = writeAlike(indexes, at);
            }
        }
    }

    /** Makes the run of writes with one signature that starts at a place, and returns where it ends. */
    private int writeAlike(int[] indexes, int start) throws SQLException {
        int rank = writes.rank(indexes[start]);
        Chunk<Entry> chunk = new Chunk<>(writes.table(indexes[start]), session.limits, this::writeChunk);
        int at = start;
        for (; at < indexes.length && writes.rank(indexes[at]) == rank && !schedule.isInCycle(indexes[at]); at++) {
            int index = indexes[at];
            if (dependencies.isCarried(index) && schedule.predecessors(index).anyMatch(queued::get)) {
                chunk.flush();
            }
            if (!schedule.predecessors(index).allMatch(earlier -> done.get(earlier) || queued.get(earlier))) {
                continue;
            }
            RowWrite write = current(index);
            if (dependencies.isCarried(index) && isDoneByCascade(write)) {
                done.set(index);
            } else {
                queued.set(index);
                chunk.add(new Entry(index, dependencies.isCarried(index) ? readdressed(write) : write), write.bytes());
            }
        }
        chunk.flush();
        return at;
    }

    /** A cascade may have given a row without a key a new address. */
    private RowWrite readdressed(RowWrite write) throws SQLException {
        UndoTable table = write.table();
        return write.address() == null
                ? write
                : new CurrentRowReader(session)
                        .byContent(table, table.stored, List.of(write.from()), table.structural)
                        .get(0)
                        .map(found -> RowWrite.update(
                                table, write.change(), found, write.to(), write.assigned(), write.doubtful()))
                        .orElse(write);
    }

    private static boolean isDoneByCascade(RowWrite write) {
        UndoTable table = write.table();
        return write.mayChangeNothing()
                && table.autoUpdated.isEmpty()
                && table.structural.containsAll(write.assigned());
    }

    private RowWrite current(int index) throws SQLException {
        return dependencies.afterCascades(index, carrier -> done.get(carrier) && cycles.cascadedFrom(carrier));
    }

    private void writeChunk(List<Entry> entries) throws SQLException {
        boolean ready = entries.stream()
                .allMatch(entry ->
                        schedule.predecessors(entry.index()).allMatch(each -> done.get(each) || queued.get(each)));
        boolean independent = entries.stream().allMatch(entry -> isReady(entry.index()));
        List<RowWrite> all = entries.stream().map(Entry::write).toList();
        boolean written = all.size() > 1
                && ready
                && session.mayCombine(all)
                && session.attempt(true, () -> run(all, independent)) == null;
        for (Entry entry : entries) {
            queued.clear(entry.index());
            if (written) {
                done.set(entry.index());
            } else if (isReady(entry.index())) {
                note(entry.index(), session.attempt(guarded, () -> run(List.of(entry.write()), true)));
            }
        }
    }

    private boolean isReady(int index) {
        return schedule.predecessors(index).allMatch(done::get);
    }

    private boolean run(List<RowWrite> alike, boolean independent) throws SQLException {
        ParameterizedSql sql = writeSql.all(alike, independent);
        if (sql != null) {
            return reached(alike, session.write(sql));
        }
        if (independent && writeSql.prefersCases(alike.get(0))) {
            return runByCases(alike);
        }
        int[] counts = session.write(alike.stream().map(writeSql::one).toList());
        session.missedCounts |= Arrays.stream(counts).anyMatch(count -> count == Statement.SUCCESS_NO_INFO);
        return IntStream.range(0, counts.length)
                .allMatch(i -> counts[i] == Statement.SUCCESS_NO_INFO || reached(List.of(alike.get(i)), counts[i]));
    }

    private boolean runByCases(List<RowWrite> alike) throws SQLException {
        for (int start = 0; start < alike.size(); start += CASES) {
            List<RowWrite> some = alike.subList(start, Math.min(alike.size(), start + CASES));
            if (!reached(some, session.write(writeSql.updateByCases(some)))) {
                return false;
            }
        }
        return true;
    }

    /** A trigger may route an insert elsewhere, and MySQL can be set not to count a row that stays the same. */
    static boolean reached(List<RowWrite> alike, long count) {
        return count == alike.size()
                || (alike.get(0).kind() == Kind.INSERT && alike.get(0).table().hasTriggers())
                || (count == 0 && alike.stream().allMatch(RowWrite::mayChangeNothing));
    }

    private void writeCycle(int[] cycle) throws SQLException {
        boolean ready = Arrays.stream(cycle)
                .flatMap(schedule::predecessors)
                .allMatch(earlier -> done.get(earlier) || schedule.inSameCycle(earlier, cycle[0]));
        if (ready) {
            Violation violation = cycles.write(cycle, this::current);
            Arrays.stream(cycle).forEach(index -> note(index, violation));
        }
    }

    private void note(int index, @Nullable Violation violation) {
        if (violation == null) {
            done.set(index);
        } else {
            failures.computeIfAbsent(violation, unused -> new BitSet()).set(index);
        }
    }

    /** Hands the writes that the database will not take to the rules, and returns whether any was made after all. */
    private boolean settleFailures() throws SQLException {
        boolean progress = false;
        for (Map.Entry<Violation, BitSet> failure : failures.entrySet()) {
            BitSet failed = failure.getValue();
            for (int index = failed.nextSetBit(0); index >= 0; index = failed.nextSetBit(index + 1)) {
                if (!step.conflicts.isFull() && settler.settle(current(index), failure.getKey())) {
                    done.set(index);
                    amended.set(index);
                    progress = true;
                } else {
                    writes.cancel(index);
                }
            }
        }
        return progress;
    }
}
