package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.PlanSteering;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.schema.Table;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Leaves the planner one way to find a row. To a planner that takes a table for empty, every index costs the same, even
 * one on a column in which all rows agree. So each key is looked up by itself and in the key's order, with sorting
 * turned off, which only the key's own index can do. Writes then go to the addresses that this finds.
 */
final class PostgresSteering implements PlanSteering {
    /** Tables with several indexes that are believed to have fewer rows than pages, and that this user may analyse. */
    private static final String STALE = """
            SELECT DISTINCT CAST(CAST(c.oid AS regclass) AS text)
            FROM pg_namespace n JOIN pg_class t ON t.relnamespace = n.oid, pg_class c
            WHERE n.nspname = ? AND t.relname = ? AND has_schema_privilege(c.relnamespace, 'USAGE')
              AND c.oid = ANY (t.oid || ARRAY(SELECT CAST(relid AS oid) FROM pg_partition_tree(t.oid)))
              AND c.relkind = 'r' AND pg_has_role(c.relowner, 'USAGE')
              AND (SELECT count(*) FROM pg_index WHERE indrelid = c.oid) > 1
              AND greatest(c.reltuples, 2) < pg_relation_size(c.oid) / CAST(current_setting('block_size') AS integer)""";

    /**
     * Before PostgreSQL 18, a plan that cannot avoid what is turned off looks costly enough to be compiled. The plans
     * that the session has cached, those that check foreign keys too, may be from when the tables were small.
     */
    @Override
    public String begin(Collection<Table> tables) {
        // A table that is scanned is tested against a long list, which only a plan made for its values can hash.
        boolean scans = !tables.stream().allMatch(this::serves);
        return "SELECT set_config(name, 'off', true) FROM pg_settings"
                + " WHERE name IN ('enable_seqscan', 'enable_sort', 'enable_incremental_sort', 'jit');"
                + (scans ? " SET LOCAL plan_cache_mode = force_custom_plan;" : "")
                + " SET LOCAL max_parallel_workers_per_gather = 0; DISCARD PLANS";
    }

    /** The server writes its checks of foreign keys itself, and for a key of several columns may choose a poor index. */
    @Override
    public void refreshStatistics(Connection connection, Collection<Table> tables) throws SQLException {
        Set<TableName> searched = new LinkedHashSet<>();
        for (Table table : tables) {
            Stream.concat(table.references().stream(), table.referencedBy().stream())
                    .filter(key -> key.childColumns().size() > 1)
                    .forEach(key -> Collections.addAll(searched, key.parent(), key.child()));
        }
        for (TableName table : searched) {
            for (String[] stale : Queries.rows(connection, STALE, table.schema(), table.name())) {
                Queries.execute(connection, "ANALYZE (SKIP_LOCKED) " + stale[0]);
            }
        }
    }

    /** An array of arrays is no list of them. */
    @Override
    public boolean serves(Table table) {
        return !table.key().isEmpty()
                && table.columns().stream()
                        .noneMatch(column -> table.key().contains(column.name())
                                && column.type().contains("["));
    }

    @Override
    public Frame rows(Table table, String locking) {
        return lookup("(SELECT f.*", table, "t.*", locking + ") f)");
    }

    @Override
    public Frame picking(Table table) {
        return lookup("(tableoid, ctid) IN (SELECT f.*", table, "t.tableoid, t.ctid", ") f)");
    }

    @Override
    public Frame updating(Table table, List<String> columns) {
        StringJoiner assignments = new StringJoiner(", ", "UPDATE " + ownRows(table) + " u SET ", " FROM ");
        for (int i = 0; i < columns.size(); i++) {
            assignments.add(
                    Quoting.name(columns.get(i)) + " = s.column" + (table.key().size() + i + 1));
        }
        return lookup(
                assignments + "(SELECT k.*, f.*",
                table,
                "t.tableoid AS holder, t.ctid AS place",
                ") f OFFSET 0) s WHERE u.tableoid = s.holder AND u.ctid = s.place");
    }

    /** The offset keeps the planner from turning it into a join that reads all of the table. */
    @Override
    public String joinEach(String table, List<String> columns, String condition) {
        String list = columns.stream().map(Quoting::name).collect(Collectors.joining(", "));
        return ", LATERAL (SELECT " + list + " FROM " + table + " c WHERE " + condition + " OFFSET 0) c";
    }

    /**
     * A plain {@code =} would tell the planner that its column needs no ordering, so the first and the last column are
     * compared in other words. The index still goes straight to the row.
     */
    private static Frame lookup(String start, Table table, String columns, String end) {
        StringJoiner condition = new StringJoiner(" AND ");
        StringJoiner order = new StringJoiner(", ");
        int last = table.key().size() - 1;
        for (int i = 0; i <= last; i++) {
            String column = "t." + Quoting.name(table.key().get(i));
            String value = "k.column" + (i + 1);
            order.add(column);
            if (i == 0) {
                condition.add(column + " = ANY (ARRAY[" + value + "])");
            } else {
                condition.add(column + (i == last ? " BETWEEN " + value + " AND " : " = ") + value);
            }
        }
        return new Frame(
                start + " FROM (VALUES ",
                ") k, LATERAL (SELECT " + columns + " FROM " + ownRows(table) + " t WHERE " + condition + " ORDER BY "
                        + order + end);
    }

    private static String ownRows(Table table) {
        return (table.heirs().isEmpty() ? "" : "ONLY ") + Quoting.name(table.name());
    }
}
