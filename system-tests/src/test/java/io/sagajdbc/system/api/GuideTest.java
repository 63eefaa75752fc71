package io.sagajdbc.system.api;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.Branch;
import io.sagajdbc.Compensation;
import io.sagajdbc.Recovery;
import io.sagajdbc.Retry;
import io.sagajdbc.SagaDefinition;
import io.sagajdbc.SagaListener;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaState;
import io.sagajdbc.SagaSuspendedException;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testdb.OnEngines;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import javax.sql.DataSource;

/** The snippets of the guides, run against a database. {@code ManualTest} holds the pages to this code. */
class GuideTest extends SagaTestBase {
    private final Inventory inventory = new Inventory();
    private final Orders orders = new Orders();
    private final Gateway gateway = new Gateway();
    private final Hotels hotels = new Hotels();
    private final String item = "seat";

    @OnEngines(H2)
    void beginAndEnd() throws SQLException {
        try (SagaScope saga = Sagas.begin("checkout")) {
            inventory.reserve(item);
            orders.create(item);
            saga.end();
        }
        assertThat(bank.ledger()).containsExactly("seat", "order of seat");
    }

    @OnEngines(H2)
    void children() throws SQLException {
        try (SagaScope trip = Sagas.begin("trip")) {
            try (SagaScope upgrade = Sagas.begin("upgrade")) {
                inventory.reserve("suite");
                upgrade.end();
            } catch (SoldOutException e) {
                inventory.reserve("room");
            }
            trip.end();
        }
        assertThat(bank.ledger()).containsExactly("room");
    }

    @OnEngines(H2)
    void branches() throws SQLException {
        try (SagaScope trip = Sagas.begin("trip")) {
            Branch<Integer> seat = Sagas.fork("seat", executor, () -> inventory.reserve("seat"));
            CompletableFuture<Integer> room =
                    CompletableFuture.supplyAsync(() -> inventory.reserve("room"), Sagas.carry(executor));
            seat.join();
            room.join();
            trip.end();
        }
        assertThat(bank.ledger()).containsExactlyInAnyOrder("seat", "room");
    }

    @OnEngines(H2)
    void joining() throws SQLException {
        try (SagaScope unused = Sagas.begin("order")) {
            String token = Sagas.token();
            try (SagaScope part = Sagas.join(token)) {
                inventory.reserve(item);
                part.end();
            }
            assertThat(bank.ledger()).containsExactly("seat");
        }
        assertThat(bank.ledger()).isEmpty();
    }

    @OnEngines(H2)
    void defining() {
        DataSource dataSource = bank.pool;
        Compensation<Charge> refund = Sagas.compensation(
                "refund", Charge.class, (charge, context) -> gateway.refund(context.idempotencyKey()));

        SagaDefinition<String, Charge> booking = Sagas.define(
                SagaOptions.named("booking").recovery(Recovery.RESUME), String.class, Charge.class, item -> {
                    Sagas.step("reserve", Integer.class, () -> inventory.reserve(item));
                    Sagas.savepoint("reserved");
                    return Sagas.step("pay", Charge.class, () -> gateway.charge(Sagas.idempotencyKey()), refund);
                });

        Sagas.recover(dataSource);
        Charge charge = booking.run("order-7", "seat");
        assertThat(gateway.charged).containsExactly(charge.key());
    }

    @OnEngines(H2)
    void alternates() {
        Compensation<String> cancel = Sagas.compensation("cancel", String.class, (hotel, context) -> {});
        try (SagaScope unused = Sagas.begin("trip")) {
            String hotel = Sagas.step("hotel", String.class)
                    .outside(() -> hotels.book("Grand"), cancel)
                    .outside(() -> hotels.book("Station"), cancel)
                    .retry(Retry.attempts(3).backoff(Duration.ofMillis(10), Duration.ofSeconds(1)))
                    .run();
            assertThat(hotel).isEqualTo("Station");
        }
    }

