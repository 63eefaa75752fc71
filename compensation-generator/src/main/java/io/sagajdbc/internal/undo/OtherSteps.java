package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.StoredChanges;
import java.sql.SQLException;

/** The committed steps, in the same database, that may yet be undone and that do not share this step's memory. */
public interface OtherSteps {
    OtherSteps NONE = (limit, visitor) -> true;

    /**
     * Visits each, or returns false if they belong to more sagas than the limit. It is called only when another writer's
     * change is about to be passed over.
     */
    boolean forEach(int limit, Visitor visitor) throws SQLException;

    /** Whether it is better to report a conflict than to go first, since the other step may soon be undone. */
    default boolean mayGoFirst() {
        return false;
    }

    /** Receives a step. */
    interface Visitor {
        void visit(Step step, StoredChanges changes) throws SQLException;
    }

    /** One of them. */
    interface Step {
        /** Its {@link Surroundings#step}. */
        long id();

        /** Whether it seems to have committed before the step that is being undone. */
        boolean isEarlier();

        /** When it was recorded, on the database's clock. */
        long writtenAt();

        Memory memory() throws SQLException;

        /** Adds to its memory in the compensation's transaction, or throws a transient error if it is being undone. */
        void tell(Memory news) throws SQLException;
    }
}
