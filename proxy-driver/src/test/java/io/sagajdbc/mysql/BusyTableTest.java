package io.sagajdbc.mysql;

import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MARIADB_CONNECTOR_J;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.internal.dialect.mysql.capture.CheckClock;
import io.sagajdbc.internal.execution.Participant;
import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.extension.ExtendWith;

/** A table that is written without pause takes the shortest paths. They must stay short, and still notice DDL. */
@ExtendWith(StopsEngine.class)
class BusyTableTest {
    private static final String CREATE =
            "CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, n INT, note VARCHAR(20), money DECIMAL(8,2))";
    private static final String ROWS = "INSERT INTO t VALUES (1, 1, 'a', 1), (2, 2, 'b', 2), (3, NULL, 'c', NULL)";

    private final AtomicLong nanos = new AtomicLong();

    private Client begin(TestDatabase db) throws SQLException {
        Client saga = Client.inSaga(db.sagaUrl());
        saga.connection()
                .unwrap(DatabaseHandle.class)
                .captureContext()
                .shared(CheckClock.class, () -> new CheckClock(nanos::get));
        return saga;
    }

    /** Spends the table's budget of full checks, which does not refill while the clock stands. */
    private static void makeBusy(Client saga) throws SQLException {
        saga.connection().setAutoCommit(false);
        for (int write = 0; write < 110; write++) {
            saga.update("UPDATE t SET note = 'x' WHERE id = 1");
        }
        saga.connection().rollback();
        saga.connection().setAutoCommit(true);
    }

    private interface Work {
        void run() throws SQLException;
    }

    private static long statements(Client client, Work work) throws SQLException {
        // Past the wrapper, which takes SHOW for a possible change of session.
        Client vendor = new Client(client.connection().unwrap(Participant.class).vendorConnection());
        String questions = "SHOW SESSION STATUS LIKE 'Questions'";
        long before = vendor.number(questions);
        work.run();
        return vendor.number(questions) - before - 1;
    }

    @OnEngines({MYSQL, MARIADB, MARIADB_CONNECTOR_J})
    void simpleWritesAddFewStatements(TestDatabase db) throws SQLException {
        db.execute(CREATE, ROWS);
        List<String> before = db.rows("SELECT * FROM t");
        try (Client saga = begin(db)) {
            makeBusy(saga);
            saga.connection().setAutoCommit(false);

            assertThat(statements(saga, () -> saga.update("INSERT INTO t (n, note) VALUES (?, ?)", 1, "é")))
                    .isEqualTo(2);
            String update = "UPDATE t SET money = money - ?, note = ? WHERE id = ?";
            assertThat(statements(saga, () -> saga.update(update, 3, "y", 2))).isEqualTo(3);
            saga.connection().commit();
            saga.run("SAGA ABORT");
        }
        assertThat(db.rows("SELECT * FROM t")).isEqualTo(before);
    }

    @OnEngines({MYSQL, MARIADB})
    void batchesAddNoStatementPerRow(TestDatabase db) throws SQLException {
        db.execute(CREATE);
        List<List<Integer>> ids =
                IntStream.rangeClosed(1, 1000).mapToObj(List::of).toList();
        try (Client saga = begin(db)) {
            saga.connection().setAutoCommit(false);
            saga.update("DELETE FROM t WHERE id = 0");
            for (String sql : List.of(
                    "INSERT INTO t (id, n) VALUES (?, 0)",
                    "INSERT INTO t (n) VALUES (?)",
                    "UPDATE t SET n = n + 1 WHERE id = ?",
                    "INSERT INTO t (id) VALUES (? + 1500) ON DUPLICATE KEY UPDATE n = 0",
                    "DELETE FROM t WHERE id = ?")) {
                assertThat(statements(saga, () -> saga.batch(sql, ids))).as(sql).isLessThan(ids.size() + 40);
            }
            saga.connection().commit();
            saga.run("SAGA ABORT");
        }
        assertThat(db.rows("SELECT * FROM t")).isEmpty();
    }

