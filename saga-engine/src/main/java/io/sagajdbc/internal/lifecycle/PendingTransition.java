package io.sagajdbc.internal.lifecycle;

import io.sagajdbc.internal.journal.Journal;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.journal.WriteGate;
import io.sagajdbc.internal.model.HeaderChange;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.model.Transition;
import io.sagajdbc.internal.model.TransitionTable;
import io.sagajdbc.internal.support.Ids;
import java.sql.SQLException;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * A transition that is yet to be made. Its new fence is drawn beforehand, so a header that has it shows that the
 * transition was made, whichever try it was that made it.
 */
public final class PendingTransition {
    final SagaRepository home;
    final SagaHeader before;
    final Transition event;
    final HeaderChange change;
    final AtomicBoolean confirmed = new AtomicBoolean();
    private final SagaHeader after;
    private final boolean othersOwn;
    private WriteGate gate;
    private int timesSent;

    @Nullable
    Check check;

    Runnable beforeListeners = () -> {};

    /** Work in the transition's own transaction, once the header is changed and so locked. */
    @FunctionalInterface
    public interface Check {
        /** An objection rolls the transition back. */
        Optional<String> objection(Journal journal) throws SQLException;
    }

    PendingTransition(SagaRepository home, SagaHeader before, Transition event, String ownerId) throws SQLException {
        this.home = home;
        this.before = before;
        this.event = event;
        this.change = TransitionTable.changeOf(before, event);
        // An end mark keeps the fence. Its state tells the owner that the mark is its own.
        this.after =
                change.appliedTo(before, ownerId, event instanceof Transition.Complete ? before.fence() : Ids.fence());
        this.othersOwn = before.owner() != null && !ownerId.equals(before.owner());
        this.gate = event instanceof Transition.FinishCompensation
                ? WriteGate.ofAborted(before)
                : WriteGate.unchanged(before);
    }

    /** The header as it will be. */
    public SagaHeader after() {
        return after;
    }

    /** Replaces the usual condition, which is that the header is as it was read. */
    public PendingTransition guardedBy(WriteGate stricter) {
        gate = stricter;
        return this;
    }

    /** Takes a saga from another runtime only if its lease has run out, as checked in the same statement. */
    public PendingTransition ifOrphaned() {
        return othersOwn ? guardedBy(gate.andOrphaned()) : this;
    }

    public PendingTransition checkedBy(Check inItsTransaction) {
        check = inItsTransaction;
        return this;
    }

    /** Runs once the transition is known to be made, so that listeners find this JVM in the new state too. */
    public PendingTransition beforeListeners(Runnable action) {
        beforeListeners = action;
        return this;
    }

    /**
     * Changes the header in the caller's transaction, and returns false if the gate is shut. The caller then tells the
     * state machine that this has committed, or that it is in doubt.
     */
    public boolean writeIn(Journal journal) throws SQLException {
        timesSent++;
        return isAllowed() && journal.headers().change(gate, after, change.due());
    }

    public int timesSent() {
        return timesSent;
    }

    boolean isAllowed() {
        return TransitionTable.allows(before.state(), event);
    }

    boolean isShownBy(SagaHeader now) {
        return now.run().equals(after.run()) && now.fence() == after.fence() && now.state() == after.state();
    }
}
