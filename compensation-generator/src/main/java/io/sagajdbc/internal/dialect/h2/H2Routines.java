package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.routine.RoutineCatalog;
import io.sagajdbc.internal.routine.RoutineDefinition;
import io.sagajdbc.internal.sql.QualifiedName;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** H2's routines are Java. Only the JDK's, and source that touches no connection, are known not to write. */
final class H2Routines implements RoutineCatalog {
    /** These run SQL of their own. */
    private static final Set<String> WRITERS = Set.of("CSVWRITE", "LINK_SCHEMA");

    private static final String ROUTINES = """
            SELECT ROUTINE_SCHEMA, ROUTINE_NAME, 'FUNCTION',
                CASE WHEN REGEXP_LIKE(EXTERNAL_NAME, '^(java\\.(lang|math|text|time|util)|org\\.h2\\.mode)\\.')
                    OR NOT REGEXP_LIKE(ROUTINE_DEFINITION, 'Connection|DriverManager|DataSource|java\\.sql') THEN ' ' END
            FROM INFORMATION_SCHEMA.ROUTINES WHERE UPPER(ROUTINE_NAME) = UPPER(?1)""";
    private static final String RELATIONS = """
            SELECT TABLE_SCHEMA, TABLE_NAME, 'VIEW', COALESCE(VIEW_DEFINITION, ' ')
            FROM INFORMATION_SCHEMA.VIEWS WHERE UPPER(TABLE_NAME) = UPPER(?1)
            UNION ALL
            SELECT TABLE_SCHEMA, TABLE_NAME, 'DEFAULT', COLUMN_DEFAULT FROM INFORMATION_SCHEMA.COLUMNS
            WHERE TABLE_NAME IN (?1, UPPER(?1), LOWER(?1)) AND COLUMN_DEFAULT IS NOT NULL""";

    @Override
    public List<RoutineDefinition> find(
            Connection connection, CaptureContext context, QualifiedName name, boolean routine, @Nullable String home)
            throws SQLException {
        String text = name.last().text();
        if (routine && WRITERS.contains(text.toUpperCase(Locale.ROOT))) {
            return List.of(new RoutineDefinition("", text, RoutineDefinition.Kind.FUNCTION, null));
        }
        return Queries.rows(connection, routine ? ROUTINES : RELATIONS, text).stream()
                .map(RoutineDefinition::of)
                .toList();
    }
}
