package io.sagajdbc.internal.undo;

/**
 * How much a compensation may ask of the database at once.
 *
 * @param rowsPerStatement the most rows that one statement looks for or writes. Rows that each need another to go
 *     first are written together whatever their number, and a table without a key is still scanned
 * @param waiting what to do about a row that another transaction has locked. A wait for a table, for a unique value or
 *     for the other end of a foreign key is bounded only by the session's own limit
 */
public record UndoLimits(int rowsPerStatement, Waiting waiting) {
    /** Statements are as large as is efficient, and wait for as long as the session lets them. */
    public static final UndoLimits NONE = new UndoLimits(Integer.MAX_VALUE, Waiting.IN_ORDER);

    /** A compensation that waited for a row while it held a later one could deadlock the application. */
    public enum Waiting {
        /** The reads that lock rows fail at once. */
        NEVER,
        /** A step of one row waits for it. Any other throws {@link RowLockedException}. */
        FOR_ONLY_ROW,
        /** The rows are first locked in the order in which the step wrote them, at a round trip for each statement. */
        IN_ORDER
    }

    public UndoLimits {
        if (rowsPerStatement < 1) {
            throw new IllegalArgumentException("A statement must be allowed at least one row, not " + rowsPerStatement);
        }
    }
}
