package io.sagajdbc.internal.dialect.mysql;

import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.routine.RoutineCatalog;
import io.sagajdbc.internal.routine.RoutineDefinition;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.QualifiedName;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The bodies of stored functions are read, because the server does not enforce {@code READS SQL DATA}. */
final class MySqlRoutines implements RoutineCatalog {
    private static final String ROUTINES = """
            SELECT ROUTINE_SCHEMA, ROUTINE_NAME, IF(ROUTINE_TYPE = 'FUNCTION', 'FUNCTION', 'PROCEDURE'),
                IF(ROUTINE_TYPE = 'FUNCTION', NULLIF(ROUTINE_DEFINITION, ''), NULL)
            FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = ? AND ROUTINE_NAME = ? LIMIT 10""";
    /** A user without SHOW VIEW is shown an empty definition. Reads of such views have to go on working. */
    private static final String VIEWS = """
            SELECT TABLE_SCHEMA, TABLE_NAME, 'VIEW', COALESCE(VIEW_DEFINITION, '')
            FROM information_schema.VIEWS WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ? LIMIT 10""";

    @Override
    public List<RoutineDefinition> find(
            Connection connection, CaptureContext context, QualifiedName name, boolean routine, @Nullable String home)
            throws SQLException {
        Identifier qualifier = name.qualifier();
        String schema = qualifier != null
                ? qualifier.text()
                : home != null
                        ? home
                        : Queries.rows(connection, "SELECT DATABASE() LIMIT 1").get(0)[0];
        if (schema == null || schema.equalsIgnoreCase("sys")) {
            return List.of();
        }
        // MySQL 8 shows its catalog as of the transaction's snapshot, and would open that snapshot early.
        try (Connection borrowed = context.lender().borrow()) {
            return Queries.rows(
                            borrowed == null ? connection : borrowed,
                            routine ? ROUTINES : VIEWS,
                            schema,
                            name.last().text())
                    .stream()
                    .map(RoutineDefinition::of)
                    .map(found -> routine ? exposed(found) : found)
                    .toList();
        }
    }

    @Override
    public String scope(Connection connection) throws SQLException {
        return Objects.toString(connection.getCatalog(), "");
    }

    /** The catalog drops the escapes from a body's strings, so their ends cannot be trusted: all of it counts as code. */
    private static RoutineDefinition exposed(RoutineDefinition routine) {
        String body = routine.body();
        return new RoutineDefinition(
                routine.schema(),
                routine.name(),
                routine.kind(),
                body == null ? null : body.replaceAll("['\"#]|--|/\\*", " "));
    }
}
