package io.sagajdbc.system.api;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.jdbc.connect.Databases;
import io.sagajdbc.internal.jdbc.connect.SagaUrl;
import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.support.EngineClock;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** Two runtimes on one thread and one journal, each with a clock that moves only when the test moves it. */
class TwoRuntimesTest {
    private static final Instant START = Instant.parse("2030-01-01T00:00:00Z");

    private Node east;
    private Node west;
    private TestDatabase database;

    private static final class Node implements AutoCloseable {
        final EngineClock clock = EngineClock.manual(START);
        final SagaRuntime runtime = new SagaRuntime(clock);
        final List<SagaState> heard = new CopyOnWriteArrayList<>();
        final Connection connection;

        Node(TestDatabase database) throws SQLException {
            runtime.listeners().add(saga -> heard.add(saga.state()));
            connection = Databases.connect(runtime, SagaUrl.parse(database.sagaUrl("saga.lease=1h"), new Properties()));
        }

        void recoverAfter(Duration time) throws SQLException {
            clock.advance(time);
            DatabaseHandle.behind(connection).recoverNow(true, Duration.ofMinutes(1));
        }

        @Override
        public void close() throws SQLException {
            runtime.context().binding().abandon();
            connection.close();
            runtime.shutdown(Duration.ZERO);
        }
    }

    @BeforeEach
    void start(TestDatabase fresh) throws SQLException {
        database = fresh;
        Bank.createTables(database);
        east = new Node(database);
        west = new Node(database);
    }

    @AfterEach
    void stop() throws SQLException {
        east.close();
        west.close();
    }

    private List<String> balances() throws SQLException {
        return database.rows("SELECT balance FROM account ORDER BY id");
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void oneTakesTheOthersSagaOverExactlyWhenItsLeaseRunsOut() throws Exception {
        Bank.update(east.connection, "SAGA BEGIN");
        Bank.add(east.connection, 1, 1);
        Bank.add(west.connection, 2, 1);

        west.recoverAfter(Duration.ofHours(1).minusMillis(1));
        assertThat(balances()).containsExactly("101", "101", "100");
        west.recoverAfter(Duration.ofMillis(1));

        assertThat(balances()).as("the other runtime's write was in no saga").containsExactly("100", "101", "100");
        assertThatThrownBy(() -> Bank.add(east.connection, 3, 1)).hasMessageContaining("lost its lease");
        assertThat(east.heard).containsExactly(SagaState.RUNNING);
        assertThat(west.heard).containsExactly(SagaState.COMPENSATING, SagaState.COMPENSATED);
        assertThat(Sagas.currentId()).as("the default runtime's saga").isEmpty();
    }

    /** The first saga's JVM has restarted, while the lease of the one that built on its write has most of an hour to run. */
    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void aConflictWaitsForTheSagaOfAnOwnerThatHasNotRenewedItsLeaseSince() throws Exception {
        Bank.update(west.connection, "SAGA BEGIN");
        Bank.update(west.connection, "UPDATE account SET status = 'held'");
        Bank.update(east.connection, "SAGA BEGIN");
        Bank.update(east.connection, "UPDATE account SET status = 'paid'");
        west.runtime.shutdown(Duration.ZERO);

        DatabaseHandle.behind(west.connection).watch();
        Await.until(() -> assertThat(database.rows("SELECT detail FROM saga_state"))
                .anyMatch(detail -> detail != null && detail.contains("may clear")));
        west.clock.advance(Duration.ofSeconds(20));
        east.runtime.shutdown(Duration.ZERO);

        Await.until(() -> {
            west.clock.advance(Duration.ofMillis(100));
            assertThat(database.rows("SELECT state FROM saga_state")).containsExactly("COMPENSATED", "COMPENSATED");
        });
        assertThat(database.rows("SELECT DISTINCT status FROM account")).containsExactly("new");
        assertThat(west.heard).doesNotContain(SagaState.PARKED);
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void aDetachedSagaTimesOutOnlyForTheRuntimeWhoseClockHasPassedItsDeadline() throws Exception {
        Bank.update(east.connection, "SAGA BEGIN TIMEOUT '10m'");
        Bank.add(east.connection, 1, 1);
        Bank.update(east.connection, "SAGA DETACH");

        east.recoverAfter(Duration.ofMinutes(9));
        assertThat(database.rows("SELECT state, deadline - created_at FROM saga_state"))
                .containsExactly("DETACHED|600000");
        west.recoverAfter(Duration.ofMinutes(10));

        assertThat(balances()).isEqualTo(Bank.UNTOUCHED);
        assertThat(east.heard).containsExactly(SagaState.RUNNING, SagaState.DETACHED);
        assertThat(west.heard).containsExactly(SagaState.COMPENSATING, SagaState.COMPENSATED);
    }
}
