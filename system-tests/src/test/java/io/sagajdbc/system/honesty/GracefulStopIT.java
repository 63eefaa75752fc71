package io.sagajdbc.system.honesty;

import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.internal.testjvm.Jvm;
import io.sagajdbc.internal.testjvm.RunningJvm;
import io.sagajdbc.system.api.Bank;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;

/**
 * Under the agent, a JVM that is told to stop waits up to {@code saga.grace} for its sagas, and gives up its lease. The
 * test's own JVM stands by to take over. The lease, and the grace where it must not be waited for, outlast every
 * deadline of the test.
 */
class GracefulStopIT extends HonestyTestBase {
    private static final String LONGER_THAN_THE_TEST = "1h";

    private Bank bank;

    @BeforeEach
    void standBy(TestDatabase database) throws SQLException {
        bank = openBank(database);
    }

    @OnEngines(
            value = {POSTGRESQL, MYSQL},
            onRequest = MYSQL)
    void aSagaThatFinishesWithinTheGraceCompletes() throws Exception {
        terminate(shop(LONGER_THAN_THE_TEST), "finish");

        assertThat(states()).containsExactly("COMPLETED");
        assertThat(bank.balances()).containsExactly("101", "101", "100");
        assertThat(leasesOfTheShop()).isEmpty();
    }

    @OnEngines(
            value = {POSTGRESQL, MYSQL},
            onRequest = MYSQL)
    void aSagaThatOutlastsTheGraceIsTakenOverAtOnce() throws Exception {
        Duration stopping = terminate(shop("1s"), "hang");

        assertTakenOver();
        assertThat(stopping).isGreaterThanOrEqualTo(Duration.ofSeconds(1));
    }

    @OnEngines(value = POSTGRESQL, onRequest = POSTGRESQL)
    void theGraceIsTenSecondsUnlessItIsSet() throws Exception {
        Duration stopping = terminate(shop(), "hang");

        assertTakenOver();
        assertThat(stopping).isGreaterThanOrEqualTo(Duration.ofSeconds(10));
    }

    @OnEngines(
            value = {POSTGRESQL, MYSQL},
            onRequest = MYSQL)
    void anIdleJvmDoesNotWaitForTheGrace() throws Exception {
        terminate(shop(LONGER_THAN_THE_TEST), "idle");

        assertThat(states()).containsExactly("COMPLETED");
        assertThat(leasesOfTheShop()).isEmpty();
    }

    @OnEngines(
            value = {POSTGRESQL, MYSQL},
            onRequest = MYSQL)
    void anExitInsideASagaDoesNotWaitForTheGrace() throws Exception {
        assertExitsAndIsTakenOver("exit");
    }

    @OnEngines(POSTGRESQL)
    void anExitInsideABranchDoesNotWaitForTheGrace() throws Exception {
        assertExitsAndIsTakenOver("exit in a branch");
    }

    private void assertExitsAndIsTakenOver(String behaviour) throws Exception {
        try (RunningJvm jvm = shop(LONGER_THAN_THE_TEST).start(behaviour)) {
            assertThat(jvm.awaitExit()).as(jvm.output()).isEqualTo(StoppingShop.EXIT_STATUS);
        }
        assertTakenOver();
    }

    /** Sends SIGTERM once the shop is ready, and returns how long it then took to exit. */
    private Duration terminate(Jvm shop, String behaviour) throws Exception {
        try (RunningJvm jvm = shop.start(behaviour)) {
            jvm.awaitLine("ready");
            assertThat(leasesOfTheShop()).hasSize(1);
            long signalled = System.nanoTime();
            assertThat(ProcessHandle.of(jvm.pid()).orElseThrow().destroy()).isTrue();
            assertThat(jvm.awaitExit()).as(jvm.output()).isEqualTo(128 + 15);
            return Duration.ofNanos(System.nanoTime() - signalled);
        }
    }

    private void assertTakenOver() throws Exception {
        assertThat(leasesOfTheShop())
                .as("the leases of the JVM that has exited")
                .isEmpty();
        Await.until(() -> assertThat(states()).containsExactly("COMPENSATED"));
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
    }

    private Jvm shop(String grace) {
        return shop().environment("SAGA_GRACE", grace);
    }

    private Jvm shop() {
        return Jvm.of(StoppingShop.class)
                .withAgent()
                .property("saga.node", "shop")
                .property("saga.lease", LONGER_THAN_THE_TEST)
                .property("shop.url", bank.database.remoteSagaUrl());
    }

    private List<String> states() throws SQLException {
        return bank.database.rows("SELECT state FROM saga_state");
    }

    private List<String> leasesOfTheShop() throws SQLException {
        return bank.database.rows(
                "SELECT owner FROM saga_lease WHERE node = 'shop' AND expires_at > " + System.currentTimeMillis());
    }
}
