package io.sagajdbc.system.faults;

import static io.sagajdbc.internal.testdb.TestEngine.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.compensation.CompensationOutcome;
import io.sagajdbc.internal.compensation.UndoObserver;
import io.sagajdbc.internal.connection.EngineConnection;
import io.sagajdbc.internal.journal.AuditTable;
import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.model.StateDetail;
import io.sagajdbc.internal.runtime.SagaOperator;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.system.api.Bank;
import io.sagajdbc.system.api.SagaTestBase;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** Each gives a clear error, and no write commits without its record. */
class HostileGroundTest extends SagaTestBase {
    private void completeOne() throws SQLException {
        try (SagaScope saga = Sagas.begin("earlier")) {
            bank.add(3, 0);
            bank.setStatus(3, "used");
            saga.end();
        }
    }

    @OnEngines({POSTGRESQL, MYSQL, MARIADB})
    void missingGrants() throws Exception {
        TestDatabase database = bank.database;
        String user = database.name();
        boolean postgres = database.engine().isPostgreSql();
        database.execute(
                "CREATE USER " + user + (postgres ? " PASSWORD" : " IDENTIFIED BY") + " 'hush-hush'",
                "GRANT SELECT, INSERT, UPDATE, DELETE ON account TO " + user);
        String url = database.sagaUrl().replaceFirst("user=.*", "user=" + user + "&password=hush-hush");
        try (Connection connection = DriverManager.getConnection(url);
                SagaScope unused = Sagas.begin("ungranted")) {
            assertFails("SG005", () -> Bank.add(connection, 1, 1))
                    .hasMessageContaining("sagactl schema")
                    .hasMessageNotContaining("hush-hush");

            SagaRuntime.getDefault().databases().behind(bank.pool).open();
            for (String table : List.of("saga_meta", "saga_lease", "saga_state")) {
                database.execute("GRANT SELECT, INSERT, UPDATE, DELETE ON " + table + " TO " + user);
            }
            assertThatThrownBy(() -> Bank.add(connection, 1, 1)).hasMessageContaining("saga_log");
        } finally {
            Sagas.shutdown(Duration.ZERO);
            database.execute(postgres ? "DROP OWNED BY " + user : "DO 0", "DROP USER " + user);
        }
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines({POSTGRESQL, MYSQL, MARIADB})
    void aReadOnlyConnectionReadsAndCannotWrite() throws Exception {
        try (Connection connection = bank.database.connectSaga();
                SagaScope saga = Sagas.begin("read only")) {
            Bank.update(
                    connection,
                    bank.database.engine().isPostgreSql()
                            ? "SET default_transaction_read_only = on"
                            : "SET SESSION TRANSACTION READ ONLY");
            assertThat(Bank.update(connection, "SELECT * FROM account")).isEqualTo(-1);
            assertFails("25006", () -> Bank.add(connection, 1, 1));
            saga.end();
        }
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines({H2, POSTGRESQL})
    void aFullApplicationPoolDoesNotStopAnAbort() throws Exception {
        try (HikariDataSource one = new HikariDataSource()) {
            one.setJdbcUrl(bank.database.sagaUrl());
            one.setMaximumPoolSize(1);
            try (Connection only = one.getConnection();
                    SagaScope unused = Sagas.begin("pooled")) {
                Bank.add(only, 1, 1);
            }
        }
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines(H2)
    void aFullPoolOfOurOwnPutsTheAbortOffAndSaysWhy() throws Exception {
        SagaScope saga = Sagas.begin("starved");
        SagaRepository store;
        try (Connection connection = bank.database.connectSaga("saga.wait=1s")) {
            Bank.add(connection, 1, 1);
            store = DatabaseHandle.behind(connection).open();
        }
        List<EngineConnection> taken = new ArrayList<>();
        try {
            while (taken.size() < 9) {
                taken.add(store.database().borrow());
            }
            assertFails("SG003", saga::abort).hasMessageContaining("saga.pool");
        } finally {
            taken.forEach(EngineConnection::close);
        }
        awaitState(saga.id(), SagaState.COMPENSATED);
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines(POSTGRESQL)
    void aFullPoolOfOurOwnHidesNoNewCascade() throws Exception {
        bank.database.execute("CREATE TABLE card (id INT PRIMARY KEY, account INT)", "INSERT INTO card VALUES (1, 1)");
        SagaRepository store =
                SagaRuntime.getDefault().databases().behind(bank.pool).open();
        List<EngineConnection> taken = new ArrayList<>();
        try (Connection connection = bank.pool.getConnection();
                SagaScope unused = Sagas.begin("starved")) {
            connection.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
            connection.setAutoCommit(false);
            Bank.update(connection, "SELECT * FROM ledger");
            bank.database.execute(
                    "ALTER TABLE card ADD FOREIGN KEY (account) REFERENCES account (id) ON DELETE CASCADE");
            try {
                while (taken.size() < 9) {
                    taken.add(store.database().borrow());
                }
                Bank.update(connection, "DELETE FROM account WHERE id = 1");
            } finally {
                taken.forEach(EngineConnection::close);
            }
            connection.commit();
        }
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
        assertThat(bank.database.rows("SELECT COUNT(*) FROM card")).containsExactly("1");
    }

    @OnEngines({H2, POSTGRESQL, MARIADB})
    void aStepWhoseRecordFailsIsRolledBackWithAClearError() throws Exception {
        completeOne();
        bank.database.execute("ALTER TABLE saga_log ADD CONSTRAINT disk_full CHECK (seq < 2)");
        try (Connection connection = bank.pool.getConnection();
                SagaScope saga = Sagas.begin("unrecorded")) {
            bank.add(1, 1);
            assertThatThrownBy(() -> bank.add(2, 1)).hasMessageContainingAll(saga.id(), "journal", "rolled back");
            connection.setAutoCommit(false);
            Bank.update(connection, "UPDATE account SET status = 'secret' WHERE id = 2");
            assertThatThrownBy(connection::commit).hasMessageContaining("journal");
            connection.commit();
            assertThat(bank.balances()).containsExactly("101", "100", "100");
            assertThat(bank.statuses().get(1)).isEqualTo("new");
        }
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    @OnEngines({H2, POSTGRESQL, MYSQL})
    void aDamagedSagaParksAndTheRestGoOn() throws Exception {
        Map<String, String> damage = new TreeMap<>(Map.of(
                "body", "UPDATE saga_log SET content = SUBSTRING(content FROM 1 FOR 20) WHERE run = ",
                "no body", "UPDATE saga_log SET content = NULL WHERE run = ",
                "parts", "UPDATE saga_log SET parts = 0 WHERE run = ",
                "kind", "UPDATE saga_log SET kind = 'NONSENSE' WHERE run = ",
                "other kind", "UPDATE saga_log SET kind = 'VOID' WHERE run = ",
                "note", "UPDATE saga_log SET note = '{\"within\": 7' WHERE run = ",
                "lost entry", "DELETE FROM saga_log WHERE seq = 1 AND run = ",
                "terms", "UPDATE saga_state SET terms = '[' WHERE run = ",
                "rule", "UPDATE saga_state SET terms = '{\"rules\": {\"t\": \"maybe\"}}' WHERE run = "));
        for (Map.Entry<String, String> each : damage.entrySet()) {
            String id = orphan(each.getKey(), 2);
            bank.database.execute(each.getValue() + "'" + id + "'");
        }
        String sound = orphan("sound", 1);
        Sagas.shutdown(Duration.ZERO);
        Sagas.recover(bank.pool);
        assertThat(stateOf(sound)).isEqualTo(SagaState.COMPENSATED);
        assertThat(bank.balances().get(0)).isEqualTo("100");
        assertThat(bank.database.rows("SELECT name FROM saga_state WHERE state = 'PARKED'"))
                .containsExactlyInAnyOrderElementsOf(damage.keySet());

        SagaOperator operator = new SagaOperator(
                SagaRuntime.getDefault().context(),
                SagaRuntime.getDefault().databases().behind(bank.pool).open(),
                AuditTable.Actor.application(),
                UndoObserver.NONE,
                false);
        for (String id : bank.database.rows("SELECT id FROM saga_state WHERE state = 'PARKED'")) {
            if (operator.resolve(id, StateDetail.Choice.SKIP).kind() == CompensationOutcome.Kind.PARKED) {
                operator.resolve(id, StateDetail.Choice.SKIP);
            }
            assertThat(stateOf(id)).isEqualTo(SagaState.COMPENSATED);
        }
    }

    private String orphan(String name, int account) throws Exception {
        ExecutorService thread = Executors.newSingleThreadExecutor();
        try {
            return thread.submit(() -> {
                        String id = Sagas.begin(name).id();
                        bank.add(account, 1);
                        bank.add(account, 1);
                        return id;
                    })
                    .get();
        } finally {
            thread.shutdown();
        }
    }

    @OnEngines({H2, POSTGRESQL, MYSQL})
    void aNewerFormatIsRefusedAndPlainWorkGoesOn() throws Exception {
        completeOne();
        Sagas.shutdown(Duration.ZERO);
        bank.database.execute("UPDATE saga_meta SET content = '2' WHERE name = 'format'");
        try (SagaScope unused = Sagas.begin("too old")) {
            assertFails("SG005", () -> bank.add(1, 1)).hasMessageContainingAll("format '2'", "Upgrade");
        }
        assertFails("SG005", () -> Sagas.recover(bank.pool));
        bank.add(2, 1);
        assertThat(bank.balances()).containsExactly("100", "101", "100");
    }

    @OnEngines({H2, MYSQL})
    void verifyCreatesNothing() throws Exception {
        try (Connection connection = bank.database.connectSaga("saga.schema=verify");
                SagaScope unused = Sagas.begin("verified")) {
            assertFails("SG005", () -> Bank.add(connection, 1, 1)).hasMessageContaining("sagactl schema");
        }
        assertThatThrownBy(() -> bank.database.rows("SELECT * FROM saga_meta")).isInstanceOf(SQLException.class);
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }
}
