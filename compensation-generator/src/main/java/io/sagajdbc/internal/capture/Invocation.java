package io.sagajdbc.internal.capture;

import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One call by which the application runs one write. */
public interface Invocation {
    /** The text of the single statement. */
    String sql();

    /** Whether it came through a {@link PreparedStatement}, where {@code ?} is a parameter. */
    boolean prepared();

    /** One set of values, or one for each entry of a prepared batch. A plain statement has one empty set. */
    List<Parameters> parameters();

    boolean batch();

    /** The generated keys that the application asked for, or null. */
    @Nullable
    KeyRequest keys();

    /**
     * Gives a statement that is about to run the application's query timeout, and makes it the one that {@code cancel()}
     * reaches. Call it for every statement that may wait.
     */
    void watch(Statement statement) throws SQLException;

    /**
     * Returns a number that stays the same for as long as the connection's current schema and session settings are sure
     * to, or -1 if that is not known. It lets a capturer remember them.
     */
    default long sessionVersion() {
        return -1;
    }

    /**
     * Returns a number for the application's own transaction while it has done nothing but write, and so has no snapshot
     * to rely on. Returns -1 once it may have read, and for a write in autocommit.
     */
    default long writeOnlyTransaction() {
        return -1;
    }

    /** Whether the caller has looked for the write's rows beforehand, which takes the transaction's snapshot. */
    default boolean foreseen() {
        return false;
    }

    /**
     * Whether {@code executeUpdate} is the method for a write that returns no rows. It can be cheaper than
     * {@code execute}, and can give other generated keys.
     */
    default boolean runsAsUpdate() {
        return true;
    }

    /** Takes the keys of a batch that has failed in part, which the application can still ask for. */
    default void leaveKeys(Answer partial) throws SQLException {
        for (AutoCloseable resource : partial.resources()) {
            if (resource instanceof Statement statement) {
                statement.close();
            }
        }
    }

    /** Runs the application's own vendor statement, unchanged, with its parameters or its whole batch. */
    Answer runUnchanged() throws SQLException;

    /** Generated keys by column name or position; with neither, the driver's own choice. */
    record KeyRequest(List<String> names, List<Integer> positions) {}
}
