package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.routine.RoutineCatalog;
import io.sagajdbc.internal.routine.RoutineDefinition;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.QualifiedName;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The bodies of SQL and PL/pgSQL functions are read, because even a STABLE one can call another that writes. */
final class PostgresRoutines implements RoutineCatalog {
    private static final String ROUTINES = """
            SELECT n.nspname, p.proname,
                CASE WHEN p.prokind = 'p' THEN 'PROCEDURE' WHEN supplied.yes THEN 'BUILT_IN' ELSE 'FUNCTION' END,
                CASE WHEN p.prokind = 'p' THEN NULL
                    WHEN supplied.yes THEN CASE WHEN p.proname !~ ? THEN '' END
                    WHEN p.prokind = 'a' THEN (
                        SELECT pg_catalog.concat(a.aggtransfn, '() ', NULLIF(a.aggfinalfn::pg_catalog.oid, 0)::pg_catalog.regproc || '()')
                        FROM pg_catalog.pg_aggregate a WHERE a.aggfnoid = p.oid)
                    WHEN l.lanname = 'sql' AND p.prosrc ~* '[[:<:]]into[[:>:]]' THEN NULL
                    WHEN l.lanname = 'sql' AND p.prosrc = '' THEN pg_catalog.substr(pg_catalog.pg_get_functiondef(p.oid), 18)
                    WHEN l.lanname IN ('sql', 'plpgsql')
                        THEN pg_catalog.concat(pg_catalog.pg_get_expr(p.proargdefaults, 0), '; ', p.prosrc)
                    WHEN p.provolatile <> 'v' THEN '' END
            FROM pg_catalog.pg_proc p
            JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
            JOIN pg_catalog.pg_language l ON l.oid = p.prolang,
            LATERAL (SELECT n.nspname IN ('pg_catalog', 'information_schema')
                OR (p.provolatile <> 'v' OR l.lanname IN ('c', 'internal')) AND EXISTS (
                    SELECT FROM pg_catalog.pg_depend d
                    WHERE d.classid = p.tableoid AND d.objid = p.oid AND d.deptype = 'e') AS yes) supplied
            WHERE p.proname = ?::pg_catalog.name
            UNION ALL
            SELECT n.nspname, o.oprname, CASE WHEN n.nspname = 'pg_catalog' THEN 'BUILT_IN' ELSE 'FUNCTION' END,
                CASE WHEN n.nspname = 'pg_catalog' THEN '' ELSE pg_catalog.concat(o.oprcode, '()') END
            FROM pg_catalog.pg_operator o JOIN pg_catalog.pg_namespace n ON n.oid = o.oprnamespace
            WHERE o.oprname = ?::pg_catalog.name""";
    private static final String SUPPLIED_WRITERS =
            "^(lo_(creat|create|from_bytea|import|put|truncate|truncate64|unlink)|lowrite"
                    + "|dblink(_exec|_open|_send_query)?|query_to_xml(_and_xmlschema)?)$";
    private static final String RELATIONS = """
            SELECT n.nspname, c.relname, CASE c.relkind WHEN 'v' THEN 'VIEW' ELSE 'DEFAULT' END,
                CASE c.relkind WHEN 'v' THEN pg_catalog.pg_get_viewdef(c.oid) ELSE pg_catalog.pg_get_expr(d.adbin, 0) END
            FROM pg_catalog.pg_class c
            JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
            LEFT JOIN (pg_catalog.pg_attrdef d JOIN pg_catalog.pg_attribute a
                ON a.attrelid = d.adrelid AND a.attnum = d.adnum AND a.attgenerated = '') ON d.adrelid = c.oid
            WHERE c.relname = ?::pg_catalog.name AND n.nspname NOT IN ('pg_catalog', 'information_schema')
                AND (c.relkind = 'v' OR d.adbin IS NOT NULL)
            UNION ALL
            SELECT n.nspname, c.relname, 'DEFAULT', pg_catalog.concat(p.oid::pg_catalog.regproc, '()')
            FROM pg_catalog.pg_class c
            JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
            JOIN pg_catalog.pg_constraint k ON k.conrelid = c.oid AND k.contype = 'c'
            JOIN pg_catalog.pg_depend d ON d.classid = k.tableoid AND d.objid = k.oid
            JOIN pg_catalog.pg_proc p ON p.tableoid = d.refclassid AND p.oid = d.refobjid AND p.provolatile = 'v'
            WHERE c.relname = ?::pg_catalog.name""";
    private static final String NULLS_UNDER_A_SNAPSHOT = " UNION ALL SELECT NULL, NULL, NULL, NULL"
            + " WHERE pg_catalog.current_setting('transaction_isolation') <> 'read committed'";

    @Override
    public List<RoutineDefinition> find(
            Connection connection, CaptureContext context, QualifiedName name, boolean routine, @Nullable String home)
            throws SQLException {
        String folded = name.last().foldedToLower();
        List<String[]> rows = read(connection, routine, folded);
        if (rows.removeIf(row -> row[0] == null)) {
            // The server runs the newest definition, which a query of the catalog under a snapshot may not see.
            try (Connection borrowed = context.lender().borrow()) {
                if (borrowed != null) {
                    read(borrowed, routine, folded).stream()
                            .filter(row -> row[0] != null)
                            .forEach(rows::add);
                }
            }
        }
        Identifier schema = name.qualifier();
        return rows.stream()
                .map(RoutineDefinition::of)
                .filter(found -> schema == null
                        || found.schema().startsWith("pg_temp")
                        || found.schema().equals(schema.foldedToLower()))
                .toList();
    }

    @Override
    public boolean showsPreparedStatements() {
        return true;
    }

    @Override
    public @Nullable String preparedSource(Connection connection, Identifier name) throws SQLException {
        String query = "SELECT statement FROM pg_catalog.pg_prepared_statements WHERE from_sql AND name = ?";
        return Queries.first(connection, query, name.foldedToLower());
    }

    private static List<String[]> read(Connection connection, boolean routine, String name) throws SQLException {
        return routine
                ? Queries.rows(connection, ROUTINES + NULLS_UNDER_A_SNAPSHOT, SUPPLIED_WRITERS, name, name)
                : Queries.rows(connection, RELATIONS + NULLS_UNDER_A_SNAPSHOT, name, name);
    }
}
