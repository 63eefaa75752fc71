package io.sagajdbc.system.stalls;

import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import io.sagajdbc.Compensation;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.internal.testjvm.Jvm;
import io.sagajdbc.internal.testjvm.RunningJvm;
import io.sagajdbc.system.api.Bank;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;

/** A saga whose compensation ruins each JVM that tries it is parked, and takes no other saga with it. */
class PoisonSagaTest extends StallTestBase {
    private static final int RESUMES = 2;
    private static final int BYSTANDERS = 3;
    private static final String HANDLER = "deadly";
    private static final String SMALL_HEAP = "-Xmx40m";

    /** Enough for the claims that are allowed, the one that parks, and two that a bystander may have to make alone. */
    private static final int MOST_LIVES = RESUMES + 3;

    /** The row is larger than the whole small heap. */
    private String leaveADeletedBigRow(Bank bank) throws Exception {
        database.execute(
                "CREATE TABLE document (id INT PRIMARY KEY, body TEXT)",
                "INSERT INTO document VALUES (1, repeat('0123456789abcdef', 3 * 1024 * 1024))");
        String digest = database.rows("SELECT md5(body) FROM document").get(0);
        leavePoisonAmongBystanders(bank, () -> bank.run("DELETE FROM document"));
        return digest;
    }

    private static void leavePoisonAmongBystanders(Bank bank, Work poison) throws Exception {
        leaveOrphans(() -> {
            Sagas.begin(SagaOptions.named("poison").id("poison"));
            poison.run();
            for (int account = 1; account <= BYSTANDERS; account++) {
                beginOrphan("bystander");
                bank.add(account, 1);
            }
        });
    }

    /** In this JVM the handler is harmless. */
    private static Compensation<Integer> refund() {
        return Sagas.compensation(HANDLER, Integer.class, Recoverer::refund);
    }

    private boolean isSettled() throws SQLException {
        return database.rows("SELECT id FROM saga_state WHERE state IN ('RUNNING', 'COMPENSATING')")
                .isEmpty();
    }

    /** Restarts the application each time that it dies, as a supervisor does, and returns how often it was started. */
    private int superviseUntilSettled(Jvm application, int refundsBeforeHalting) throws Exception {
        String url = database.sagaUrl("saga.node=small", "saga.resumes=" + RESUMES);
        int lives = 0;
        while (lives < MOST_LIVES && !isSettled()) {
            lives++;
            try (RunningJvm jvm = application.start(url, String.valueOf(refundsBeforeHalting))) {
                jvm.awaitLine("started");
                Await.within(
                        Duration.ofSeconds(30),
                        () -> assertThat(!jvm.isAlive() || isSettled())
                                .as("the JVM has died or settled every saga; the poison is %s", states("poison"))
                                .isTrue());
            }
        }
        return lives;
    }

    private void assertThatOnlyThePoisonParksUntilItIsRetriedHere(Bank bank) throws Exception {
        assertThat(states("poison"))
                .as("the poison, after at most %d JVMs", MOST_LIVES)
                .containsExactly("PARKED");
        assertThat(census("bystander")).containsExactly("COMPENSATED|" + BYSTANDERS);
        assertThat(bank.balances()).isEqualTo(Bank.UNTOUCHED);

        Sagas.recover(bank.pool);
        assertThat(reasonOf("poison")).containsPattern("(?i)JVM|memory|heap");
        Sagas.retry("poison");
        awaitAll(1, "poison", SagaState.COMPENSATED);
    }

    private void parksABigRowIn(Jvm application) throws Exception {
        Bank bank = openBank();
        String digest = leaveADeletedBigRow(bank);

        superviseUntilSettled(application, 0);

        assertThatOnlyThePoisonParksUntilItIsRetriedHere(bank);
        assertThat(database.rows("SELECT md5(body) FROM document")).containsExactly(digest);
    }

    @OnEngines(POSTGRESQL)
    void anUndoThatDoesNotFitTheHeapParksInAJvmThatLivesOn() throws Exception {
        parksABigRowIn(Jvm.onTestClassPath(Recoverer.class).option(SMALL_HEAP));
    }

    @OnEngines(POSTGRESQL)
    void anUndoThatDoesNotFitTheHeapParksAfterItHasEndedSomeJvms() throws Exception {
        parksABigRowIn(Jvm.onTestClassPath(Recoverer.class).option(SMALL_HEAP).option("-XX:+ExitOnOutOfMemoryError"));
    }

    @OnEngines(
            value = {POSTGRESQL, MYSQL},
            onRequest = MYSQL)
    void aHandlerThatHaltsEveryJvmParks() throws Exception {
        Bank bank = openBank();
        leavePoisonAmongBystanders(bank, () -> Sagas.step("charge", Integer.class, () -> 1, refund()));

        int lives = superviseUntilSettled(Jvm.onTestClassPath(Recoverer.class), 0);

        assertThatOnlyThePoisonParksUntilItIsRetriedHere(bank);
        assertThat(lives).as("the JVMs that it took").isGreaterThan(RESUMES);
        assertThat(bank.ledger()).containsExactly("refund 1");
    }

    @OnEngines(POSTGRESQL)
    void aSagaThatGetsFurtherInEachJvmIsNotParked() throws Exception {
        Bank bank = openBank();
        leaveOrphans(() -> {
            beginOrphan("poison");
            for (int charge : List.of(1, 2, 3, 4)) {
                Sagas.step("charge " + charge, Integer.class, () -> charge, refund());
            }
        });

        int lives = superviseUntilSettled(Jvm.onTestClassPath(Recoverer.class), 1);

        assertThat(states("poison")).containsExactly("COMPENSATED");
        assertThat(lives).isEqualTo(4).isGreaterThan(RESUMES + 1);
        assertThat(bank.ledger()).containsExactly("refund 4", "refund 3", "refund 2", "refund 1");
    }

    /** Takes the URL, and how many refunds its handler makes before it halts the JVM. */
    static final class Recoverer {
        public static void main(String[] arguments) throws Exception {
            AtomicInteger refundsLeft = new AtomicInteger(Integer.parseInt(arguments[1]));
            Sagas.compensation(HANDLER, Integer.class, (charge, context) -> {
                if (refundsLeft.getAndDecrement() == 0) {
                    Runtime.getRuntime().halt(1);
                }
                refund(charge, context);
            });
            HikariDataSource pool = poolOf(arguments[0]);
            System.out.println("started");
            Sagas.recover(pool);
            new CountDownLatch(1).await();
        }

        static void refund(Integer charge, Compensation.Context context) throws SQLException {
            Bank.update(context.connection(), "INSERT INTO ledger (note) VALUES (?)", "refund " + charge);
        }
    }
}