    @OnEngines(H2)
    void waiting() throws Exception {
        SagaDefinition<String, String> approval = Sagas.define(
                SagaOptions.named("approval").recovery(Recovery.RESUME), String.class, String.class, input -> {
                    Sagas.sleep(Duration.ofDays(1));
                    Optional<String> answer = Sagas.awaitSignal("approval", String.class, Duration.ofDays(3));
                    return answer.orElse("none");
                });
        assertThatThrownBy(() -> approval.run("s", "")).isInstanceOf(SagaSuspendedException.class);
        Sagas.signal("s", "approval", "yes");
        SagaRuntime.getDefault().environment().clock().advance(Duration.ofDays(1));
        awaitState("s", SagaState.COMPLETED);
        assertThat(approval.run("s", "")).isEqualTo("yes");
    }

    @OnEngines(H2)
    void aThrowBeforeTheEndCompensates() throws SQLException {
        String item = "suite";
        assertThatThrownBy(() -> {
                    try (SagaScope saga = Sagas.begin("checkout")) { // closing without end() compensates
                        inventory.reserve(item); // each commit is a step
                        orders.create(item);
                        saga.end();
                    }
                })
                .isInstanceOf(SoldOutException.class);
        assertThat(bank.ledger()).isEmpty();
    }

    @OnEngines(H2)
    void gettingStarted() throws SQLException {
        String url = bank.database.sagaUrl();
        try (Connection connection = DriverManager.getConnection(url);
                Statement sql = connection.createStatement()) {
            try (SagaScope saga = Sagas.begin("transfer")) {
                sql.executeUpdate("UPDATE account SET balance = balance - 30 WHERE id = 1");
                if (sql.executeUpdate("UPDATE account SET balance = balance + 30 WHERE id = 99") == 1) {
                    saga.end();
                }
            } // There is no account 99, so the saga did not end, and account 1 has its 30 back.
        }
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);
        assertThat(bank.database.rows("SELECT state FROM saga_state")).containsExactly("COMPENSATED");
    }

    @OnEngines(H2)
    void listening() throws SQLException {
        Pager pager = new Pager();
        SagaListener alert = saga -> {
            if (saga.state() == SagaState.PARKED) {
                pager.send(saga.id() + ": " + saga.reason().orElse(""));
            }
        };
        Sagas.addListener(alert);
        try (SagaScope saga = Sagas.begin("hold")) {
            bank.setStatus(1, "held");
            bank.database.execute("UPDATE account SET status = 'closed' WHERE id = 1");
            assertFails("SG003", saga::abort);
            assertThat(pager.sent).containsExactly(saga.id() + ": " + reasonOf(saga.id()));
        } finally {
            Sagas.removeListener(alert);
        }
    }

    private static final class Pager {
        final List<String> sent = new ArrayList<>();

        void send(String message) {
            sent.add(message);
        }
    }

    private final class Inventory {
        int reserve(String what) {
            try {
                int count = bank.run("INSERT INTO ledger (note) VALUES (?)", what);
                if (what.equals("suite")) {
                    throw new SoldOutException();
                }
                return count;
            } catch (SQLException e) {
                throw new IllegalStateException(e);
            }
        }
    }

    private final class Orders {
        void create(String what) {
            inventory.reserve("order of " + what);
        }
    }

    private static final class Gateway {
        final Set<String> charged = new HashSet<>();

        Charge charge(String key) {
            charged.add(key);
            return new Charge(key);
        }

        void refund(String key) {
            charged.remove(key);
        }
    }

    private static final class Hotels {
        String book(String hotel) {
            if (hotel.equals("Grand")) {
                throw new SoldOutException();
            }
            return hotel;
        }
    }

    private record Charge(String key) {}

    private static final class SoldOutException extends RuntimeException {
        private static final long serialVersionUID = 1L;
    }
}