    @OnEngines({MYSQL, MARIADB})
    void changesOfSchemaAreNoticedAtOnce(TestDatabase db) throws SQLException {
        String invisible = db.engine().isMariaDb() ? " INVISIBLE" : "";
        db.execute(CREATE, ROWS, "CREATE TABLE child (t INT)", "INSERT INTO child VALUES (2)");
        Map<String, String> writeAfterChange = new LinkedHashMap<>();
        writeAfterChange.put("ALTER TABLE t ADD added INT" + invisible + " DEFAULT 5", "DELETE FROM t WHERE id = 2");
        writeAfterChange.put("ALTER TABLE t MODIFY money DECIMAL(9,3)", "INSERT INTO t (money) VALUES (1.25)");
        writeAfterChange.put("ALTER TABLE t MODIFY n BIGINT", "UPDATE t SET n = n + 1 WHERE id = 2 AND n > 0");
        writeAfterChange.put(
                "ALTER TABLE t ADD at DATETIME" + invisible + " ON UPDATE CURRENT_TIMESTAMP",
                "UPDATE t SET n = n + 1 WHERE id = 2 AND n > 0");
        writeAfterChange.put("ALTER TABLE t DROP money", "DELETE FROM t WHERE id = 2");
        writeAfterChange.put(
                "ALTER TABLE child ADD FOREIGN KEY (t) REFERENCES t (id) ON DELETE CASCADE",
                "DELETE FROM t WHERE id = 2");
        for (Map.Entry<String, String> step : writeAfterChange.entrySet()) {
            try (Client saga = begin(db)) {
                makeBusy(saga);
                db.execute(step.getKey());
                List<String> before = contents(db);
                assertThat(saga.update(step.getValue())).isEqualTo(1);
                saga.run("SAGA ABORT");
                assertThat(contents(db)).as(step.getKey()).isEqualTo(before);
            }
        }
    }

    private static List<String> contents(TestDatabase db) throws SQLException {
        List<String> columns = db.rows("SELECT column_name FROM information_schema.columns"
                + " WHERE table_schema = DATABASE() AND table_name = 't' ORDER BY ordinal_position");
        return db.rows("SELECT " + String.join(", ", columns) + ", (SELECT COUNT(*) FROM child) FROM t");
    }

    @OnEngines({MYSQL, MARIADB})
    void aNewTriggerIsNoticedWithinOneInterval(TestDatabase db) throws SQLException {
        db.execute(CREATE, ROWS);
        try (Client saga = begin(db)) {
            makeBusy(saga);
            db.execute("CREATE TRIGGER shout BEFORE INSERT ON t FOR EACH ROW SET NEW.note = UPPER(NEW.note)");
            nanos.addAndGet(TimeUnit.MILLISECONDS.toNanos(100));
            saga.update("INSERT INTO t (note) VALUES ('quiet')");
            saga.run("SAGA ABORT");
        }
        assertThat(db.rows("SELECT note FROM t")).containsExactly("a", "b", "c");
    }

    @OnEngines({MYSQL, MARIADB, MARIADB_CONNECTOR_J})
    void aTableOfTheSameNameInAnotherDatabaseIsAnotherTable(TestDatabase db) throws SQLException {
        try (TestDatabase twin = db.engine().createDatabase()) {
            db.execute(CREATE, ROWS);
            twin.execute(CREATE, ROWS);
            List<String> before = db.rows("SELECT * FROM t");
            try (Client saga = begin(db)) {
                makeBusy(saga);
                saga.run("USE " + twin.name());
                makeBusy(saga);
                saga.run("INSERT INTO t (n) VALUES (4)", "UPDATE t SET n = n + 1 WHERE id = 1");
                saga.connection().setCatalog(twin.name());
                saga.connection().setCatalog(db.name());
                saga.run("DELETE FROM t WHERE id = 1", "INSERT INTO t (n) VALUES (5)");
                saga.run("UPDATE t JOIN %1$s.t USING (id) SET %1$s.t.n = 8, %2$s.t.note = 'z'"
                        .formatted(twin.name(), db.name()));
                saga.run("SAGA ABORT");
            }
            assertThat(db.rows("SELECT * FROM t")).isEqualTo(before);
            assertThat(twin.rows("SELECT * FROM t")).isEqualTo(before);
        }
    }
}
