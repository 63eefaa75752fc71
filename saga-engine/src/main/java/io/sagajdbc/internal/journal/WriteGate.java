package io.sagajdbc.internal.journal;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.model.SagaHeader;

/**
 * The condition on a saga's header under which an entry may be added or the header changed. The header stays locked
 * until that commits, so an abort or a takeover either waits for an entry and sees it, or shuts it out.
 */
public record WriteGate(JournalSql condition) {

    public static WriteGate ofOwner(SagaHeader saga, boolean timed) {
        String inTime = timed ? " AND (deadline IS NULL OR deadline > {now})" : "";
        return new WriteGate(
                JournalSql.of("id = ? AND fence = ?" + andState("= 'RUNNING'") + inTime, saga.id(), saga.fence()));
    }

    /** For a service that joined by token. It may work while the owner is away. */
    public static WriteGate ofParticipant(SagaHeader saga) {
        return whoeverOwns(saga, "IN ('RUNNING', 'DETACHED')");
    }

    /** Whoever finds nothing left to undo may say so, since no entry is added to a saga that has begun compensating. */
    public static WriteGate ofAborted(SagaHeader saga) {
        return whoeverOwns(saga, "IN ('COMPENSATING', 'PARKED')");
    }

    /**
     * The header is as it was read. Only the end mark keeps the fence, and a row that reads as parked may be damaged.
     */
    public static WriteGate unchanged(SagaHeader saga) {
        JournalSql same = JournalSql.of("id = ? AND fence = ?", saga.id(), saga.fence());
        return new WriteGate(saga.state() == SagaState.PARKED ? same : same.append(andState("= ?"), saga.state()));
    }

    private static WriteGate whoeverOwns(SagaHeader saga, String states) {
        return new WriteGate(JournalSql.of("id = ? AND run = ?" + andState(states), saga.id(), saga.run()));
    }

    /**
     * Tests the state of a row that is found by its id. Spelled plainly, it leads a planner through every open saga.
     */
    private static String andState(String test) {
        return " AND (state " + test + ") IS TRUE";
    }

    /** Only if the present owner's lease has run out. */
    public WriteGate andOrphaned() {
        return new WriteGate(condition.append(" AND NOT " + LeaseTable.live("{state}.owner", "{now}")));
    }

    /**
     * Only if the saga's log has that many entries. At any level but READ COMMITTED, this would lock their neighbours.
     */
    public WriteGate andHolding(SagaHeader saga, long entries) {
        return new WriteGate(condition.append(" AND (" + EntryTable.COUNT + ") = ?", saga.run(), entries));
    }
}
