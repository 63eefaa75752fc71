package io.sagajdbc.jdbc;

import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;

import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestEngine;
import java.util.List;

/** MariaDB's {@code innodb_snapshot_isolation}, which is on by default in 11.8, fails what it fails without a saga. */
class MySqlSnapshotCheckTest {
    private static final List<String> WRITES = List.of(
            "INSERT INTO t VALUES (1, 0) ON DUPLICATE KEY UPDATE n = n + 1",
            "REPLACE INTO t VALUES (1, 5)",
            "INSERT IGNORE INTO t VALUES (3, 0)",
            "INSERT INTO t SELECT 4, 0",
            "UPDATE t SET n = 9 WHERE id = 1");

    private static void changeRowTwoAfter(TestEngine engine, String begin, String statement) throws Exception {
        Stage stage = Stage.on(engine, "sessionVariables=innodb_snapshot_isolation=ON");
        stage.matchesPlainDriverUnder(begin, (connection, transcript) -> {}, (connection, transcript) -> {
            connection.setAutoCommit(false);
            for (String write : WRITES) {
                transcript.execute(connection, write, statement);
                stage.database().execute("UPDATE t SET n = n + 1 WHERE id = 2", "UPDATE t SET n = n - 1 WHERE id = 2");
                transcript.execute(connection, "UPDATE t SET n = n + 5 WHERE id = 2");
                transcript.execute(connection, "SELECT @@innodb_snapshot_isolation");
                connection.commit();
            }
            connection.setAutoCommit(true);
        });
    }

    @OnEngines(MARIADB)
    void aTransactionThatHasOnlyWrittenMayWriteARowThatHasChangedSince(TestEngine engine) throws Exception {
        changeRowTwoAfter(engine, "SAGA BEGIN", "UPDATE t SET n = n + 1 WHERE id = 1");
    }

    @OnEngines(MARIADB)
    void aTransactionThatHasReadIsStillProtected(TestEngine engine) throws Exception {
        changeRowTwoAfter(engine, "SAGA BEGIN", "SELECT n FROM t WHERE id = 2");
    }

    @OnEngines(MARIADB)
    void lookingForTheRowsToLockIsNoReadOfTheApplications(TestEngine engine) throws Exception {
        changeRowTwoAfter(engine, "SAGA BEGIN LOCKED", "UPDATE t SET n = n + 1 WHERE id = 1");
    }
}
