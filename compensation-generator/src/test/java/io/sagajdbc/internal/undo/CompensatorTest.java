package io.sagajdbc.internal.undo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatObject;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import io.sagajdbc.internal.change.DamagedChangesException;
import io.sagajdbc.internal.change.StoredChanges;
import io.sagajdbc.internal.dialect.Bookkeeping;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testdb.TestEngine;
import io.sagajdbc.internal.testjvm.Await;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.FutureTask;
import java.util.function.Predicate;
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

    private Bookkeeping bookkeeping() {
        return step.dialect.bookkeeping();
    }

    private void assertUndoFails(Predicate<SQLException> kind) {
        assertThatThrownBy(step::undo)
                .isInstanceOfSatisfying(
                        SQLException.class, error -> assertThat(kind).accepts(error));
    }

    private void assertUndoMeetsALockedRow() throws SQLException {
        try (Connection holder = db.connect()) {
            holder.setAutoCommit(false);
            Queries.execute(holder, "UPDATE t SET status = 'busy' WHERE id = 1");
            assertUndoFails(
                    error -> bookkeeping().isContention(error) && !bookkeeping().isUnavailable(error));
            holder.commit();
        }
    }

    @OnEngines
    void aLockTimeoutIsNoConflict() throws SQLException {
        step.run("UPDATE t SET n = 5 WHERE id = 1");
        bookkeeping().boundLockWaits(step.connection, Duration.ZERO);

        assertUndoMeetsALockedRow();
        assertThat(step.undo()).isEmpty();
        assertThat(db.rows(ROWS)).containsExactly("1|10|busy", "2|20|new");
    }

    @OnEngines
    void aLockedRowIsNotWaitedForWhetherOrNotTheTableIsCached() throws SQLException {
        step.run("UPDATE t SET n = 5 WHERE id = 1");
        step.limits = new UndoLimits(Integer.MAX_VALUE, false);
        bookkeeping().boundLockWaits(step.connection, Duration.ofSeconds(30));
        long start = System.nanoTime();

        for (int round = 0; round < 2; round++) {
            assertUndoMeetsALockedRow();
            assertThat(step.undo()).isEmpty();
            db.execute("UPDATE t SET n = 5, status = 'new' WHERE id = 1");
        }
        assertThat(Duration.ofNanos(System.nanoTime() - start)).isLessThan(Duration.ofSeconds(25));
    }

    @OnEngines
    void noWriteHasMoreRowsThanItsLimit() throws SQLException {
        step.run("INSERT INTO t VALUES (3, 0, 'mine'), (4, 0, 'mine'), (5, 0, 'mine')");
        step.run("UPDATE t SET n = n + 1", 1);
        step.run("DELETE FROM t");
        step.limits = new UndoLimits(2, false);

        assertThat(step.undo()).isEmpty();
        assertThat(step.observed)
                .extracting(statement -> statement.parameters().stream()
                        .filter(parameter -> parameter.column().equalsIgnoreCase("id"))
                        .count())
                .containsExactly(2L, 2L, 1L, 2L, 2L, 1L, 2L, 1L);
        assertThat(db.rows(ROWS)).containsExactly("1|10|new", "2|20|new");
    }

    @OnEngines
    void rowsThatReferToEachOtherAreWrittenWhateverTheLimits() throws SQLException {
        db.execute(
                "CREATE TABLE pair (id INT PRIMARY KEY, other INT, FOREIGN KEY (other) REFERENCES pair (id))",
                "INSERT INTO pair VALUES (1, NULL), (2, 1)",
                "UPDATE pair SET other = 2 WHERE id = 1");
        step.runAsOne("pair", "UPDATE pair SET other = NULL", "DELETE FROM pair");
        step.limits = new UndoLimits(1, false);

        assertThat(step.undo()).isEmpty();
        assertThat(db.rows("SELECT * FROM pair ORDER BY id")).containsExactly("1|2", "2|1");
    }

    private void onEachUpdate(String postgreSql, String mySql) throws SQLException {
        if (db.engine().isPostgreSql()) {
            db.execute(
                    "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN " + postgreSql
                            + "; RETURN NEW; END $$",
                    "CREATE TRIGGER f BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION f()");
        } else {
            db.execute("CREATE TRIGGER f BEFORE UPDATE ON t FOR EACH ROW " + mySql);
        }
    }

    @OnEngines({TestEngine.POSTGRESQL, TestEngine.MARIADB})
    void smallerStatementsGetPastAStatementTimeout() throws SQLException {
        db.execute(IntStream.range(3, 31)
                .mapToObj(id -> "(" + id + ", 0, 'new')")
                .collect(Collectors.joining(", ", "INSERT INTO t VALUES ", "")));
        step.run("UPDATE t SET status = 'held'");
        onEachUpdate("PERFORM pg_sleep(0.1)", "SET @slept = SLEEP(0.1)");
        Queries.execute(
                step.connection,
                db.engine().isPostgreSql() ? "SET statement_timeout = 2000" : "SET max_statement_time = 2");

        assertUndoFails(error ->
                bookkeeping().isStatementTimeout(error) && !bookkeeping().isUnavailable(error));
        step.limits = new UndoLimits(1, true);
        assertThat(step.undo()).isEmpty();
        assertThat(db.rows("SELECT DISTINCT status FROM t")).containsExactly("new");
    }

    @OnEngines(TestEngine.MYSQL)
    void aReadThatRunsOutOfTimeIsNoConflict() throws SQLException {
        step.run("UPDATE t SET n = 5 WHERE id = 1");
        Queries.execute(step.connection, "SET max_execution_time = 300");
        try (Connection holder = db.connect()) {
            holder.setAutoCommit(false);
            Queries.execute(holder, "UPDATE t SET status = 'busy' WHERE id = 1");

            assertUndoFails(error ->
                    bookkeeping().isStatementTimeout(error) && !bookkeeping().isUnavailable(error));
            holder.rollback();
        }
    }

    /** H2 reports whatever stops a check as the failure of that check. */
    @OnEngines(TestEngine.H2)
    void aTimeoutInsideACheckIsNoConflict() throws SQLException {
        step.run("UPDATE t SET n = 0 WHERE id = 1");
        db.execute(
                "ALTER TABLE t ADD CHECK (id > 1 OR (SELECT SUM(MOD(x, 7)) FROM SYSTEM_RANGE(0, 100000000000) WHERE x >= n) > 0) NOCHECK");
        Queries.execute(step.connection, "SET QUERY_TIMEOUT 500");

        assertUndoFails(error ->
                bookkeeping().isStatementTimeout(error) && !bookkeeping().isUnavailable(error));
    }

    /** A trigger raises the server's own code for a full disk. */
    @OnEngines({TestEngine.POSTGRESQL, TestEngine.MYSQL, TestEngine.MARIADB})
    void aFullDiskIsNoConflict() throws SQLException {
        step.run("UPDATE t SET n = 5");
        onEachUpdate("RAISE disk_full", "SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = 1114");

        assertUndoFails(
                error -> bookkeeping().isOutOfSpace(error) && !bookkeeping().isUnavailable(error));
    }

    @OnEngines({TestEngine.POSTGRESQL, TestEngine.MYSQL, TestEngine.MARIADB})
    void aLostConnectionIsNoConflict() throws SQLException {
        step.run("UPDATE t SET n = 5");
        onEachUpdate("PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(5)", "KILL CONNECTION_ID()");
        step.connection.setAutoCommit(false);

        assertThatThrownBy(() -> step.compensator.undo(
                        step.connection, step.log, Rules.NONE, Resolution.BY_RULES, null, UndoLimits.NONE))
                .isInstanceOfSatisfying(
                        SQLException.class, error -> assertThatObject(error).matches(bookkeeping()::isUnavailable));
        step.connection.abort(Runnable::run); // Connector/J would try to roll back as it closes.
    }

    @OnEngines(TestEngine.POSTGRESQL)
    void damagedChangesAreThrownBeforeAnythingIsWritten() throws SQLException {
        step.run("DELETE FROM t");
        byte[] part = step.log.part(0);
        part[part.length / 2]++;
        StoredChanges damaged = new StoredChanges() {
            @Override
            public int parts() {
                return 1;
            }

            @Override
            public byte[] part(int index) {
                return part;
            }
        };

        assertThatThrownBy(() -> step.undo(damaged, Resolution.RESTORE))
                .isInstanceOf(DamagedChangesException.class)
                .hasMessageContaining("checksum");
        assertThat(step.observed).isEmpty();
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
