package io.sagajdbc.jdbc;

import static io.sagajdbc.jdbc.Stage.assertState;
import static io.sagajdbc.jdbc.Stage.run;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestEngine;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;

/** An application's mistakes get the plain driver's errors, and leave what they would leave without a saga. */
class MistakesTest {
    private static final String ADD = "UPDATE t SET n = n + 1 WHERE id = 1";
    private static final List<String> MISTYPED = List.of(
            "SELCT id FROM t",
            "UPDATE t n = 1",
            "UPDATE t SET n = 1 WHERE",
            "DELETE FROM t two words",
            "DELETE FROM t WHERE n > 0 ORDER BY",
            "INSERT INTO t VALUS (5, 5)",
            "INSERT INTO t VALUES (1, 1) ON DUPLICATE KEY UPDATE n = 1 RETURNING",
            "CREATE TABEL u (id INT)",
            "COMMIT RIGHT NOW",
            "ROLLBACK RIGHT NOW");

    @OnEngines
    void aSyntaxErrorIsTheDatabasesOwn(TestEngine engine) throws Exception {
        Stage.on(engine).matchesPlainDriver((connection, transcript) -> {
            for (String sql : MISTYPED) {
                transcript.execute(connection, sql);
                try (Statement batch = connection.createStatement()) {
                    for (String entry : List.of(ADD, sql, ADD)) {
                        batch.addBatch(entry);
                    }
                    transcript.note(batch::executeBatch);
                }
                transcript.note(() -> {
                    try (PreparedStatement prepared = connection.prepareStatement(sql)) {
                        return prepared.execute();
                    }
                });
                connection.setAutoCommit(false);
                transcript.execute(connection, ADD, sql, "SELECT n FROM t WHERE id = 1");
                transcript.attempt(connection::commit);
                connection.setAutoCommit(true);
            }
        });
    }

    @OnEngines
    void checkingTheSyntaxOfARefusedStatementNeitherRunsItNorHarmsTheStep(TestEngine engine) throws Exception {
        Stage stage = engine.isPostgreSql() ? Stage.on(engine, "preferQueryMode=simple") : Stage.on(engine);
        try (Connection connection = stage.connect()) {
            run(connection, "SAGA BEGIN");
            connection.setAutoCommit(false);
            run(connection, ADD);
            for (String sql : List.of("TRUNCATE TABLE t", "DROP TABLE t", "DROP TABLE missing")) {
                assertState("SG001", () -> run(connection, sql));
            }
            assertThat(stage.rows()).isEqualTo(Stage.START);
            connection.commit();
            assertThat(stage.rows()).containsExactly("1|11", "2|20");
            run(connection, "SAGA ABORT");
        }
        assertThat(stage.rows()).isEqualTo(Stage.START);
    }

    @OnEngines
    void sqlThatIsPassedToAPreparedStatement(TestEngine engine) throws Exception {
        Stage.on(engine).matchesPlainDriver((connection, transcript) -> {
            try (PreparedStatement prepared = connection.prepareStatement("SELECT 1")) {
                transcript.note(() -> prepared.execute(ADD));
                transcript.note(() -> prepared.executeUpdate(ADD));
                transcript.note(() -> prepared.executeUpdate(ADD, Statement.RETURN_GENERATED_KEYS));
                transcript.note(() -> prepared.executeLargeUpdate(ADD));
                transcript.note(() -> prepared.executeQuery(ADD));
                transcript.note(prepared::executeQuery);
            }
        });
    }

    @OnEngines
    void aRefusedBatchFailsAsABatchDoes(TestEngine engine) throws Exception {
        Stage stage = Stage.on(engine);
        try (Connection connection = stage.connect();
                Statement batch = connection.createStatement()) {
            run(connection, "SAGA BEGIN");
            batch.addBatch(ADD);
            batch.addBatch("TRUNCATE TABLE t");
            SQLException refusal = assertState("SG001", batch::executeBatch);
            assertThat(stage.rows()).isEqualTo(Stage.START);
            run(connection, "SAGA ABORT");

            assertThat(((BatchUpdateException) refusal).getUpdateCounts())
                    .containsExactly(Statement.EXECUTE_FAILED, Statement.EXECUTE_FAILED);
            assertThat(refusal.getNextException().getSQLState()).isEqualTo("SG001");
        }
    }
}
