package io.sagajdbc.internal.undo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testdb.TestEngine;
import io.sagajdbc.internal.testjvm.Await;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.FutureTask;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** What a compensation reports, and how an operator steers it. The conformance cases judge the data that it leaves. */
class CompensatorTest {
    private static final String ROWS = "SELECT * FROM t ORDER BY id";

    private TestDatabase db;
    private RecordedStep step;

    @BeforeEach
    void createTable(TestDatabase database) throws SQLException {
        db = database;
        db.execute(
                "CREATE TABLE t (id INT PRIMARY KEY, n SMALLINT, status VARCHAR(300))",
                "INSERT INTO t VALUES (1, 10, 'new'), (2, 20, 'new')");
        step = new RecordedStep(db);
    }

    @AfterEach
    void close() throws SQLException {
        step.close();
    }

    private static String column(Conflict conflict) {
        return String.valueOf(conflict.column()).toLowerCase(Locale.ROOT);
    }

    @OnEngines
    void aConflictNamesTheRowAndItsThreeValues() throws SQLException {
        step.run("UPDATE t SET status = 'paid'");
        db.execute("UPDATE t SET status = REPEAT('z', 300) WHERE id = 2");

        assertThat(step.undo()).singleElement().satisfies(conflict -> {
            assertThat(conflict.table()).endsWithIgnoringCase(".t");
            assertThat(conflict.key().values()).containsExactly("2");
            assertThat(column(conflict)).isEqualTo("status");
            assertThat(conflict.before()).isEqualTo("new");
            assertThat(conflict.after()).isEqualTo("paid");
            assertThat(conflict.current()).isEqualTo("z".repeat(200) + "…");
            assertThat(conflict.reason()).doesNotContain("paid", "zz");
        });
    }

    private void conflictInEveryWay() throws SQLException {
        step.run("UPDATE t SET status = 'paid', n = 11 WHERE id = 1");
        step.run("DELETE FROM t WHERE id = 2");
        step.run("INSERT INTO t VALUES (3, 30, 'mine'), (4, 40, 'mine')");
        db.execute("UPDATE t SET status = 'theirs' WHERE id IN (1, 3)", "INSERT INTO t VALUES (2, 99, 'theirs')");
        assertThat(step.undo()).flatMap(conflict -> conflict.key().values()).containsExactlyInAnyOrder("1", "2", "3");
    }

    @OnEngines
    void anOperatorMayKeepTheirValues() throws SQLException {
        conflictInEveryWay();

        assertThat(step.undo(step.log, Resolution.KEEP)).isEmpty();
        assertThat(db.rows(ROWS)).containsExactly("1|10|theirs", "2|99|theirs", "3|30|theirs");
    }

    @OnEngines
    void anOperatorMayRestoreOurs() throws SQLException {
        conflictInEveryWay();

        assertThat(step.undo(step.log, Resolution.RESTORE)).isEmpty();
        assertThat(db.rows(ROWS)).containsExactly("1|10|new", "2|20|new");
    }

    @OnEngines
    void aDifferenceThatOverflowsConflictsWithTheCurrentValue() throws SQLException {
        step.run("UPDATE t SET n = n - 5 WHERE id = 1", 1);
        db.execute("UPDATE t SET n = 32767 WHERE id = 1");

        assertThat(step.undo())
                .extracting(CompensatorTest::column, Conflict::before, Conflict::after, Conflict::current)
                .containsExactly(tuple("n", "10", "5", "32767"));
        assertThat(step.undo(step.log, Resolution.RESTORE)).isEmpty();
        assertThat(db.rows(ROWS)).containsExactly("1|10|new", "2|20|new");
    }

    @OnEngines
    void whatWasDroppedOrRetypedIsNamedAlthoughTheTableIsCached() throws SQLException {
        step.run("UPDATE t SET n = 5 WHERE id = 1");
        assertThat(step.undo()).isEmpty();
        step.run("UPDATE t SET n = 6, status = 'paid' WHERE id = 2");

        db.execute(
                db.engine().isMySqlFamily()
                        ? "ALTER TABLE t MODIFY n BIGINT"
                        : "ALTER TABLE t ALTER n SET DATA TYPE BIGINT");
        assertThat(step.undo())
                .isNotEmpty()
                .allMatch(conflict -> conflict.reason().contains("retyped"));
        db.execute("ALTER TABLE t DROP COLUMN n");
        assertThat(step.undo())
                .extracting(CompensatorTest::column, Conflict::reason)
                .containsExactly(tuple("n", "the column has been dropped"));
        assertThat(step.undo(step.log, Resolution.KEEP)).isEmpty();
        assertThat(db.rows(ROWS)).containsExactly("1|new", "2|new");
        db.execute("DROP TABLE t");
        assertThat(step.undo()).extracting(Conflict::reason).containsExactly("the table has been dropped or renamed");
        assertThat(step.undo(step.log, Resolution.KEEP)).isEmpty();
    }

