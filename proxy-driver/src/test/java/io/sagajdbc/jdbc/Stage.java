package io.sagajdbc.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testdb.TestEngine;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A database that the driver's tests share, with its table {@code t} reset to the rows (1, 10) and (2, 20). */
final class Stage {
    static final List<String> START = List.of("1|10", "2|20");

    private static final Map<TestEngine, TestDatabase> DATABASES = new EnumMap<>(TestEngine.class);

    /** Calls on a connection that note each answer. */
    @FunctionalInterface
    interface Scene {
        void play(Connection connection, Transcript transcript) throws Exception;
    }

    private final TestDatabase database;
    private final String options;

    private Stage(TestDatabase database, String options) {
        this.database = database;
        this.options = options;
    }

    /** Takes options of the vendor's driver, as {@code name=value}. */
    static Stage on(TestEngine engine, String... options) throws SQLException {
        // A test that failed may have left its saga bound.
        SagaRuntime.getDefault().context().binding().abandon();
        TestDatabase database = DATABASES.get(engine);
        if (database == null) {
            database = in(engine.createDatabase()).database();
            DATABASES.put(engine, database);
        }
        String separator = engine == TestEngine.H2 ? ";" : "&";
        Stage stage =
                new Stage(database, Stream.of(options).map(separator::concat).collect(Collectors.joining()));
        stage.reset();
        return stage;
    }

    /** Sets the table up in a database of the test's own. */
    static Stage in(TestDatabase database) throws SQLException {
        database.execute("CREATE TABLE t (id INT PRIMARY KEY, n INT NOT NULL)");
        return new Stage(database, "");
    }

    TestDatabase database() {
        return database;
    }

    void reset() throws SQLException {
        database.execute("DELETE FROM t", "INSERT INTO t VALUES (1, 10), (2, 20)");
    }

    Connection plain() throws SQLException {
        return DriverManager.getConnection(database.url() + options);
    }

    Connection connect(String... settings) throws SQLException {
        return DriverManager.getConnection(database.sagaUrl(settings) + options);
    }

    List<String> rows() throws SQLException {
        return database.rows("SELECT id, n FROM t ORDER BY id");
    }

    /** Plays the scene in a saga, and demands the plain driver's answers and data, and then an exact abort. */
    void matchesPlainDriver(Scene scene) throws Exception {
        matchesPlainDriver((connection, transcript) -> {}, scene);
    }

    /** The prelude runs before the saga begins, and must leave the data as it was. */
    void matchesPlainDriver(Scene prelude, Scene scene) throws Exception {
        matchesPlainDriverUnder("SAGA BEGIN", prelude, scene);
    }

    void matchesPlainDriverUnder(String begin, Scene prelude, Scene scene) throws Exception {
        Transcript expected = new Transcript();
        try (Connection connection = plain()) {
            prelude.play(connection, expected);
            scene.play(connection, expected);
        }
        List<String> written = rows();
        reset();
        Transcript actual = new Transcript();
        try (Connection connection = connect()) {
            prelude.play(connection, actual);
            run(connection, begin);
            try {
                scene.play(connection, actual);
                assertThat(actual.lines())
                        .as("answers; errors: %s", actual.errors())
                        .isEqualTo(expected.lines());
                assertThat(rows()).as("data written").isEqualTo(written);
            } finally {
                run(connection, "SAGA ABORT");
            }
        }
        assertThat(rows()).as("data after the abort").isEqualTo(START);
    }

    /** Plays each string with {@link Statement#execute}. */
    void matchesPlainDriver(String... statements) throws Exception {
        matchesPlainDriver((connection, transcript) -> transcript.execute(connection, statements));
    }

    static void run(Connection connection, String... statements) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            for (String sql : statements) {
                statement.execute(sql);
            }
        }
    }

    static List<String> query(Connection connection, String sql) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            return Transcript.rows(statement.executeQuery(sql));
        }
    }

    static SQLException assertState(String state, org.assertj.core.api.ThrowableAssert.ThrowingCallable call) {
        SQLException error = org.assertj.core.api.Assertions.catchThrowableOfType(SQLException.class, call);
        assertThat((Throwable) error).as("error " + state).isNotNull();
        assertThat(error.getSQLState()).as("state of %s", error.toString()).isEqualTo(state);
        return error;
    }
}
