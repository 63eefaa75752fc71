package io.sagajdbc.system.stalls;

import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import io.sagajdbc.Compensation;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.internal.testwire.LoopbackProxy;
import io.sagajdbc.system.api.Bank;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.BeforeEach;

/** After a failover the old connections give neither a reply nor a reset, while new ones work. */
class SilentConnectionsTest extends StallTestBase {
    private static final int SAGAS = 8;

    /** Allows for a few deadlines of ten seconds, but not for one on each old connection in turn. */
    private static final Duration AFTER_A_FAILOVER = Duration.ofSeconds(40);

    private LoopbackProxy proxy;
    private HikariDataSource pool;

    @BeforeEach
    void connectThroughAProxy() throws Exception {
        Bank.createTables(database);
        proxy = resource(new LoopbackProxy(database));
        blocker((AutoCloseable) proxy::cutAll);
        pool = resource(poolOf(proxy.route(database.sagaUrl("saga.wait=2m", "saga.lease=6s"))));
        Sagas.recover(pool);
    }

    private void deposit() throws SQLException {
        try (Connection connection = pool.getConnection()) {
            Bank.add(connection, 1, 1);
        }
    }

    @OnEngines(
            value = {POSTGRESQL, MYSQL, MARIADB},
            onRequest = {MYSQL, MARIADB})
    void abortsFinishAndTheLeaseIsRenewedOnNewConnections() throws Exception {
        Callers before = Callers.open(executor, SAGAS, "before", this::deposit);
        Callers after = Callers.open(executor, SAGAS, "after", this::deposit);
        // These aborts fill SagaJDBC's pool with connections that were in use too recently to be checked.
        before.abort();
        assertThat(before.answersWithin(PROMPTLY)).isEqualTo(Map.of("undone", SAGAS));

        proxy.silenceOpenConnections();
        after.abort();
        List<String> leaseAtTheFailover = database.rows("SELECT expires_at FROM saga_lease");

        assertThat(after.answersWithin(AFTER_A_FAILOVER))
                .as("the aborts after the failover")
                .isEqualTo(Map.of("undone", SAGAS));
        assertThat(database.rows("SELECT balance FROM account")).isEqualTo(Bank.UNTOUCHED);
        Await.until(() -> assertThat(database.rows("SELECT expires_at FROM saga_lease"))
                .hasSize(1)
                .isNotEqualTo(leaseAtTheFailover));
    }

    @OnEngines(
            value = {POSTGRESQL, MYSQL, MARIADB},
            onRequest = {MYSQL, MARIADB})
    void anAbortWhoseConnectionGoesSilentHalfWayFinishes() throws Exception {
        AtomicBoolean failedOver = new AtomicBoolean();
        Compensation<Integer> refund = Sagas.compensation("failing-over", Integer.class, (charge, context) -> {
            Bank.update(context.connection(), "INSERT INTO ledger (note) VALUES ('refund')");
            if (!failedOver.getAndSet(true)) {
                proxy.silenceOpenConnections();
            }
        });
        Callers caller = Callers.open(executor, 1, "half-way", () -> {
            deposit();
            Sagas.step("charge", Integer.class, () -> 1, refund);
        });

        caller.abort();
        assertThat(caller.answersWithin(AFTER_A_FAILOVER))
                .as("the abort during the failover")
                .isEqualTo(Map.of("undone", 1));
        assertThat(database.rows("SELECT balance FROM account")).isEqualTo(Bank.UNTOUCHED);
        assertThat(database.rows("SELECT note FROM ledger")).containsExactly("refund");
    }
}
