package io.sagajdbc.internal.dialect.postgresql;

import java.util.List;

/** The queries behind {@link PostgresCatalog}. Each {@code ?} is a table's oid unless said otherwise. */
final class CatalogQueries {
    /** The oids of a table and of all its partitions and heirs. */
    private static final String FAMILY = """
            ARRAY(WITH RECURSIVE family(member) AS (
                    SELECT %s UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = member)
                  SELECT member FROM family)""";

    private static final String FAMILY_OF_PARAMETER = FAMILY.formatted("CAST(? AS oid)");

    /** The table that SQL means by the name in the parameter, its family, and the tables tied to those by a key. */
    private static final String NAMED = """
            pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace,
            LATERAL (SELECT %s AS members OFFSET 0) family,
            LATERAL (SELECT members || ARRAY(SELECT DISTINCT tgconstrrelid FROM pg_trigger
                                             WHERE tgrelid = ANY (members) AND tgconstrrelid <> 0) AS related OFFSET 0) tied
            WHERE c.oid = to_regclass(?)""".formatted(FAMILY.formatted("c.oid"));

    /** The parameter is the table's name as SQL spells it. */
    static final String VERSION = "SELECT " + version("members", "related") + " FROM " + NAMED;

    /** The parameter is the table's name as SQL spells it. */
    static final String RELATION = """
            SELECT c.oid, n.nspname, c.relname, c.relkind = 'p', has_table_privilege(c.oid, 'INSERT, UPDATE, DELETE'),
                   %s, array_to_string(members, ','), array_to_string(related, ','), c.relkind = 'r' AND c.relhassubclass,
                   c.relispartition
            FROM %s""".formatted(version("members", "related"), NAMED);

    /** Whether it is a view, temporary, foreign, under row security, rewritten, unreadable. */
    static final String TRAITS = """
            SELECT bool_or(c.oid = t.oid AND c.relkind NOT IN ('r', 'p', 'f')),
                   bool_or(c.oid = t.oid AND c.relpersistence = 't'),
                   bool_or(c.relkind = 'f'),
                   bool_or(c.oid = t.oid AND row_security_active(c.oid)),
                   bool_or(c.oid = t.oid AND EXISTS (SELECT FROM pg_rewrite WHERE ev_class = c.oid AND ev_enabled <> 'D')),
                   bool_or(c.oid = t.oid AND NOT has_table_privilege(c.oid, 'SELECT'))
            FROM (SELECT CAST(? AS oid) AS oid) t, pg_class c
            WHERE c.oid = ANY (%s)""".formatted(FAMILY_OF_PARAMETER);

    /** Tables that inherit from it, at any depth, and are not partitions. */
    static final String HEIRS = """
            SELECT n.nspname, c.relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
            WHERE c.oid <> CAST(? AS oid) AND c.oid = ANY (%s) AND NOT c.relispartition
              AND NOT pg_is_other_temp_schema(n.oid)
            ORDER BY c.oid""".formatted(FAMILY_OF_PARAMETER);

    /** The tables of which it is a partition, the root first. */
    static final String ANCESTORS = """
            SELECT n.nspname, c.relname FROM pg_partition_ancestors(CAST(? AS oid)) WITH ORDINALITY a(relid, height)
            JOIN pg_class c ON c.oid = a.relid JOIN pg_namespace n ON n.oid = c.relnamespace
            WHERE height > 1 ORDER BY height DESC""";

    /** Its partitions, at any depth. */
    static final String PARTITIONS = """
            SELECT n.nspname, c.relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
            WHERE c.oid <> CAST(? AS oid) AND c.oid = ANY (%s) AND c.relispartition""".formatted(FAMILY_OF_PARAMETER);

    /** The columns in the partition keys at, above and below it, also inside expressions. Each depends on its table. */
    static final String PARTITION_COLUMNS = """
            SELECT DISTINCT a.attname FROM pg_depend d JOIN pg_attribute a ON a.attrelid = objid AND a.attnum = objsubid
            WHERE classid = CAST('pg_class' AS regclass) AND refclassid = classid AND refobjid = objid AND deptype = 'i'
              AND objid = ANY (%s || ARRAY(SELECT CAST(relid AS oid) FROM pg_partition_ancestors(CAST(? AS oid))))
            ORDER BY 1""".formatted(FAMILY_OF_PARAMETER);

