package io.sagajdbc.system.honesty;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.Branch;
import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.compensation.UndoObserver;
import io.sagajdbc.internal.journal.AuditTable;
import io.sagajdbc.internal.model.StateDetail;
import io.sagajdbc.internal.runtime.SagaOperator;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.support.FaultPoint;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.internal.testjvm.Jvm;
import io.sagajdbc.internal.testjvm.RunningJvm;
import io.sagajdbc.system.api.Bank;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterEach;

/** What a compensation has passed over is known after a crash, to other sagas, and on the saga's record. */
class ForgivenWritesTest extends HonestyTestBase {
    private static final String NODE = "saga.node=shop";
    private static final String TAGS = "SELECT word FROM tag ORDER BY word";

    private final ExecutorService executor = Executors.newCachedThreadPool();

    @AfterEach
    void leaveNoHookOrThread() {
        SagaRuntime.getDefault().environment().setFaultHook(null);
        executor.shutdownNow();
    }

    private Bank open(TestDatabase database) throws SQLException {
        createTables(database);
        return openBank(database, NODE);
    }

    private static void createTables(TestDatabase database) throws SQLException {
        database.execute(
                "CREATE TABLE tag (word VARCHAR(9) PRIMARY KEY, note VARCHAR(9))",
                "INSERT INTO tag VALUES ('new', ''), ('red', '')",
                "CREATE TABLE till (id INT PRIMARY KEY, next_nr INT)",
                "INSERT INTO till VALUES (1, 40)",
                "CREATE TABLE bill (nr INT PRIMARY KEY)");
    }

    /** The JVM dies once it has undone the last step, and found there what the other writer did. */
    private static void killAfterFirstUndo(TestDatabase database, List<String> steps, String... others)
            throws Exception {
        createTables(database);
        List<String> arguments = new ArrayList<>(List.of(database.remoteSagaUrl(NODE), database.remoteUrl()));
        arguments.addAll(List.of(String.join(";", steps), String.join(";", others)));
        try (RunningJvm jvm = Jvm.onTestClassPath(HalfAbort.class).start(arguments.toArray(String[]::new))) {
            jvm.awaitLine("ready to die");
            jvm.kill();
        }
    }

    private static void killAfterARevokedTag(TestDatabase database) throws Exception {
        killAfterFirstUndo(
                database,
                List.of("DELETE FROM tag", "INSERT INTO tag VALUES ('red', ''), ('big', '')"),
                "DELETE FROM tag WHERE word = 'red'");
    }

    @OnEngines(
            value = {H2, POSTGRESQL, MYSQL, MARIADB},
            onRequest = MARIADB)
    void aDeletionIsRememberedAcrossACrash(TestDatabase database) throws Exception {
        killAfterARevokedTag(database);

        Sagas.recover(openBank(database, NODE).pool);

        awaitStoredState(database, "s", SagaState.COMPENSATED);
        assertThat(database.rows(TAGS)).containsExactly("new");
    }

    @OnEngines(POSTGRESQL)
    void aDamagedMemoryParks(TestDatabase database) throws Exception {
        killAfterARevokedTag(database);
        database.execute("UPDATE saga_log SET content = 'x' WHERE seq < 0");

        Sagas.recover(openBank(database, NODE).pool);

        awaitStoredState(database, "s", SagaState.PARKED);
        assertThat(Sagas.status("s").orElseThrow().reason().orElseThrow()).contains("checksum");
        assertThat(database.rows(TAGS)).isEmpty();
    }

    @OnEngines({POSTGRESQL, MYSQL})
    void aCounterThatWasLeftIsOnTheRecordAfterACrash(TestDatabase database) throws Exception {
        killAfterFirstUndo(
                database,
                List.of("INSERT INTO bill VALUES (40)", "UPDATE till SET next_nr = next_nr + 1"),
                "UPDATE till SET next_nr = next_nr + 1",
                "INSERT INTO bill VALUES (41)");

        Sagas.recover(openBank(database, NODE).pool);

        awaitStoredState(database, "s", SagaState.COMPENSATED);
        assertThat(database.rows("SELECT next_nr, nr FROM till, bill")).containsExactly("42|41");
        assertThat(Sagas.status("s").orElseThrow().reason().orElseThrow()).contains("till.next_nr was left");
        assertThat(database.rows("SELECT action FROM saga_audit")).containsExactly("left");
    }

