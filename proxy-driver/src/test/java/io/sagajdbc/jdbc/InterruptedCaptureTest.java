package io.sagajdbc.jdbc;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MARIADB_CONNECTOR_J;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.jdbc.Stage.query;
import static io.sagajdbc.jdbc.Stage.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.internal.testjvm.Jvm;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** What becomes of a connection when a timeout, a cancel or a lack of memory stops one of capture's own queries. */
class InterruptedCaptureTest {
    private static final String UPDATE_ALL = "UPDATE t SET n = n + 1 WHERE n > 0";

    /** So many rows that the server has sent some of them when it comes to the last. */
    private static final int MANY = 8000;

    /** Returns a connection that holds the lock on the last row. */
    private static Connection lockingLastOf(int rows, Stage stage) throws SQLException {
        stage.database()
                .execute(IntStream.rangeClosed(1, rows)
                        .mapToObj(id -> "(" + id + ", 10)")
                        .collect(Collectors.joining(", ", "INSERT INTO t VALUES ", "")));
        Connection other = stage.plain();
        other.setAutoCommit(false);
        run(other, "UPDATE t SET n = 0 WHERE id = " + rows);
        return other;
    }

    private static void assertUsableAndHoldingNothing(Connection connection, Connection other) throws SQLException {
        assertThat(connection.getAutoCommit()).isTrue();
        assertThat(query(connection, "SELECT 7")).containsExactly("7");
        assertThat(query(other, "SELECT n FROM t WHERE id = 1 FOR UPDATE NOWAIT"))
                .containsExactly("10");
    }

    private static void timeOut(TestDatabase database, int rows) throws SQLException {
        Stage stage = Stage.in(database);
        try (Connection other = lockingLastOf(rows, stage);
                Connection connection = stage.connect();
                Statement statement = connection.createStatement()) {
            run(connection, "SAGA BEGIN");
            try {
                statement.setQueryTimeout(1);
                assertThatThrownBy(() -> statement.executeUpdate(UPDATE_ALL)).isInstanceOf(SQLTimeoutException.class);
                assertUsableAndHoldingNothing(connection, other);
            } finally {
                run(connection, "SAGA ABORT");
            }
        }
    }

    @OnEngines({MYSQL, MARIADB, MARIADB_CONNECTOR_J})
    void aTimeoutBeforeTheFirstRowArrives(TestDatabase database) throws SQLException {
        timeOut(database, 2);
    }

    @OnEngines({MYSQL, MARIADB})
    void aTimeoutAfterSomeRowsHaveArrived(TestDatabase database) throws SQLException {
        timeOut(database, MANY);
    }

    @OnEngines({MYSQL, MARIADB})
    void aTimeoutWhileTheTableIsLocked(TestDatabase database) throws SQLException {
        Stage stage = Stage.in(database);
        try (Connection other = stage.plain();
                Connection connection = stage.connect();
                Statement statement = connection.createStatement()) {
            run(connection, "SET lock_wait_timeout = 20", "SAGA BEGIN");
            try {
                run(other, "LOCK TABLES t WRITE");
                statement.setQueryTimeout(1);
                assertThatThrownBy(() -> statement.executeUpdate(UPDATE_ALL)).isInstanceOf(SQLTimeoutException.class);
            } finally {
                run(connection, "SAGA ABORT");
            }
        }
    }

    @OnEngines({MYSQL, MARIADB})
    void aCancelAfterSomeRowsHaveArrived(TestDatabase database) throws Exception {
        Stage stage = Stage.in(database);
        String waiting = "SELECT 1 FROM information_schema.processlist WHERE db = DATABASE() AND id <> CONNECTION_ID()"
                + " AND info LIKE '%UPDATE%' AND time >= 2";
        try (Connection other = lockingLastOf(MANY, stage);
                Connection connection = stage.connect();
                Statement statement = connection.createStatement()) {
            run(connection, "SAGA BEGIN");
            try {
                CompletableFuture<Void> canceller = CompletableFuture.runAsync(() -> {
                    try {
                        Await.until(() -> assertThat(database.rows(waiting)).isNotEmpty());
                        statement.cancel();
                    } catch (Exception e) {
                        throw new CompletionException(e);
                    }
                });
                assertThatThrownBy(() -> statement.executeUpdate(UPDATE_ALL))
                        .hasMessageMatching("(?is).*(cancel|interrupted).*");
                canceller.join();
                assertUsableAndHoldingNothing(connection, other);
            } finally {
                run(connection, "SAGA ABORT");
            }
        }
    }

    @OnEngines(except = H2)
    void aRowLargerThanTheHeapCostsTheConnectionAndChangesNothing(TestDatabase database) throws Exception {
        String text = database.engine().isMySqlFamily() ? "LONGTEXT" : "TEXT";
        String value = "REPEAT('x', 14000000)";
        database.execute(
                "CREATE TABLE t (id INT PRIMARY KEY, a %1$s, b %1$s, c %1$s, d %1$s)".formatted(text),
                "INSERT INTO t VALUES (1, %1$s, %1$s, %1$s, %1$s)".formatted(value));

        String output = Jvm.onTestClassPath(SmallHeap.class).option("-Xmx40m").run(database.sagaUrl());

        assertThat(output.lines().filter(line -> line.startsWith("answer ")))
                .containsExactly("answer 08 closed", "answer 08 closed", "answer 08 closed");
        Await.until(() ->
                assertThat(database.rows("SELECT id FROM t FOR UPDATE NOWAIT")).containsExactly("1"));
    }

    /** Deletes the row by key and by a search, in autocommit and in a transaction, and prints how each ended. */
    static final class SmallHeap {
        private SmallHeap() {}

        public static void main(String[] arguments) throws SQLException {
            for (List<String> statements : List.of(
                    List.of("DELETE FROM t WHERE id = 1"),
                    List.of("DELETE FROM t"),
                    List.of("BEGIN", "INSERT INTO t (id) VALUES (2)", "DELETE FROM t"))) {
                try (Connection connection = DriverManager.getConnection(arguments[0]);
                        Connection second = DriverManager.getConnection(arguments[0])) {
                    run(connection, "SAGA BEGIN");
                    try {
                        run(connection, statements.toArray(String[]::new));
                    } catch (SQLException e) {
                        System.out.println("answer " + e.getSQLState().substring(0, 2)
                                + (connection.isClosed() ? " closed" : " open"));
                    }
                    run(second, "SAGA ABORT");
                }
            }
        }
    }
}
