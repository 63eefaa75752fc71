package io.sagajdbc.internal.undo;

import java.sql.SQLException;
import java.util.List;
import java.util.PrimitiveIterator;
import java.util.stream.IntStream;

/** Undoes changes to distinct rows: locks and judges them all, orders the writes, makes them, and checks them. */
final class Wave {
    private final UndoSession session;
    private final UndoStep step;

    Wave(UndoSession session, UndoStep step) {
        this.session = session;
        this.step = step;
    }

    /** Undoes the step's next wave. */
    void undo() throws SQLException {
        try (Writes writes = new Writes()) {
            plan(writes);
            if (writes.size() == 0 || step.conflicts.isFull()) {
                return;
            }
            Placements placements = new Placements(session, writes);
            List<ForeignKeyEdge> links = ForeignKeyEdge.among(writes.tables(), placements);
            Spellings otherSpellings = new Referrers(session, step, writes, links, placements).check();
            boolean doubtful = apply(writes, links, otherSpellings);
            if (!step.conflicts.isFull()) {
                new Verifier(session, step).verify(writes, doubtful);
            }
        }
    }

    private void plan(Writes writes) throws SQLException {
        Planner planner = new Planner(session, step, writes);
        PrimitiveIterator.OfInt numbers = step.nextWave().iterator();
        while (numbers.hasNext() && !step.conflicts.isFull()) {
            Change change = step.find(numbers.nextInt());
            if (change != null && !step.history.isPassedOver(change)) {
                session.enter(change.number());
                planner.add(change);
            }
        }
        planner.finish();
    }

    /** Returns whether every write needs to be read back. */
    private boolean apply(Writes writes, List<ForeignKeyEdge> links, Spellings otherSpellings) throws SQLException {
        Dependencies dependencies = new Dependencies(writes, links, otherSpellings);
        Schedule schedule = dependencies.schedule();
        if (!schedule.hasCycles() || Cycles.areAllWritable(session, writes, schedule)) {
            return new Applier(session, step, writes, dependencies, schedule, new Settler(session, step, true))
                    .apply(!step.hasNextWave());
        }
        try (Detached detached = new Detached()) {
            detached.fill(writes, schedule, links);
            applyPhase(detached.first, List.of(), new Spellings());
            applyPhase(detached.main, links, otherSpellings);
            applyPhase(detached.last, List.of(), new Spellings());
            IntStream.range(0, writes.size()).filter(detached.main::isCancelled).forEach(writes::cancel);
            return true;
        }
    }

    private void applyPhase(Writes writes, List<ForeignKeyEdge> links, Spellings otherSpellings) throws SQLException {
        Dependencies dependencies = new Dependencies(writes, links, otherSpellings);
        new Applier(session, step, writes, dependencies, dependencies.schedule(), new Settler(session, step, false))
                .apply(false);
    }
}