    @OnEngines(POSTGRESQL)
    void aCounterThatWasLeftInAnotherDatabaseIsOnTheRecordAtHome(TestDatabase home) throws Exception {
        TestDatabase away = closeLater(H2.createDatabase());
        Bank bank = open(home);
        Bank tills = open(away);
        SagaScope saga = Sagas.begin("sale");
        bank.add(1, 1);
        tills.run("UPDATE till SET next_nr = next_nr + 1");
        tills.run("INSERT INTO bill VALUES (40)");
        away.execute("UPDATE till SET next_nr = next_nr + 1", "INSERT INTO bill VALUES (41)");

        saga.abort();

        assertThat(away.rows("SELECT next_nr FROM till")).containsExactly("42");
        assertThat(home.rows("SELECT reason FROM saga_audit"))
                .singleElement()
                .asString()
                .contains("TILL.NEXT_NR");
    }

    /** Each saga is stopped in turn just before it commits its undo, while the other's abort begins. */
    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void theSagaThatInsertedAndTheOneThatDeletedMayAbortAtOnce(TestDatabase database) throws Exception {
        Bank bank = open(database);
        for (boolean inserterFirst : List.of(true, false)) {
            String inserter = detached(bank, "INSERT INTO tag VALUES ('big', '')");
            String deleter = detached(bank, "DELETE FROM tag WHERE word = 'big'");
            String second = inserterFirst ? deleter : inserter;
            CompletableFuture<Future<?>> rival = new CompletableFuture<>();
            AtomicBoolean stopped = new AtomicBoolean();
            SagaRuntime.getDefault().environment().setFaultHook(point -> {
                if (point == FaultPoint.BEFORE_COMPENSATION_COMMIT && stopped.compareAndSet(false, true)) {
                    rival.complete(executor.submit(() -> abort(bank, second)));
                    assertThatCode(() -> awaitStoredState(database, second, SagaState.COMPENSATING))
                            .doesNotThrowAnyException();
                }
            });

            abort(bank, inserterFirst ? inserter : deleter);
            rival.get().get();

            assertThat(database.rows(TAGS)).containsExactly("new", "red");
        }
    }

    @OnEngines({H2, POSTGRESQL})
    void aBranchThatDeletedDoesNotBringBackTheRowOfOneThatFailed(TestDatabase database) throws Exception {
        Bank bank = open(database);
        CountDownLatch inserted = new CountDownLatch(1);
        CountDownLatch deleted = new CountDownLatch(1);
        SagaScope saga = Sagas.begin("parallel");
        Branch<Integer> inserter = Sagas.fork("insert", executor, () -> {
            try (SagaScope child = Sagas.begin("child")) {
                update(bank.pool, "INSERT INTO tag VALUES ('big', '')");
                inserted.countDown();
                deleted.await();
                child.abort();
            }
            return 0;
        });
        inserted.await();
        update(bank.pool, "DELETE FROM tag WHERE word = 'big'");
        deleted.countDown();
        inserter.join();

        saga.abort();

        assertThat(database.rows(TAGS)).containsExactly("new", "red");
    }

    @OnEngines({POSTGRESQL, MYSQL})
    void recoveryUndoesOrphansThatInsertedEditedAndDeletedOneRow(TestDatabase database) throws Exception {
        Bank bank = open(database);
        for (int row = 0; row < 8; row++) {
            String where = " WHERE word = 'w" + row + "'";
            detached(bank, "INSERT INTO tag VALUES ('w" + row + "', '')");
            detached(bank, "UPDATE tag SET note = 'x'" + where);
            detached(bank, "DELETE FROM tag" + where);
        }
        Sagas.shutdown(Duration.ZERO);
        database.execute("UPDATE saga_state SET state = 'RUNNING', owner = 'dead', detail = NULL");

        Sagas.recover(bank.pool);

        Await.until(() -> assertThat(database.rows("SELECT DISTINCT state FROM saga_state"))
                .containsExactly("COMPENSATED"));
        assertThat(database.rows(TAGS)).containsExactly("new", "red");
    }

