package io.sagajdbc.internal.undo;

/**
 * How much a compensation may ask of the database at once.
 *
 * @param rowsPerStatement the most rows that one statement looks for or writes. Rows that each need another to go
 *     first are written together whatever their number, and a table without a key is still scanned
 * @param waitsForRows whether to wait for a row that another transaction has locked. If not, the reads that lock rows
 *     fail at once. A wait for a table, for a unique value or for the other end of a foreign key is bounded only by the
 *     session's own limit
 */
public record UndoLimits(int rowsPerStatement, boolean waitsForRows) {
    /** Statements are as large as is efficient, and wait for as long as the session lets them. */
    public static final UndoLimits NONE = new UndoLimits(Integer.MAX_VALUE, true);

    public UndoLimits {
        if (rowsPerStatement < 1) {
            throw new IllegalArgumentException("A statement must be allowed at least one row, not " + rowsPerStatement);
        }
    }
}
