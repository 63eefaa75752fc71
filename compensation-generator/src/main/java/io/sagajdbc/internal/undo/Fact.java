package io.sagajdbc.internal.undo;

/** The kinds of thing that a {@link Memory} holds. Their names and the way in which they are hashed are stored. */
enum Fact {
    /** Someone else deleted a row that had this key, this unique value, or these values beside its key. */
    DELETED,
    /** The row that someone else deleted was exactly this one, so it is to stay deleted. */
    DELETED_AS,
    /** The row that now has this key is someone else's. */
    TAKEN,
    /** This column of this row holds someone else's value, whatever it looks like. */
    OVERWRITTEN,
    /** Someone else wrote over exactly this value, so the steps that left and returned to it changed nothing. */
    OVERWRITTEN_AS,
    /** Someone else has written this column of this row since a step that left it as it found it. */
    TOUCHED,
    /** The writer of this column of this row is a step that may itself be undone. */
    SUCCEEDED,
    /** This row stands only for what has been added to this column, and goes when that is taken back. */
    SUM,
    /** The row that stands for a {@link #SUM} had these values in its other columns. */
    SUM_BESIDE,
    /** The row with this key is an older one than that of which a {@link #SUM} was known. */
    PUT_BACK,
    /** This column of this row has handed out numbers that must not come again. */
    HANDED_OUT,
    /** This change of this step deleted a row whose insert has since been undone. */
    MOOT,
    /** This change of this step may have overwritten a write that has since been undone. */
    DISPUTED,
    /** This change of this step found in this column a value whose write has since been undone. */
    REPLACED;

    private final long seed = HashCounts.hash(0, name());

    long of(long subject) {
        return HashCounts.hash(seed, subject);
    }

    long of(long subject, long detail) {
        return HashCounts.hash(of(subject), detail);
    }

    long of(long subject, String column) {
        return HashCounts.hash(of(subject), column);
    }

    /** Returns the subject that stands for one change of one step. */
    static long change(long step, int number) {
        return HashCounts.hash(step, number);
    }
}
