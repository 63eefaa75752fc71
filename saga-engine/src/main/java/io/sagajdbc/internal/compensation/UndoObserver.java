package io.sagajdbc.internal.compensation;

import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.undo.InverseStatement;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Follows a compensation, for progress and for showing the inverse SQL. */
public interface UndoObserver {
    UndoObserver NONE = new UndoObserver() {};

    /** An entry is about to be undone; {@code left} counts it too. */
    default void starting(LoggedEntry entry, int left) {}

    /** Returns who is to see each derived statement, or null: spelling its values has a cost. */
    default @Nullable Consumer<InverseStatement> statements() {
        return null;
    }
}
