package io.sagajdbc.internal.dialect;

/** Something that only some databases or drivers do where JDBC leaves it open. See {@link ConnectionBehavior}. */
public enum ConnectionTrait {
    /** After an error a transaction is unusable, unless it returns to a savepoint. */
    ERRORS_ABORT_TRANSACTION,
    /** A batch, or a string of several statements, fails as one. */
    FAILS_AS_A_WHOLE,
    /** {@code BEGIN} commits an open transaction. */
    BEGIN_COMMITS,
    /** {@code BEGIN} turns the driver's autocommit flag off. */
    BEGIN_SHOWS_IN_FLAG,
    /** Turning autocommit on, by the flag or by SQL, is a sure way to commit. */
    AUTOCOMMIT_ON_COMMITS,
    /** {@code setTransactionIsolation} commits an open transaction. */
    ISOLATION_CHANGE_COMMITS,
    /** {@code commit()} and {@code rollback()} throw in autocommit, even after a SQL {@code BEGIN}. */
    REFUSES_TO_END_IN_AUTOCOMMIT,
    /** A savepoint hides an earlier one of its name instead of replacing it, and stays until it is released. */
    SAVEPOINTS_PILE_UP,
    /** A rollback to a savepoint keeps a later one, if no row changed between the two. */
    KEEPS_LATER_SAVEPOINTS,
    /** A rollback to a savepoint keeps the row locks that were taken since. */
    KEEPS_LOCKS_PAST_SAVEPOINT,
    /** A write or a locking read sees rows that were committed after the transaction's snapshot. */
    WRITES_SEE_PAST_SNAPSHOT,
    /** {@code executeQuery} turns a write down before running it, not after. */
    CHECKS_BEFORE_QUERY,
    /** {@code executeQuery} turns a statement down by its first word, before the database has read it. */
    CHECKS_ONLY_FIRST_WORD,
    /** A prepared statement runs the SQL that is passed to any of its execute methods, which JDBC forbids. */
    PREPARED_TAKES_OTHER_SQL,
    /** {@code executeUpdate} does not fail when a write returns rows. */
    UPDATE_ACCEPTS_ROWS,
    /** Before {@code execute}, but not {@code executeUpdate}, the driver asks whether the session is read-only. */
    EXECUTE_COSTS_A_QUERY,
    /** A string of several statements has only the result of the first. */
    REPORTS_ONLY_FIRST_RESULT,
    /** A batch in which several entries fail reports the last error, not the first. */
    REPORTS_LAST_BATCH_ERROR,
    /** {@code getGeneratedKeys} may fail if no keys were asked for. */
    KEYS_MUST_BE_REQUESTED,
    /** Binding a large object writes it to the database, and the row holds only its id. */
    LARGE_OBJECTS_STORED_APART
}