    /** Follows each domain down to its base type. */
    static final String COLUMNS =
            """
            WITH RECURSIVE typed(relation, number, type, modifier) AS (
                SELECT attrelid, attnum, atttypid, atttypmod FROM pg_attribute
                WHERE attrelid = CAST(? AS oid) AND attnum > 0 AND NOT attisdropped
                UNION ALL
                SELECT relation, number, typbasetype, typtypmod FROM typed JOIN pg_type ON oid = type AND typtype = 'd')
            SELECT a.attname, %s, n.nspname, e.typname, e.typtype = 'e', e.oid <> t.oid,
                   NOT a.attnotnull, a.attgenerated <> '', a.attidentity = 'a',
                   EXISTS (SELECT FROM pg_depend d JOIN pg_sequence ON d.classid = CAST('pg_class' AS regclass)
                                                                AND d.objid = seqrelid
                           WHERE d.refclassid = d.classid AND d.refobjid = relation AND d.refobjsubid = number),
                   a.attgenerated = 'v'
            FROM typed
            JOIN pg_attribute a ON a.attrelid = relation AND a.attnum = number
            JOIN pg_type t ON t.oid = type AND t.typtype <> 'd'
            JOIN pg_type e ON e.oid = CASE WHEN t.typlen = -1 AND t.typstorage <> 'p' AND t.typelem <> 0
                                           THEN t.typelem ELSE t.oid END
            JOIN pg_namespace n ON n.oid = e.typnamespace
            ORDER BY number""".formatted(OutputSetting.evaluateUnder(List.of(OutputSetting.QUOTES), "format_type(t.oid, modifier)"));

    /** Each key, and whether it is checked at once. The primary key comes first, then the narrow ones. */
    static final String UNIQUE_KEYS =
            """
            SELECT %s, indimmediate FROM pg_index
            WHERE indrelid = CAST(? AS oid) AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL
            ORDER BY indisprimary DESC, indnkeyatts, indexrelid""".formatted(columnNames("indrelid", "(CAST(indkey AS smallint[]))[0:indnkeyatts - 1]"));

    /**
     * The foreign keys of the table and of its partitions. A key between partitioned tables has a copy for each
     * partition at either end, and those copies are left out.
     */
    static final String REFERENCES = foreignKeys("""
            CASE WHEN k.conrelid = CAST(? AS oid)
                 THEN NOT EXISTS (SELECT FROM pg_constraint o WHERE o.oid = k.conparentid AND o.conrelid = k.conrelid)
                 ELSE c.relispartition AND k.conparentid = 0 END
            AND k.conrelid = ANY (%s)""".formatted(FAMILY_OF_PARAMETER));

    /** Those that point at the table or at one of its partitions, without copies. */
    static final String REFERENCED_BY = foreignKeys("""
            CASE WHEN k.confrelid = CAST(? AS oid)
                 THEN NOT EXISTS (SELECT FROM pg_constraint o WHERE o.oid = k.conparentid AND o.confrelid = k.confrelid)
                 ELSE p.relispartition AND k.conparentid = 0 END
            AND k.confrelid = ANY (%s)""".formatted(FAMILY_OF_PARAMETER));

    static final String TRIGGERS = """
            SELECT DISTINCT tgname FROM pg_trigger WHERE tgrelid = ANY (%s) AND NOT tgisinternal AND tgenabled <> 'D'
            ORDER BY tgname""".formatted(FAMILY_OF_PARAMETER);

    /** Columns that a trigger names after {@code UPDATE OF}, or that the user may not update. */
    static final String SENSITIVE_COLUMNS = """
            SELECT a.attname FROM pg_attribute a
            WHERE a.attrelid = CAST(? AS oid) AND a.attnum > 0 AND NOT has_column_privilege(a.attrelid, a.attnum, 'UPDATE')
            UNION
            SELECT a.attname FROM pg_trigger t JOIN pg_attribute a ON a.attrelid = t.tgrelid
            WHERE t.tgrelid = ANY (%s) AND (a.attnum = ANY (CAST(t.tgattr AS smallint[])))""".formatted(FAMILY_OF_PARAMETER);

