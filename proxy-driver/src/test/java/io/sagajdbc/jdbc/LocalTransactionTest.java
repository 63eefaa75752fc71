package io.sagajdbc.jdbc;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL_14;
import static io.sagajdbc.jdbc.Stage.assertState;
import static io.sagajdbc.jdbc.Stage.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.SagaException;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.execution.Participant;
import io.sagajdbc.internal.support.SqlCall;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestEngine;
import java.sql.Connection;
import java.sql.Savepoint;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Each increment is a different power of two, so a change that is wrongly kept or dropped shows after the abort. */
class LocalTransactionTest {
    private static String add(int amount) {
        return "UPDATE t SET n = n + " + amount + " WHERE id = 1";
    }

    @OnEngines
    void commitsRollbacksAndSavepointsByCall(TestEngine engine) throws Exception {
        Stage.on(engine).matchesPlainDriver((connection, transcript) -> {
            connection.setAutoCommit(false);
            Savepoint beforeAll = connection.setSavepoint();
            run(connection, add(1));
            connection.rollback(beforeAll);
            run(connection, add(2));
            Savepoint named = connection.setSavepoint("a");
            run(connection, add(4));
            Savepoint inner = connection.setSavepoint();
            run(connection, add(8));
            connection.releaseSavepoint(inner);
            connection.rollback(named);
            run(connection, add(16));
            connection.commit();
            run(connection, add(32));
            connection.rollback();
            run(connection, add(64));
            connection.setAutoCommit(true);
            run(connection, add(128));
            transcript.note(connection::getAutoCommit);
            transcript.attempt(connection::commit);
            transcript.attempt(connection::rollback);
        });
    }

    @OnEngines
    void commitsRollbacksAndSavepointsInSql(TestEngine engine) throws Exception {
        Stage.on(engine)
                .matchesPlainDriver(
                        "BEGIN",
                        add(1),
                        "SAVEPOINT a",
                        add(2),
                        "SAVEPOINT A",
                        add(4),
                        "ROLLBACK TO SAVEPOINT a",
                        "RELEASE SAVEPOINT a",
                        add(8),
                        "ROLLBACK TO SAVEPOINT a",
                        "COMMIT",
                        add(16),
                        "BEGIN",
                        add(32),
                        "ROLLBACK",
                        "BEGIN",
                        add(64),
                        "BEGIN",
                        add(128),
                        "ROLLBACK");
    }

    @OnEngines
    void callsAndSqlMix(TestEngine engine) throws Exception {
        Stage.on(engine).matchesPlainDriver((connection, transcript) -> {
            transcript.execute(connection, "BEGIN", add(1));
            transcript.attempt(connection::commit);
            transcript.execute(connection, add(2));
            transcript.attempt(connection::rollback);
            transcript.execute(connection, "COMMIT");
            connection.setAutoCommit(false);
            transcript.execute(connection, add(4), "COMMIT", add(8), "ROLLBACK", add(16));
            connection.setSavepoint("b");
            transcript.execute(
                    connection,
                    add(32),
                    "ROLLBACK TO SAVEPOINT \"b\"".replace("\"", engine.isMySqlFamily() ? "" : "\""));
            connection.setAutoCommit(true);
        });
    }

    @OnEngines(except = H2)
    void aChainedTransactionIsANewStep(TestEngine engine) throws Exception {
        Stage.on(engine)
                .matchesPlainDriver(
                        "BEGIN", add(1), "COMMIT AND CHAIN", add(2), "ROLLBACK AND CHAIN", add(4), "ROLLBACK", add(8));
    }

    @OnEngines(except = {POSTGRESQL, POSTGRESQL_14})
    void autocommitSetInSql(TestEngine engine) throws Exception {
        Stage.on(engine).matchesPlainDriver((connection, transcript) -> {
            transcript.execute(connection, "SET autocommit = 0", add(1), "ROLLBACK", add(2), "COMMIT", add(4));
            transcript.execute(connection, "SET autocommit = 1", add(8), "ROLLBACK");
            connection.setAutoCommit(false);
            transcript.execute(connection, add(16), "SET autocommit = 1", add(32), "ROLLBACK");
        });
    }

    @OnEngines
    void aBlockOpenedBeforeTheSagaIsKnown(TestEngine engine) throws Exception {
        Stage.on(engine)
                .matchesPlainDriver(
                        (connection, transcript) -> run(connection, add(0), "BEGIN", "SELECT 1"),
                        (connection, transcript) -> transcript.execute(connection, add(1), "ROLLBACK", add(2)));
    }

    @OnEngines
    void aBlockClosedBeforeTheSagaIsForgotten(TestEngine engine) throws Exception {
        Stage.on(engine)
                .matchesPlainDriver(
                        (connection, transcript) -> run(connection, "BEGIN", add(0), "COMMIT", add(0)),
                        (connection, transcript) -> transcript.execute(connection, add(1), "ROLLBACK"));
    }

    @OnEngines
    void aFailedStatementLeavesWhatTheDatabaseLeaves(TestEngine engine) throws Exception {
        Stage.on(engine).matchesPlainDriver(LocalTransactionTest::failAndCommit);
    }

    @OnEngines(POSTGRESQL)
    void autosaveKeepsTheStep(TestEngine engine) throws Exception {
        Stage.on(engine, "autosave=always").matchesPlainDriver(LocalTransactionTest::failAndCommit);
        Stage.on(engine, "autosave=always", "cleanupSavepoints=true")
                .matchesPlainDriver(LocalTransactionTest::failAndCommit);
    }

