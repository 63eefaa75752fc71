package io.sagajdbc.clients.starter;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.clients.Boot;
import io.sagajdbc.clients.starter.Shop.Checkout;
import io.sagajdbc.clients.starter.Shop.Delivery;
import io.sagajdbc.clients.starter.Shop.Payments;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.settings.Settings;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationListener;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.event.ContextRefreshedEvent;
import org.springframework.core.Ordered;

class SagaLifecycleTest extends ShopTestBase {
    private static final String NO_GRACE = "spring.lifecycle.timeout-per-shutdown-phase=0s";

    private static List<String> ourThreads() {
        return Thread.getAllStackTraces().keySet().stream()
                .map(Thread::getName)
                .filter(name -> name.startsWith("saga"))
                .toList();
    }

    /** Asks for a round of recovery at the last moment of the start, as the agent's watcher might. */
    static class EagerRecovery implements ApplicationListener<ContextRefreshedEvent>, Ordered {
        @Override
        public void onApplicationEvent(ContextRefreshedEvent event) {
            ApplicationContext context = event.getApplicationContext();
            Sagas.recover(context.getBean(DataSource.class));
            Sagas.signal("parcel", "signed", "Ada");
            Sagas.recover(context.getBean(DataSource.class));
            assertThat(Sagas.status("parcel").orElseThrow().state()).isEqualTo(SagaState.DETACHED);
        }

        @Override
        public int getOrder() {
            return 0;
        }
    }

    @Test
    void aSagaResumesOnALazyBeanOnceTheContextIsReadyAndNotBefore() throws Exception {
        String jdkProxies = "spring.aop.proxy-target-class=false";
        try (ConfigurableApplicationContext first = start(jdkProxies)) {
            first.getBean(Delivery.class).deliver("parcel");
            awaitSaga(db, "parcel", SagaState.DETACHED);
        }

        start(Boot.application(db.sagaUrl(), Shop.class, jdkProxies, "spring.main.lazy-initialization=true")
                .listeners(new EagerRecovery()));

        awaitSaga(db, "parcel", SagaState.COMPLETED);
        assertThat(events(db)).containsExactly("parcel to Ada");
    }

    @Test
    void whatOutlastsTheGraceIsCompensatedByTheNextStartWithItsLazyHandlers() throws Exception {
        ConfigurableApplicationContext first = start(NO_GRACE);
        CountDownLatch charged = new CountDownLatch(1);
        CompletableFuture<Boolean> release = new CompletableFuture<>();
        CompletableFuture<String> placing = CompletableFuture.supplyAsync(() -> first.getBean(Checkout.class)
                .place(() -> {
                    first.getBean(Payments.class).charge();
                    charged.countDown();
                    release.join();
                }));
        assertThat(charged.await(1, TimeUnit.MINUTES)).isTrue();
        first.close();
        assertThat(ourThreads()).isEmpty();
        assertThat(stock()).isEqualTo(9);

        start();

        Await.until(() -> assertThat(db.rows("SELECT state FROM saga_state")).containsExactly("COMPENSATED"));
        release.complete(true);
        assertThatThrownBy(placing::join).isInstanceOf(CompletionException.class);
        assertThat(stock()).isEqualTo(10);
        assertThat(events(db)).containsExactly("refund 42");
    }

    @Test
    void closingWaitsForARunningSaga() throws Exception {
        ConfigurableApplicationContext context = start();
        Thread closer = new Thread(context::close);

        context.getBean(Checkout.class).place(() -> {
            closer.start();
            while (closer.isAlive()
                    && Stream.of(closer.getStackTrace())
                            .noneMatch(frame -> frame.getClassName().equals(SagaRuntime.class.getName()))) {
                Thread.yield();
            }
        });
        closer.join();

        assertThat(events(db)).containsExactly("placed");
        assertThat(ourThreads()).isEmpty();
    }

    @Test
    void contextsInOneJvmKeepTheirOwnSettingsBeansAndRecovery() throws Exception {
        TestDatabase otherDb = newDatabase();
        ConfigurableApplicationContext older = start("saga.rule.stock=keep");
        ConfigurableApplicationContext newer = start(Boot.application(otherDb.sagaUrl(), Shop.class, "saga.lease=7s"));
        assertThat(SagaRuntime.getDefault()
                        .databases()
                        .behind(older.getBean(DataSource.class))
                        .settings())
                .isEqualTo(Settings.of(Map.of("saga.rule.stock", "keep")));
        assertThat(SagaRuntime.getDefault()
                        .databases()
                        .behind(newer.getBean(DataSource.class))
                        .settings()
                        .rules())
                .isEmpty();

        older.getBean(Delivery.class).deliver("old");
        older.getBean(Delivery.class).deliver("late");
        newer.getBean(Delivery.class).deliver("new");
        awaitSaga(db, "old", SagaState.DETACHED);
        awaitSaga(db, "late", SagaState.DETACHED);
        awaitSaga(otherDb, "new", SagaState.DETACHED);
        Sagas.signal("old", "signed", "Ada");
        Sagas.signal("new", "signed", "Bo");
        awaitSaga(db, "old", SagaState.COMPLETED);
        awaitSaga(otherDb, "new", SagaState.COMPLETED);

        older.getBean(Checkout.class).place(newer::close);
        Sagas.signal("late", "signed", "Cy");
        awaitSaga(db, "late", SagaState.COMPLETED);
        assertThatThrownBy(() -> older.getBean(Checkout.class).place(() -> {
                    older.getBean(Payments.class).charge();
                    FAIL.run();
                }))
                .isInstanceOf(ArithmeticException.class);

        assertThat(events(db)).containsExactlyInAnyOrder("old to Ada", "placed", "late to Cy", "refund 42");
        assertThat(events(otherDb)).containsExactly("new to Bo");
        older.close();
        assertThat(ourThreads()).isEmpty();
    }

    @Test
    void aContextThatIsStoppedAndStartedRecoversAgain() throws Exception {
        ConfigurableApplicationContext context = start();
        context.getBean(Delivery.class).deliver("parcel");
        awaitSaga(db, "parcel", SagaState.DETACHED);

        context.stop();
        assertThat(ourThreads()).isEmpty();
        context.start();

        Sagas.signal("parcel", "signed", "Ada");
        awaitSaga(db, "parcel", SagaState.COMPLETED);
    }
}