    /** Columns of a type of the user's own, whose renaming the server's plan cache takes no notice of. */
    static final String OWN_TYPES =
            "SELECT attname FROM pg_attribute WHERE attrelid = ANY (CAST(? AS oid[])) AND atttypid >= 16384";

    /** Takes no parameter. */
    static final String LIST = """
            SELECT n.nspname, c.relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
            WHERE n.nspname = ANY (current_schemas(false)) AND c.relkind IN ('r', 'p', 'v', 'm', 'f')
              AND NOT c.relispartition
            ORDER BY 1, 2""";

    private CatalogQueries() {}

    /**
     * Returns an expression for a table's version, given two arrays of oids. Any change to a catalog row gives it
     * another xmin or ctid. Foreign keys show as triggers at both ends, and the table at the far end counts because a
     * description names its columns. A type of the user's own (oids from 16384) may be renamed.
     */
    static String version(String members, String related) {
        return """
                (SELECT CAST(sum(hashtextextended(part, 0)) AS text) FROM (
                   SELECT concat(oid, xmin, ctid, oid = ANY (%1$s), row_security_active(oid),
                                 has_table_privilege(oid, 'SELECT'), has_table_privilege(oid, 'INSERT, UPDATE, DELETE'),
                                 CAST(relnamespace AS regnamespace))
                     FROM pg_class WHERE oid = ANY (%2$s)
                   UNION ALL SELECT concat('a', xmin, ctid, CASE WHEN atttypid >= 16384 THEN
                                           (SELECT concat(typname, CAST(typnamespace AS regnamespace))
                                            FROM pg_type WHERE oid = atttypid) END)
                     FROM pg_attribute WHERE attrelid = ANY (%2$s) AND attnum > 0 AND NOT attisdropped
                   UNION ALL SELECT concat('h', xmin, ctid) FROM pg_inherits WHERE inhparent = ANY (%1$s)
                   UNION ALL SELECT concat('t', xmin, ctid) FROM pg_trigger WHERE tgrelid = ANY (%1$s)
                   UNION ALL SELECT concat('i', xmin, ctid) FROM pg_index WHERE indrelid = ANY (%1$s)
                   UNION ALL SELECT concat('r', xmin, ctid) FROM pg_rewrite WHERE ev_class = ANY (%1$s)) parts(part))""".formatted(members, related);
    }

    /** Leaves out those that are NOT ENFORCED. Columns that older servers lack are read through JSON. */
    private static String foreignKeys(String condition) {
        String reset =
                "COALESCE(CAST(translate(to_jsonb(k) ->> 'confdelsetcols', '[]', '{}') AS smallint[]), k.conkey)";
        return """
                SELECT cn.nspname, c.relname, %s, pn.nspname, p.relname, %s, k.confdeltype, k.confupdtype, %s,
                       c.relkind = 'r' AND c.relhassubclass
                FROM pg_constraint k
                JOIN pg_class c ON c.oid = k.conrelid JOIN pg_namespace cn ON cn.oid = c.relnamespace
                JOIN pg_class p ON p.oid = k.confrelid JOIN pg_namespace pn ON pn.oid = p.relnamespace
                WHERE k.contype = 'f' AND NOT to_jsonb(k) @> '{"conenforced": false}' AND %s
                ORDER BY k.oid""".formatted(
                        columnNames("k.conrelid", "k.conkey"),
                        columnNames("k.confrelid", "k.confkey"),
                        columnNames("k.conrelid", reset),
                        condition);
    }

    private static String columnNames(String table, String numbers) {
        return """
                ARRAY(SELECT CAST(attname AS text) FROM unnest(%s) WITH ORDINALITY listed(number, place)
                      JOIN pg_attribute ON attrelid = %s AND attnum = number ORDER BY place)""".formatted(numbers, table);
    }
}
