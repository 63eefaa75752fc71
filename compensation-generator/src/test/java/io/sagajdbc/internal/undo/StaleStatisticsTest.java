package io.sagajdbc.internal.undo;

import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL_14;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Objects;

/** The undo of a large step reads a bounded number of rows for each of its own, on tables that look empty. */
class StaleStatisticsTest {
    private static final int ROWS = 2500;
    private static final int READS_PER_ROW = 12;
    private static final String QUIET = " WITH (autovacuum_enabled = off)";
    private static final String SERIES = " SELECT 1, g, g FROM generate_series(1, " + ROWS + ") g";
    private static final String COMPOSITE = "CREATE TABLE t (tenant int, id int, n int, PRIMARY KEY (tenant, id))";
    private static final String SINGLE = "CREATE TABLE t (tenant int, id int PRIMARY KEY, n int)";
    private static final String POOR_INDEX = "CREATE INDEX ON t (tenant)";

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void aKeyOfOneColumn(TestDatabase db) throws SQLException {
        db.execute(SINGLE + QUIET, "CREATE INDEX ON t (tenant, id)");

        assertEachUndoIsLinear(db, "t");
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void aKeyWhoseFirstColumnHasAnIndexOfItsOwn(TestDatabase db) throws SQLException {
        db.execute(COMPOSITE + QUIET, POOR_INDEX);

        assertEachUndoIsLinear(db, "t");
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void aKeyWhoseLastColumnHasAnIndexOfItsOwn(TestDatabase db) throws SQLException {
        db.execute("CREATE TABLE t (tenant int, id int, n int, PRIMARY KEY (id, tenant))" + QUIET, POOR_INDEX);

        assertEachUndoIsLinear(db, "t");
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void partitions(TestDatabase db) throws SQLException {
        db.execute(
                COMPOSITE + " PARTITION BY HASH (id)",
                "CREATE TABLE t0 PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 0)" + QUIET,
                "CREATE TABLE t1 PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 1)" + QUIET,
                POOR_INDEX);

        assertEachUndoIsLinear(db, "t");
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void childrenThatMustBeSearched(TestDatabase db) throws SQLException {
        db.execute(
                SINGLE + QUIET,
                "CREATE TABLE c (tenant int, id int PRIMARY KEY, n int REFERENCES t ON DELETE CASCADE)" + QUIET,
                "CREATE INDEX ON c (n)");

        assertEachUndoIsLinear(db, "t", "c");
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void childrenWhoseKeySharesAColumnWithTheirReference(TestDatabase db) throws SQLException {
        db.execute(
                COMPOSITE + QUIET,
                POOR_INDEX,
                "CREATE TABLE c (tenant int, id int, n int, PRIMARY KEY (tenant, id),"
                        + " FOREIGN KEY (tenant, n) REFERENCES t ON DELETE CASCADE)" + QUIET,
                "CREATE INDEX ON c (tenant, n)");

        assertEachUndoIsLinear(db, "t", "c");
    }

    /** Undoes an insert, an update and a delete. Takes the tables parents first. */
    private static void assertEachUndoIsLinear(TestDatabase db, String... tables) throws SQLException {
        try (RecordedStep step = new RecordedStep(db)) {
            analyseEmptied(db, tables);
            for (String table : tables) {
                fill(db, table);
                record(step, table, "NULL", "n");
            }
            assertLinear(step, tables.length);
            assertThat(db.rows("SELECT COUNT(*) FROM t")).containsExactly("0");
        }
        try (RecordedStep step = new RecordedStep(db)) {
            for (String table : tables) {
                fill(db, table);
            }
            record(step, "t", "n + id", "n");
            assertLinear(step, 1);
            assertThat(db.rows("SELECT COUNT(*) FROM t WHERE n = 2 * id")).containsExactly("" + ROWS);
        }
        try (RecordedStep step = new RecordedStep(db)) {
            for (int i = tables.length - 1; i >= 0; i--) {
                record(step, tables[i], "n", "NULL");
            }
            analyseEmptied(db, tables);
            assertLinear(step, tables.length);
            assertThat(db.rows("SELECT COUNT(*) FROM " + tables[tables.length - 1]))
                    .containsExactly("" + ROWS);
        }
    }

    /** A table that has a page and no rows is believed to stay empty however many pages it gains. */
    private static void analyseEmptied(TestDatabase db, String... tables) throws SQLException {
        String all = String.join(", ", tables);
        db.execute("TRUNCATE " + all);
        for (String table : tables) {
            db.execute("INSERT INTO " + table + " SELECT 1, g, g FROM generate_series(1, 9) g");
        }
        db.execute("DELETE FROM t", "ANALYZE " + all);
    }

    /** The server's own checks would be as slow as those that are being tested. */
    private static void fill(TestDatabase db, String table) throws SQLException {
        db.execute("BEGIN; SET LOCAL session_replication_role = replica; INSERT INTO " + table + SERIES + "; COMMIT");
    }

    /** Records that every row's {@code n} went from one expression to another. {@code NULL} stands for no row. */
    private static void record(RecordedStep step, String table, String from, String to) throws SQLException {
        Image image = new Image(
                step.dialect,
                Objects.requireNonNull(
                        step.dialect.catalog().describe(step.connection, new TableName("public", table))));
        String query = "SELECT tenant::text, id::text, (%s)::text, tenant::text, id::text, (%s)::text FROM %s";
        step.log.beginStatement();
        try (Statement statement = step.connection.createStatement();
                ResultSet rows = statement.executeQuery(query.formatted(from, to, table))) {
            while (rows.next()) {
                image.report(
                        from.equals("NULL") ? null : image.read(rows, 1),
                        to.equals("NULL") ? null : image.read(rows, 4),
                        step.log);
            }
        }
    }

    private static void assertLinear(RecordedStep step, int tables) throws SQLException {
        step.connection.setAutoCommit(false);
        long before = rowsRead(step);
        UndoResult result = step.compensator.undo(
                step.connection,
                step.log,
                Rules.NONE,
                Resolution.BY_RULES,
                RecordedStep.alone(step.log),
                null,
                UndoLimits.NONE);
        long read = rowsRead(step) - before;
        step.connection.commit();

        assertThat(result.conflicts()).isEmpty();
        assertThat(read).isLessThan((long) READS_PER_ROW * ROWS * tables);
        assertThat(Queries.scalar(step.connection, "SHOW enable_seqscan")).isEqualTo("on");
    }

    /** Counts the rows of scans and the entries of indexes alike. */
    private static long rowsRead(RecordedStep step) throws SQLException {
        return Long.parseLong(Objects.requireNonNull(Queries.scalar(
                step.connection,
                "SELECT SUM(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class"
                        + " WHERE relnamespace = 'public'::regnamespace")));
    }
}
