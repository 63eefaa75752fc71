package io.sagajdbc.micrometer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micrometer.core.instrument.MockClock;
import io.micrometer.core.instrument.observation.DefaultMeterObservationHandler;
import io.micrometer.core.instrument.simple.SimpleConfig;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.micrometer.observation.ObservationRegistry;
import io.sagajdbc.SagaException;
import io.sagajdbc.SagaScope;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.jdbc.connect.Databases;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testdb.TestEngine;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

class SagaMetricsTest {
    private final MockClock clock = new MockClock();
    private final SimpleMeterRegistry registry = new SimpleMeterRegistry(SimpleConfig.DEFAULT, clock);
    private final SagaMetrics metrics = new SagaMetrics();
    private TestDatabase db;

    @BeforeEach
    void bind(TestDatabase database) throws SQLException {
        db = database;
        db.execute("CREATE TABLE seat (id INT PRIMARY KEY, holder VARCHAR(20))", "INSERT INTO seat VALUES (1, 'free')");
        metrics.bindTo(registry);
    }

    @AfterEach
    void stop() {
        metrics.close();
        Sagas.shutdown(Duration.ZERO);
    }

    private SagaScope hold(String holder) throws SQLException {
        SagaScope saga = Sagas.begin("hold");
        try (Connection connection = db.connectSaga();
                Statement statement = connection.createStatement()) {
            statement.execute("UPDATE seat SET holder = '" + holder + "'");
        }
        return saga;
    }

    private double open(String state) {
        clock.addSeconds(1);
        return registry.get("saga.open").tag("state", state).gauge().value();
    }

    private long timed(String timer, String outcome) {
        return registry.get(timer)
                .tags("name", "hold", "outcome", outcome)
                .timer()
                .count();
    }

    @OnEngines({TestEngine.H2, TestEngine.POSTGRESQL, TestEngine.MYSQL})
    void countsOutcomesAndGaugesWhatIsOpen() throws SQLException {
        hold("Ada").end();
        hold("Bo").end();
        hold("Cy").abort();
        assertThat(open("running")).isZero();
        assertThat(registry.get("saga.oldest.age").timeGauge().value()).isZero();

        SagaScope parking = hold("Di");
        assertThat(open("running")).isEqualTo(1);
        db.execute("UPDATE seat SET holder = 'other'");
        assertThatThrownBy(parking::abort).isInstanceOf(SagaException.class);
        db.execute("UPDATE saga_state SET created_at = created_at - 3600000 WHERE state = 'PARKED'");

        assertThat(open("parked")).isEqualTo(1);
        assertThat(open("running")).isZero();
        assertThat(registry.get("saga.oldest.age").timeGauge().value(TimeUnit.MINUTES))
                .isBetween(60.0, 65.0);
        assertThat(timed("saga.duration", "completed")).isEqualTo(2);
        assertThat(timed("saga.duration", "compensated")).isEqualTo(1);
        assertThat(registry.get("saga.transitions")
                        .tag("state", "parked")
                        .counter()
                        .count())
                .isEqualTo(1);
    }

    @OnEngines(TestEngine.H2)
    void gaugesCreateNoSideTable() throws SQLException {
        SagaRuntime.getDefault().databases().watch(Databases.at(db.sagaUrl(), null, null));

        assertThat(open("parked")).isZero();
        assertThat(db.rows("SELECT table_name FROM information_schema.tables WHERE table_name ILIKE 'saga%'"))
                .isEmpty();
    }

    @OnEngines(TestEngine.H2)
    void aJournalThatCannotBeReadIsNotReportedAsEmpty() throws SQLException {
        hold("Ada").end();
        db.execute("ALTER TABLE saga_state RENAME COLUMN created_at TO moved");

        assertThat(open("parked")).isNaN();
    }

    @OnEngines(TestEngine.H2)
    void namesBeyondTheLimitShareOneTag() {
        for (int order = 0; order < Tags.MOST_NAMES + 5; order++) {
            Sagas.begin("order " + order).end();
        }

        assertThat(registry.get("saga.duration").timers()).hasSize(Tags.MOST_NAMES + 1);
        assertThat(registry.get("saga.duration").tag("name", "other").timer().count())
                .isEqualTo(5);
    }

    @OnEngines(TestEngine.H2)
    void theSetUpOfTheManualFeedsBothRegistries() throws SQLException {
        SimpleMeterRegistry meterRegistry = new SimpleMeterRegistry();
        ObservationRegistry observationRegistry = ObservationRegistry.create();
        observationRegistry.observationConfig().observationHandler(new DefaultMeterObservationHandler(meterRegistry));

        SagaMetrics meters = new SagaMetrics();
        meters.bindTo(meterRegistry);
        SagaObservations observations = SagaObservations.start(observationRegistry);
        try (meters;
                observations) {
            hold("Ada").end();

            assertThat(meterRegistry.get("saga.duration").timer().count()).isEqualTo(1);
            assertThat(meterRegistry.get("saga.run").timer().count()).isEqualTo(1);
        }
    }

    @OnEngines(TestEngine.H2)
    void observesEachRunUntilClosed() throws SQLException {
        ObservationRegistry observed = ObservationRegistry.create();
        observed.observationConfig().observationHandler(new DefaultMeterObservationHandler(registry));
        SagaObservations observations = SagaObservations.start(observed);

        hold("Ada").end();
        hold("Bo").abort();
        SagaScope outlasting = hold("Cy");
        observations.close();
        outlasting.end();

        assertThat(timed("saga.run", "completed")).isEqualTo(1);
        assertThat(timed("saga.run", "compensated")).isEqualTo(1);
        assertThat(timed("saga.run", "unknown")).isEqualTo(1);
    }
}
