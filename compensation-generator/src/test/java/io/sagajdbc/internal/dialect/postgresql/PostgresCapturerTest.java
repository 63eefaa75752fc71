package io.sagajdbc.internal.dialect.postgresql;

import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL_14;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.capture.IncompleteCaptureException;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import java.sql.BatchUpdateException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.BeforeEach;

class PostgresCapturerTest {
    private static final String DELETE = "DELETE FROM t WHERE id = ?";

    @BeforeEach
    void createTable(TestDatabase db) throws SQLException {
        db.execute(
                "CREATE TABLE t (id serial PRIMARY KEY, n int, note text)",
                "INSERT INTO t (n, note) VALUES (10, 'a'), (20, 'b')");
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void aKnownWriteTakesOneRoundTripAndReadsOnlyWhatItNeeds(TestDatabase db) throws SQLException {
        String update = "UPDATE t SET n = n + ? WHERE id = ? AND n >= 0";
        String insert = "INSERT INTO t (id, note) VALUES (?, 'c') ON CONFLICT DO NOTHING";
        try (Capture capture = new Capture(db)) {
            capture.warmUp(update, 0, 1);
            capture.warmUp(insert, 1);
            capture.warmUp(DELETE, 0);
            // Statistics make the server analyse its statements again, as a change would.
            db.execute("ANALYZE t");
            CountingSockets.take();

            assertThat(capture.write(update, 5, 1)).containsExactly("t: 1,10 -> 1,15");
            assertThat(capture.write(insert, 3)).containsExactly("t: none -> 3,null,c");
            assertThat(capture.write(DELETE, 2)).containsExactly("t: 2,20,b -> none");
            assertThat(CountingSockets.take()).isEqualTo(3);
        }
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void aKnownWriteDoesNotReadTheCatalog(TestDatabase db) throws SQLException {
        try (Capture capture = new Capture(db)) {
            capture.warmUp(DELETE, 0);
            triggerScans(capture);
            long before = triggerScans(capture);
            capture.write(DELETE, 1);
            assertThat(triggerScans(capture)).isEqualTo(before);
        }
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void aBatchIsNotSentRowByRow(TestDatabase db) throws SQLException {
        List<List<Object>> ids =
                IntStream.rangeClosed(3, 1002).mapToObj(List::<Object>of).toList();
        try (Capture capture = new Capture(db)) {
            capture.warmUp(DELETE, 0);
            CountingSockets.take();

            assertThat(capture.batch(
                            "INSERT INTO t VALUES (?, 0, 'x')",
                            new Invocation.KeyRequest(List.of("id"), List.of()),
                            ids))
                    .hasSize(1000)
                    .endsWith("t: none -> 1002,0,x");
            assertThat(CountingSockets.take()).isLessThan(20);
            assertThat(capture.batch("UPDATE t SET note = 'y' WHERE id = ?", null, ids))
                    .hasSize(1000)
                    .startsWith("t: 3,x -> 3,y");
            assertThat(CountingSockets.take()).isLessThan(20);
        }
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void aLongBatchOfInsertsAnswersAsThePlainDriverDoes(TestDatabase db) throws SQLException {
        db.execute("CREATE TABLE tree (id int PRIMARY KEY, parent int REFERENCES tree)");
        List<List<Object>> pairs = IntStream.range(0, 300)
                .mapToObj(i -> List.<Object>of(i, Math.min(i + 1, 99)))
                .toList();
        try (Capture capture = new Capture(db)) {
            List<String> changes = capture.batch(
                    "INSERT INTO t (note, id, n) VALUES (?::text, DEFAULT, ? + 1); -- ?",
                    new Invocation.KeyRequest(List.of("id"), List.of()),
                    pairs);
            assertThat(changes).hasSize(300).startsWith("t: none -> 3,2,0").endsWith("t: none -> 302,100,299");
            assertThat(capture.counts).hasSize(300).containsOnly(1L);
            assertThat(capture.keys)
                    .isEqualTo(IntStream.rangeClosed(3, 302).boxed().toList());

            // In one statement, each of these rows would find the parent that comes after it.
            assertThatThrownBy(() -> capture.batch("INSERT INTO tree VALUES (?, ?)", null, pairs))
                    .isInstanceOf(BatchUpdateException.class)
                    .hasFieldOrPropertyWithValue("SQLState", "23503");
        }
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void aKnownWriteNoticesEachChangeOfItsTable(TestDatabase db) throws SQLException {
        String update = "UPDATE t SET n = 0 WHERE id = ?";
        db.execute(
                "CREATE TABLE first (t int REFERENCES t)",
                "CREATE TABLE second (t int)",
                "CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN NEW.note := 'stamped'; RETURN NEW; END$$");
        try (Capture capture = new Capture(db)) {
            capture.warmUp(update, 0);
            db.execute("CREATE TRIGGER stamp BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION stamp()");
            assertThat(capture.write(update, 1)).containsExactly("t: 1,10,a -> 1,0,stamped");

            capture.warmUp(DELETE, 0);
            db.execute("CREATE TABLE heir (extra text) INHERITS (t)", "INSERT INTO heir VALUES (7, 70, 'g', 'more')");
            assertThat(capture.write(DELETE, 7)).containsExactly("heir: 7,70,g,more -> none");
            capture.connection.commit();
            db.execute("DROP TABLE heir");

            capture.warmUp(DELETE, 0);
            db.execute(
                    "INSERT INTO second VALUES (2)",
                    "ALTER TABLE second ADD FOREIGN KEY (t) REFERENCES t ON DELETE CASCADE");
            assertThat(capture.write(DELETE, 2)).containsExactly("t: 2,20,b -> none", "second: 2 -> none");
        }
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void aBadValueIsNotTakenForAChangeOfTheTableWhateverItSays(TestDatabase db) throws SQLException {
        String update = "UPDATE t SET n = CAST(? AS int) WHERE id = 1";
        try (Capture capture = new Capture(db)) {
            capture.warmUp(update, "10");
            for (String value : List.of("ten", "SagaJDBC is reading the definition of a table again")) {
                capture.execute("SAVEPOINT mine");

                assertThatThrownBy(() -> capture.write(update, value))
                        .hasFieldOrPropertyWithValue("SQLState", "22P02")
                        .hasMessageContaining(value);
                assertThatThrownBy(() -> capture.execute("SELECT 1")).hasFieldOrPropertyWithValue("SQLState", "25P02");
                capture.execute("ROLLBACK TO mine");
            }
            assertThat(capture.write(update, "11")).containsExactly("t: 1,10 -> 1,11");
        }
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void aKnownWriteNoticesAKeyThatPointsAtOnePartition(TestDatabase db) throws SQLException {
        String delete = "DELETE FROM p WHERE id = ?";
        db.execute(
                "CREATE TABLE p (id int PRIMARY KEY) PARTITION BY HASH (id)",
                "CREATE TABLE p0 PARTITION OF p FOR VALUES WITH (MODULUS 1, REMAINDER 0)",
                "INSERT INTO p VALUES (1), (2)");
        try (Capture capture = new Capture(db)) {
            capture.warmUp(delete, 0);
            db.execute("ALTER TABLE t ADD FOREIGN KEY (id) REFERENCES p0 ON DELETE CASCADE");
            assertThat(capture.write(delete, 1)).containsExactly("p: 1 -> none", "t: 1,10,a -> none");
        }
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void rowSecurityIsRefusedOnlyWhereItApplies(TestDatabase db) throws SQLException {
        db.execute("ALTER TABLE t ENABLE ROW LEVEL SECURITY");
        try (Capture capture = new Capture(db)) {
            capture.warmUp(DELETE, 0);
            // Roles belong to the whole server, so this one is never committed.
            capture.execute(
                    "CREATE ROLE " + db.name() + "; GRANT ALL ON t TO " + db.name() + "; SET ROLE " + db.name());
            assertRefused(() -> capture.write(DELETE, 1), "row-level security");

            capture.execute("RESET ROLE");
            assertThat(capture.write(DELETE, 1)).containsExactly("t: 1,10,a -> none");
        }
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void needsNoPrivilegeBeyondReadingTheTable(TestDatabase db) throws SQLException {
        try (Capture capture = new Capture(db)) {
            capture.execute(
                    "CREATE ROLE " + db.name() + "; GRANT UPDATE (n) ON t TO " + db.name() + "; SET ROLE " + db.name());
            assertRefused(() -> capture.write("UPDATE t SET n = 0"), "may not read");

            capture.execute("RESET ROLE; GRANT SELECT ON t TO " + db.name() + "; SET ROLE " + db.name());
            assertThat(capture.write("UPDATE t SET n = 0")).containsExactly("t: 1,10 -> 1,0", "t: 2,20 -> 2,0");
        }
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void aKeyThatOnlyATriggerChangesDoesNotCascadeUnseen(TestDatabase db) throws SQLException {
        db.execute(
                "CREATE TABLE c (t int REFERENCES t ON UPDATE CASCADE)",
                "CREATE FUNCTION move() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN NEW.id := NEW.n; RETURN NEW; END$$",
                "CREATE TRIGGER move BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION move()");
        try (Capture capture = new Capture(db)) {
            assertThatThrownBy(() -> capture.write("UPDATE t SET note = 'z'"))
                    .isInstanceOf(IncompleteCaptureException.class)
                    .hasMessageContaining("a trigger changed a key");
        }
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void capturesAsManyColumnsAndParametersAsTheServerTakes(TestDatabase db) throws SQLException {
        db.execute(IntStream.range(0, 1600)
                .mapToObj(i -> "c" + i + " smallint")
                .collect(Collectors.joining(", ", "CREATE TABLE wide (", ")")));
        db.execute("INSERT INTO wide DEFAULT VALUES");
        Object[] ids = IntStream.rangeClosed(2, 65_536).boxed().toArray();
        String delete = "DELETE FROM t WHERE id IN (" + "?,".repeat(ids.length - 1) + "?)";
        try (Capture capture = new Capture(db)) {
            assertThat(capture.write("UPDATE wide SET c1599 = 1"))
                    .singleElement()
                    .asString()
                    .endsWith(",null,1");
            assertThat(capture.write(delete, ids)).containsExactly("t: 2,20,b -> none");
            assertThat(capture.write(delete, ids)).isEmpty();
        }
    }

    private static void assertRefused(ThrowingCallable write, String because) {
        assertThatThrownBy(write)
                .isNotInstanceOf(IncompleteCaptureException.class)
                .hasMessageContaining(because)
                .hasFieldOrPropertyWithValue("SQLState", SqlStates.REFUSED);
    }

    private static long triggerScans(Capture capture) throws SQLException {
        try (Statement query = capture.connection.createStatement();
                ResultSet row = query.executeQuery(
                        "SELECT seq_scan + idx_scan FROM pg_stat_xact_sys_tables WHERE relname = 'pg_trigger'")) {
            row.next();
            return row.getLong(1);
        }
    }
}