    @OnEngines(POSTGRESQL)
    void aRowThatCannotBeRestoredParksAndSaysSo(TestDatabase database) throws Exception {
        Bank bank = open(database);
        database.execute("ALTER TABLE tag ADD CHECK (note <> '') NOT VALID");
        String saga = detached(bank, "UPDATE tag SET note = 'x'");

        assertThatThrownBy(() -> abort(bank, saga)).hasMessageContainingAll("cannot be restored", "NOT VALID");
    }

    @OnEngines(POSTGRESQL)
    void anOperatorDecidesAboutARowThatMayBeAnAbortedSagas(TestDatabase database) throws Exception {
        Bank bank = open(database);
        for (StateDetail.Choice choice : List.of(StateDetail.Choice.KEEP, StateDetail.Choice.RESTORE)) {
            String inserter = detached(bank, "INSERT INTO tag VALUES ('" + choice + "', '')");
            database.execute("UPDATE tag SET note = 'edited'");
            String deleter = detached(bank, "DELETE FROM tag WHERE word = '" + choice + "'");
            abort(bank, inserter);
            assertThatThrownBy(() -> abort(bank, deleter)).hasMessageContaining("may bring back the write");

            new SagaOperator(
                            SagaRuntime.getDefault().context(),
                            SagaRuntime.getDefault()
                                    .databases()
                                    .behind(bank.pool)
                                    .open(),
                            AuditTable.Actor.application(),
                            UndoObserver.NONE,
                            false)
                    .resolve(deleter, choice);

            assertThat(storedState(database, deleter)).isEqualTo(SagaState.COMPENSATED);
        }
        assertThat(database.rows(TAGS)).containsExactly("RESTORE", "new", "red");
    }

    @OnEngines(H2)
    void aStampAloneDoesNotReadHundredsOfOpenSagasAndSaysSo(TestDatabase database) throws Exception {
        Bank bank = open(database);
        database.execute("CREATE TABLE page (id INT PRIMARY KEY, modified DATE)", "INSERT INTO page VALUES (1, NULL)");
        String first = detached(bank, "UPDATE page SET modified = DATE '2020-01-01'");
        for (int day = 0; day < 500; day++) {
            detached(bank, "UPDATE page SET modified = DATEADD(DAY, 1, modified)");
        }

        abort(bank, first);

        assertThat(Sagas.status(first).orElseThrow().reason().orElseThrow()).contains("too many sagas were open");
    }

    private static String detached(Bank bank, String sql) throws SQLException {
        String id = UUID.randomUUID().toString();
        bank.run("SAGA BEGIN 'step' ID '" + id + "'");
        bank.run(sql);
        bank.run("SAGA DETACH");
        return id;
    }

    private static String abort(Bank bank, String id) throws SQLException {
        bank.run("SAGA ATTACH '" + id + "'");
        bank.run("SAGA ABORT");
        return id;
    }

    /** Takes the saga's URL, the plain one, the saga's steps and the other writer's statements. */
    static final class HalfAbort {
        public static void main(String[] arguments) throws Exception {
            SagaRuntime.getDefault().environment().setFaultHook(point -> {
                if (point == FaultPoint.AFTER_COMPENSATION_COMMIT) {
                    System.out.println("ready to die");
                    new CompletableFuture<>().join();
                }
            });
            try (Connection saga = DriverManager.getConnection(arguments[0]);
                    Connection other = DriverManager.getConnection(arguments[1])) {
                Bank.update(saga, "SAGA BEGIN 'half' ID 's'");
                for (String sql : arguments[2].split(";", -1)) {
                    Bank.update(saga, sql);
                }
                for (String sql : arguments[3].split(";", -1)) {
                    Bank.update(other, sql);
                }
                Bank.update(saga, "SAGA ABORT");
            }
        }
    }
}
