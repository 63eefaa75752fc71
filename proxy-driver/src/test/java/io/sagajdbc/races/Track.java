package io.sagajdbc.races;

import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testdb.TestEngine;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.FutureTask;

/** A database with the tables that races are run on, and the connections that run them. */
final class Track implements AutoCloseable {
    private static final List<String> TABLES = List.of("keyless", "child", "parent", "t");
    private static final String CREATE = """
            CREATE TABLE t (id INT PRIMARY KEY, code VARCHAR(5) UNIQUE, n INT);
            CREATE TABLE keyless (id INT, code VARCHAR(5), n INT);
            CREATE TABLE parent (id INT PRIMARY KEY, n INT);
            CREATE TABLE child (id INT PRIMARY KEY, p INT, n INT,
                                FOREIGN KEY (p) REFERENCES parent (id) ON DELETE CASCADE ON UPDATE CASCADE)""";
    private static final String FILL = """
            INSERT INTO t VALUES (1, 'a', 10), (2, 'b', 20), (3, 'c', 30);
            INSERT INTO keyless SELECT * FROM t;
            INSERT INTO parent VALUES (1, 0), (2, 0);
            INSERT INTO child VALUES (1, 1, 10), (2, 2, 20)""";

    /** MariaDB's serialization failure, which has no SQLState of its own. */
    private static final int CHANGED_SINCE_SNAPSHOT = 1020;

    /** What the write answered, and the rows once both transactions had ended. */
    record Result(String answer, List<String> rows) {}

    private final TestDatabase db;
    private final Connection rival;
    private final Connection plain;
    private final Connection saga;
    private boolean altered;

    Track(TestEngine engine) throws SQLException {
        db = engine.createDatabase();
        rival = db.connect();
        plain = db.connect();
        saga = db.connectSaga("saga.bind=connection");
        run(rival, CREATE);
        if (engine == TestEngine.H2) {
            run(plain, "SET LOCK_TIMEOUT 60000");
            run(saga, "SET LOCK_TIMEOUT 60000");
        }
    }

    List<String> rivalAlone(Race race) throws SQLException {
        reset(race);
        run(rival, race.rival());
        return rows();
    }

    Result plainly(Race race, int isolation) throws Exception {
        reset(race);
        return race(race, plain, isolation);
    }

    /** Leaves the saga open for {@link #abort}. */
    Result inSaga(Race race, int isolation) throws Exception {
        reset(race);
        run(saga, "SAGA BEGIN");
        return race(race, saga, isolation);
    }

    List<String> abort() throws SQLException {
        run(saga, "SAGA ABORT");
        return rows();
    }

    private Result race(Race race, Connection writer, int isolation) throws Exception {
        String session = LockWaits.sessionId(db.engine(), writer);
        writer.setTransactionIsolation(isolation);
        writer.setAutoCommit(false);
        // A rehearsal, so that the race meets whatever is cached of the statement and its tables.
        write(writer, race, false);
        // At REPEATABLE READ this takes the snapshot. Reading a table would keep the rival from altering it.
        run(writer, race.changesSchema() ? "SELECT 1" : "SELECT count(*) FROM t, keyless, parent, child");

        FutureTask<String> write = new FutureTask<>(() -> write(writer, race, true));
        rival.setAutoCommit(false);
        try {
            run(rival, race.rival());
            new Thread(write, "writer").start();
            LockWaits.await(db.engine(), rival, session, write);
        } finally {
            rival.setAutoCommit(true);
        }
        String answer = write.get();
        writer.setAutoCommit(true);
        return new Result(answer, rows());
    }

    /** At REPEATABLE READ some databases answer with a serialization failure, with a saga as without. */
    private static String write(Connection writer, Race race, boolean commit) throws SQLException {
        try (PreparedStatement statement = writer.prepareStatement(race.write())) {
            int count = statement.executeUpdate();
            if (commit) {
                writer.commit();
            }
            return count + " rows";
        } catch (SQLException failure) {
            return "error " + (failure.getErrorCode() == CHANGED_SINCE_SNAPSHOT ? "40001" : failure.getSQLState());
        } finally {
            writer.rollback();
        }
    }

    private void reset(Race race) throws SQLException {
        for (String table : TABLES) {
            run(rival, (altered ? "DROP TABLE " : "DELETE FROM ") + table);
        }
        run(rival, altered ? CREATE + ";" + FILL : FILL);
        altered = race.changesSchema();
    }

    private List<String> rows() throws SQLException {
        List<String> rows = new ArrayList<>();
        for (String table : TABLES) {
            try (Statement query = rival.createStatement();
                    ResultSet row = query.executeQuery("SELECT * FROM " + table + " ORDER BY id")) {
                while (row.next()) {
                    StringJoiner values = new StringJoiner(", ", table + "(", ")");
                    for (int i = 1; i <= row.getMetaData().getColumnCount(); i++) {
                        values.add(row.getString(i));
                    }
                    rows.add(values.toString());
                }
            }
        }
        return rows;
    }

    private static void run(Connection connection, String statements) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            for (String sql : statements.split(";", -1)) {
                statement.execute(sql);
            }
        }
    }

    @Override
    public void close() throws SQLException {
        try (db;
                rival;
                plain) {
            saga.close();
        }
    }
}
