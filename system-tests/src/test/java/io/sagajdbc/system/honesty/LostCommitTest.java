package io.sagajdbc.system.honesty;

import static io.sagajdbc.SagaState.COMPLETED;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL_14;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assertions.assertAll;

import io.sagajdbc.SagaScope;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.PrivateServer;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testdb.TestEngine;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.system.api.Bank;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** With {@code synchronous_commit=off}, PostgreSQL may lose a step in a crash after it has confirmed the commit. */
class LostCommitTest extends HonestyTestBase {
    @OnEngines(
            value = {POSTGRESQL, POSTGRESQL_14},
            onRequest = POSTGRESQL_14)
    void aSagaWhoseStepTheServerLostDoesNotComplete(TestEngine engine) throws Exception {
        PrivateServer server = closeLater(engine.startPrivateServer());
        TestDatabase database = server.createDatabase();
        database.execute(
                "ALTER DATABASE " + database.name() + " SET synchronous_commit = off",
                "ALTER SYSTEM SET autovacuum = off",
                "SELECT pg_reload_conf()");
        // A lease this long is not renewed during the test, which might flush the server's log.
        Bank bank = openBank(database, "saga.lease=1h");
        Order ending = new Order(bank, "ending");
        Order goingOn = new Order(bank, "going on");
        ending.step("kept");
        goingOn.step("kept");
        database.execute("CHECKPOINT");

        pauseWalWriter(database);
        ending.step("lost");
        goingOn.step("lost");
        server.kill();
        server.restart();
        bank.pool.getHikariPoolMXBean().softEvictConnections();
        assertThat(bank.ledger()).containsExactly("ending: kept", "going on: kept");
        Await.until(() ->
                assertThat(catchThrowable(() -> Sagas.status(ending.saga.id()))).isNull());

        assertAll(
                () -> assertThatThrownBy(ending::end, "an end right after the loss")
                        .hasMessageContaining("missing"),
                () -> assertThatThrownBy(
                                () -> {
                                    goingOn.step("later");
                                    goingOn.end();
                                },
                                "a further step and an end")
                        .hasMessageContaining("missing"));
        Sagas.recover(bank.pool);
        for (Order order : List.of(ending, goingOn)) {
            assertThat(storedState(database, order.saga.id())).isNotEqualTo(COMPLETED);
            assertThat(heard(order.saga.id())).doesNotContain(COMPLETED);
        }
    }

    /** Keeps asynchronous commits in the server's memory. The process belongs to this test's own server. */
    private static void pauseWalWriter(TestDatabase database) throws Exception {
        String idleWriter = "SELECT pid FROM pg_stat_activity WHERE backend_type = 'walwriter'"
                + " AND wait_event = 'WalWriterMain'";
        List<String> pids = new ArrayList<>();
        Await.until(() -> {
            pids.addAll(database.rows(idleWriter));
            assertThat(pids).hasSize(1);
        });
        Process kill = new ProcessBuilder("sh", "-c", "kill -STOP " + Long.parseLong(pids.get(0))).start();
        assertThat(kill.waitFor()).isZero();
    }

    /** A saga on a thread of its own, so that two can be open during one crash. */
    private final class Order {
        final ExecutorService thread = Executors.newSingleThreadExecutor();
        final Bank bank;
        final String name;
        final SagaScope saga;

        Order(Bank bank, String name) throws Exception {
            closeLater(thread::shutdownNow);
            this.bank = bank;
            this.name = name;
            this.saga = thread.submit(() -> Sagas.begin(name)).get();
        }

        void step(String note) throws Exception {
            thread.submit(() -> bank.run("INSERT INTO ledger (note) VALUES (?)", name + ": " + note))
                    .get();
        }

        void end() throws Exception {
            thread.submit(saga::end).get();
        }
    }
}
