package io.sagajdbc.internal.lock;

import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.model.SagaHeader;
import java.sql.SQLException;
import java.util.List;

/** The part of a saga that asks for a lock. */
public interface Locker {
    SagaHeader saga();

    /** The path of its child, branch or named step. */
    String path();

    /** The paths of the saga's running branches that it is not in. Their locks keep it out until they end. */
    List<String> otherBranches();

    /** Records the saga, so that recovery frees its locks if this JVM dies, and returns its home. */
    SagaRepository ensureRecorded(SagaRepository fallback) throws SQLException;

    /**
     * Throws {@code SG002} if it may no longer write; with {@code askJournal}, also if another JVM has seen to that.
     */
    void checkOpen(boolean askJournal) throws SQLException;

    /** Its thread or connection, whose next saga counts as its retry. */
    Object origin();
}