    private static void failAndCommit(Connection connection, Transcript transcript) throws Exception {
        connection.setAutoCommit(false);
        transcript.execute(connection, add(1), "INSERT INTO t VALUES (3, 3), (1, 1)", add(2));
        transcript.attempt(connection::commit);
        transcript.execute(connection, add(4), "SELECT nothing FROM t");
        transcript.attempt(connection::commit);
        run(connection, add(8));
        Savepoint savepoint = connection.setSavepoint();
        transcript.execute(connection, add(16), "INSERT INTO t VALUES (1, 1)");
        connection.rollback(savepoint);
        connection.setAutoCommit(true);
    }

    @OnEngines(H2)
    void changingIsolationCommitsOnH2(TestEngine engine) throws Exception {
        Stage.on(engine).matchesPlainDriver((connection, transcript) -> {
            connection.setAutoCommit(false);
            run(connection, add(1));
            connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
            connection.rollback();
        });
    }

    @OnEngines({MYSQL, MARIADB})
    void aDeadlockInAReadDropsTheStep(TestEngine engine) throws Exception {
        Stage stage = Stage.on(engine);
        try (Connection connection = stage.connect();
                Connection other = stage.plain()) {
            run(connection, "SAGA BEGIN");
            connection.setAutoCommit(false);
            run(connection, add(1));
            other.setAutoCommit(false);
            // InnoDB picks the transaction that has written less.
            run(
                    other,
                    "INSERT INTO t VALUES (5, 0), (6, 0), (7, 0), (8, 0), (9, 0)",
                    "UPDATE t SET n = 0 WHERE id = 2");
            CompletableFuture<Void> rival = CompletableFuture.runAsync(() -> SqlCall.runUnchecked(() -> {
                run(other, add(0));
                other.rollback();
            }));
            assertState("40001", () -> run(connection, "SELECT n FROM t WHERE id = 2 FOR UPDATE"));
            rival.get();
            run(connection, add(2));
            connection.commit();
            assertThat(stage.rows()).containsExactly("1|12", "2|20");
            run(connection, "SAGA ABORT");
        }
        assertThat(stage.rows()).isEqualTo(Stage.START);
    }

    @OnEngines
    void closingDropsTheOpenStepAndTheSagaGoesOn(TestEngine engine) throws Exception {
        Stage stage = Stage.on(engine);
        try (Connection connection = stage.connect()) {
            run(connection, "SAGA BEGIN", add(1));
            connection.setAutoCommit(false);
            run(connection, add(2));
        }
        assertThat(stage.rows()).containsExactly("1|11", "2|20");
        try (Connection connection = stage.connect()) {
            run(connection, add(4), "SAGA ABORT");
        }
        assertThat(stage.rows()).isEqualTo(Stage.START);
    }

    @OnEngines
    void endCommitsAnOpenStepAndAbortRollsItBack(TestEngine engine) throws Exception {
        Stage stage = Stage.on(engine);
        try (Connection connection = stage.connect()) {
            run(connection, "SAGA BEGIN", add(1), "BEGIN", add(2), "SAGA ABORT");
            assertThat(stage.rows()).isEqualTo(Stage.START);
            run(connection, "SAGA BEGIN", "BEGIN", add(4), "SAGA END", add(8));
            assertThat(stage.rows()).containsExactly("1|22", "2|20");
        }
    }

    @OnEngines({H2, POSTGRESQL})
    void committedWorkDoesNotStandInTheWayOfASaga(TestEngine engine) throws Exception {
        Stage stage = Stage.on(engine);
        try (Connection connection = stage.connect()) {
            run(connection, "SELECT 1; SELECT 2", add(1));
            Sagas.begin("after a script").end();
            run(connection, "SAGA BEGIN", "BEGIN", add(2), "COMMIT", "SAGA END", add(4));
            connection.setAutoCommit(false);
            run(connection, "SAGA BEGIN", add(8), "SAGA END");
        }
        assertThat(stage.rows()).containsExactly("1|25", "2|20");
    }

    @OnEngines(H2)
    void aLostConnectionDoesNotStandInTheWayOfASaga(TestEngine engine) throws Exception {
        try (Connection lost = Stage.on(engine).connect()) {
            lost.setAutoCommit(false);
            run(lost, add(1));
            assertThatThrownBy(() -> Sagas.begin("too early")).isInstanceOf(SagaException.class);
            lost.unwrap(Participant.class).vendorConnection().close();
            Sagas.begin("in time").end();
        }
    }

    @OnEngines
    void aTransactionThatHasWrittenCannotBeginASaga(TestEngine engine) throws Exception {
        try (Connection connection = Stage.on(engine).connect()) {
            for (String write :
                    List.of(add(1), engine.isMySqlFamily() ? "REPLACE t VALUES (1, 1)" : "SELECT 1; " + add(1))) {
                run(connection, "BEGIN", write);
                assertState("SG005", () -> run(connection, "SAGA BEGIN"));
                run(connection, "ROLLBACK");
            }
            connection.setAutoCommit(false);
            run(connection, add(1));
            assertState("SG005", () -> run(connection, "SAGA BEGIN"));
            assertThatThrownBy(() -> Sagas.begin("late"))
                    .isInstanceOf(SagaException.class)
                    .cause()
                    .hasFieldOrPropertyWithValue("SQLState", "SG005");
            connection.commit();
            run(connection, "WITH one AS (SELECT 1 AS x) SELECT x FROM one", "SELECT n FROM t FOR UPDATE");
            run(connection, "SAGA BEGIN", "SAGA END");
        }
    }
}