    @OnEngines
    void aForeignKeyAddedSinceTheTableWasCachedIsHonoured() throws SQLException {
        step.run("INSERT INTO t VALUES (3, 0, 'mine')");
        assertThat(step.undo()).isEmpty();
        db.execute(
                "INSERT INTO t VALUES (3, 0, 'mine')",
                "CREATE TABLE c (t INT, FOREIGN KEY (t) REFERENCES t (id) ON DELETE CASCADE)",
                "INSERT INTO c VALUES (3)");

        assertThat(step.undo(step.log, Resolution.RESTORE))
                .singleElement()
                .matches(conflict -> conflict.reason().contains("now refer to this row"));
    }

    @OnEngines({TestEngine.POSTGRESQL, TestEngine.POSTGRESQL_14})
    void aForeignKeyAddedWhileAFirstCompensationWaitsIsHonoured() throws Exception {
        addForeignKeyWhileUndoWaits(0, Child.OLDER);
    }

    @OnEngines({TestEngine.POSTGRESQL, TestEngine.POSTGRESQL_14})
    void aForeignKeyAddedWhileAWellWornCompensationWaitsIsHonoured() throws Exception {
        // Often enough for the server to keep the statements, so that the catalog is no longer read.
        addForeignKeyWhileUndoWaits(12, Child.ADDED_WITH_THE_KEY);
    }

    @OnEngines(TestEngine.POSTGRESQL)
    void aForeignKeyAddedToATableWithoutAStampIsHonoured() throws Exception {
        db.execute("CREATE TYPE mood AS ENUM ('ok')", "ALTER TABLE t ADD m mood");
        addForeignKeyWhileUndoWaits(1, Child.OLDER);
    }

    @OnEngines(TestEngine.POSTGRESQL)
    void aForeignKeyAddedWhileAStepOfTwoTablesWaitsIsHonoured() throws Exception {
        db.execute("CREATE TABLE other (id INT PRIMARY KEY)");
        step.runOn("other", "INSERT INTO other VALUES (1)");
        addForeignKeyWhileUndoWaits(1, Child.OLDER, "INSERT INTO other VALUES (1)");
    }

    /** A child that comes with the key makes the compensation wait for a row, an older one for the table. */
    private enum Child {
        OLDER,
        ADDED_WITH_THE_KEY
    }

    private void addForeignKeyWhileUndoWaits(int earlierUndos, Child child, String... redo) throws Exception {
        db.execute("CREATE TABLE c (t INT)");
        step.run("INSERT INTO t VALUES (3, 0, 'mine')");
        for (int i = 0; i < earlierUndos; i++) {
            assertThat(step.undo()).isEmpty();
            db.execute("INSERT INTO t VALUES (3, 0, 'mine')");
            db.execute(redo);
        }
        if (child == Child.OLDER) {
            db.execute("INSERT INTO c VALUES (3)");
        }
        try (Connection other = db.connect();
                Statement statement = other.createStatement()) {
            other.setAutoCommit(false);
            statement.execute("ALTER TABLE c ADD FOREIGN KEY (t) REFERENCES t ON DELETE CASCADE");
            if (child == Child.ADDED_WITH_THE_KEY) {
                statement.execute("INSERT INTO c VALUES (3)");
            }
            FutureTask<List<Conflict>> undoing = new FutureTask<>(step::undo);
            new Thread(undoing).start();
            Await.until(() -> assertThat(
                            db.rows(
                                    "SELECT 1 FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()"))
                    .isNotEmpty());
            other.commit();

            assertThat(undoing.get())
                    .singleElement()
                    .matches(conflict -> conflict.reason().contains("now refer to this row"));
        }
        assertThat(db.rows("SELECT t FROM c")).containsExactly("3");
    }

