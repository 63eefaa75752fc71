package io.sagajdbc.internal.routine;

import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.QualifiedName;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads the definitions of routines, views and defaults from one kind of database. */
public interface RoutineCatalog {
    /**
     * Returns the routines, or else the views and defaults, that the name could stand for; too many rather than too few.
     *
     * @param home the schema of the definition that holds the name; null in the user's own statement
     */
    List<RoutineDefinition> find(
            Connection connection, CaptureContext context, QualifiedName name, boolean routine, @Nullable String home)
            throws SQLException;

    /** Tells apart the sessions in which one name stands for different things, without a query. */
    default String scope(Connection connection) throws SQLException {
        return "";
    }

    /** Whether {@link #preparedSource} can show what an {@code EXECUTE} runs. */
    default boolean showsPreparedStatements() {
        return false;
    }

    /** Returns the whole string in which the session prepared a statement by SQL, or null if that is not known. */
    default @Nullable String preparedSource(Connection connection, Identifier name) throws SQLException {
        return null;
    }
}
