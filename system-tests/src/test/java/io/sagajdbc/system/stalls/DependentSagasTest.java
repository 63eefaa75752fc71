package io.sagajdbc.system.stalls;

import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import io.sagajdbc.SagaListener;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.internal.testjvm.Jvm;
import io.sagajdbc.internal.testjvm.RunningJvm;
import io.sagajdbc.system.api.Bank;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.BeforeEach;

/** A killed JVM leaves chains of sagas, each of which has set a booking's status over that of the one before. */
class DependentSagasTest extends StallTestBase {
    private static final List<String> STATUSES = List.of("held", "paid", "shipped");
    private static final String NODE = "saga.node=shop";

    private final List<String> heardParked = new CopyOnWriteArrayList<>();

    @BeforeEach
    void listen() {
        SagaListener listener = saga -> {
            if (saga.state() == SagaState.PARKED) {
                heardParked.add(saga.id());
            }
        };
        Sagas.addListener(listener);
        resource((AutoCloseable) () -> Sagas.removeListener(listener));
    }

    private void killAShopWith(int bookings) throws Exception {
        Bank.createTables(database);
        database.execute("CREATE TABLE booking (id INT PRIMARY KEY, status VARCHAR(20))");
        try (RunningJvm shop =
                Jvm.onTestClassPath(Shop.class).start(database.sagaUrl(NODE), String.valueOf(bookings))) {
            shop.awaitLine("all open");
        }
    }

    private void recoverUntilNothingIsUnderWay() throws Exception {
        HikariDataSource pool = resource(poolOf(database.sagaUrl(NODE)));
        assertThat(executor.submit(() -> Sagas.recover(pool))).succeedsWithin(Duration.ofMinutes(1));
        Await.until(() -> assertThat(states("booking")).doesNotContain("RUNNING", "COMPENSATING"));
    }

    @OnEngines(
            value = {POSTGRESQL, MYSQL, MARIADB},
            onRequest = MARIADB)
    void recoveryCompensatesEveryChainWithNoPerson() throws Exception {
        killAShopWith(32);
        assertThat(database.rows("SELECT status, COUNT(*) FROM booking GROUP BY status"))
                .containsExactlyInAnyOrder("paid|16", "shipped|16");

        recoverUntilNothingIsUnderWay();

        assertThat(census("booking")).containsExactly("COMPENSATED|" + (16 * 2 + 16 * 3));
        assertThat(heardParked)
                .as("the sagas that listeners heard to be parked")
                .isEmpty();
        assertThat(database.rows("SELECT DISTINCT status FROM booking")).containsExactly("new");
        assertThat(database.rows("SELECT note FROM ledger")).isEmpty();
    }

    @OnEngines(POSTGRESQL)
    void aChainThatAnOutsiderHasWrittenOverStillParks() throws Exception {
        killAShopWith(2);
        database.execute("UPDATE booking SET status = 'theirs'");

        recoverUntilNothingIsUnderWay();

        assertThat(census("booking")).containsExactly("PARKED|5");
        Await.until(() -> assertThat(heardParked).hasSize(5).doesNotHaveDuplicates());
        assertThat(database.rows("SELECT DISTINCT status FROM booking")).containsExactly("theirs");
    }

    /**
     * Takes the URL and a number of bookings. The bits of a booking's number choose a pair or a chain of three, whether
     * its sagas begin in the order of their writes or against it, and whether their ids are generated, rise or fall.
     */
    static final class Shop {
        public static void main(String[] arguments) throws Exception {
            HikariDataSource pool = poolOf(arguments[0]);
            Sagas.recover(pool);
            List<ExecutorService> threads = STATUSES.stream()
                    .map(status -> Executors.newSingleThreadExecutor())
                    .toList();
            for (int booking = 0; booking < Integer.parseInt(arguments[1]); booking++) {
                book(pool, booking, threads.subList(0, 2 + (booking & 1)));
            }
            System.out.println("all open");
            new CountDownLatch(1).await();
        }

        private static void book(HikariDataSource pool, int booking, List<ExecutorService> threads) throws Exception {
            write(pool, "INSERT INTO booking VALUES (?, 'new')", booking);
            for (int turn = 0; turn < threads.size(); turn++) {
                int place = (booking & 2) == 0 ? turn : threads.size() - 1 - turn;
                threads.get(place).submit(() -> begin(pool, booking, place)).get();
            }
            for (int place = 0; place < threads.size(); place++) {
                String status = STATUSES.get(place);
                threads.get(place)
                        .submit(() -> write(pool, "UPDATE booking SET status = ? WHERE id = ?", status, booking))
                        .get();
            }
        }

        /** The note in the ledger puts the saga in the journal before any of its chain has set the status. */
        private static int begin(HikariDataSource pool, int booking, int place) throws SQLException {
            SagaOptions options = SagaOptions.named("booking").independent();
            if ((booking & 4) != 0) {
                options = options.id(booking + "-" + ((booking & 8) == 0 ? place : 9 - place));
            }
            return write(
                    pool,
                    "INSERT INTO ledger (note) VALUES (?)",
                    Sagas.begin(options).id());
        }

        private static int write(HikariDataSource pool, String sql, Object... values) throws SQLException {
            try (Connection connection = pool.getConnection()) {
                return Bank.update(connection, sql, values);
            }
        }
    }
}