    /** Undoes a one-row update and makes it again, so that the table's definition is cached. */
    private void cacheTable() throws SQLException {
        step.run("UPDATE t SET n = 5 WHERE id = 1");
        assertThat(step.undo()).isEmpty();
        db.execute("UPDATE t SET n = 5 WHERE id = 1");
    }

    @OnEngines
    void oneRowIsNotUndoneByAnOutdatedDefinition() throws SQLException {
        cacheTable();

        db.execute("ALTER TABLE t DROP COLUMN n");
        assertThat(step.undo()).extracting(Conflict::reason).containsExactly("the column has been dropped");
        db.execute("ALTER TABLE t ADD COLUMN n BIGINT DEFAULT 5");
        assertThat(step.undo())
                .singleElement()
                .matches(conflict -> conflict.reason().contains("retyped"));
        db.execute("DROP TABLE t");
        assertThat(step.undo(step.log, Resolution.KEEP)).isEmpty();
    }

    @OnEngines({TestEngine.MYSQL, TestEngine.MARIADB})
    void aTriggerAddedSinceTheTableWasCachedIsNoticed() throws SQLException {
        cacheTable();
        db.execute("CREATE TRIGGER keeps BEFORE UPDATE ON t FOR EACH ROW SET NEW.n = OLD.n");

        assertThat(step.undo()).extracting(CompensatorTest::column).containsExactly("n");
    }

    @OnEngines({TestEngine.MYSQL, TestEngine.MARIADB})
    void aForeignKeyAddedSinceOnAPlainIndexIsHonoured() throws SQLException {
        db.execute("CREATE INDEX plain ON t (n)");
        cacheTable();
        db.execute(
                "SET sql_notes = 1 /*!80400 , restrict_fk_on_non_standard_key = OFF */",
                "CREATE TABLE c (n SMALLINT, FOREIGN KEY (n) REFERENCES t (n) ON UPDATE CASCADE)",
                "INSERT INTO c VALUES (5)");

        assertThat(step.undo())
                .singleElement()
                .matches(conflict -> conflict.reason().contains("now refer to this row"));
    }

    @OnEngines
    void manyStatementsAreUndoneByFewAndManyConflictsAreBounded() throws SQLException {
        step.run(IntStream.range(3, 2503)
                .mapToObj(id -> "(" + id + ", " + id + ", 'new')")
                .collect(Collectors.joining(", ", "INSERT INTO t VALUES ", "")));
        step.run("UPDATE t SET n = n + 1, status = 'held'", 1);
        for (int id = 3; id < 8; id++) {
            step.run("DELETE FROM t WHERE id = " + id);
        }
        db.execute("UPDATE t SET status = 'theirs'");
        assertThat(step.undo()).hasSize(Conflicts.LIMIT);

        db.execute("UPDATE t SET status = 'held'");
        assertThat(step.undo()).isEmpty();
        assertThat(step.observed)
                .extracting(statement -> statement.sql().substring(0, 6))
                .containsExactly("INSERT", "UPDATE", "UPDATE", "UPDATE", "DELETE", "DELETE", "DELETE");
        assertThat(db.rows(ROWS)).containsExactly("1|10|new", "2|20|new");
    }

    @OnEngines(TestEngine.MYSQL)
    void theInverseIsListedWithoutTheDatabase() throws SQLException {
        step.run("UPDATE t SET n = n + 3 WHERE id = 1", 1);
        step.run("INSERT INTO t VALUES (3, 0, 'mine')");
        step.connection.close();

        List<InverseStatement> inverse = step.compensator.inverseOf(step.log, 10);

        String table = "`" + db.name() + "`.`t`";
        assertThat(inverse)
                .extracting(InverseStatement::sql)
                .containsExactly(
                        "DELETE FROM " + table + " WHERE `id` = ?",
                        "UPDATE " + table + " SET `n` = `n` - ? WHERE `id` = ?");
        assertThat(inverse.get(1).parameters())
                .containsExactly(
                        new InverseStatement.Parameter(db.name() + ".t", "n", "3"),
                        new InverseStatement.Parameter(db.name() + ".t", "id", "1"));
        assertThat(step.compensator.inverseOf(step.log, 1)).hasSize(1);
    }
}
