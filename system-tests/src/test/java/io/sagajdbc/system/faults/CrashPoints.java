package io.sagajdbc.system.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.SagaDefinition;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.internal.testwire.Wire;
import java.sql.SQLException;
import java.time.Duration;

/** Runs a saga once for each of its database calls, with that call failing, and judges what recovery leaves. */
final class CrashPoints {
    private final Stage stage;
    private final Shape shape;
    private final Phase phase;
    private final Wire.Tap below;

    CrashPoints(Stage stage, Shape shape, Phase phase, Wire.Tap below) {
        this.stage = stage;
        this.shape = shape;
        this.phase = phase;
        this.below = below;
    }

    /** How many calls the phase makes when nothing fails. */
    int calls() throws Exception {
        Fault none = new Fault(Fault.Kind.CALL_LOST, -1, below);
        run(none);
        return none.calls();
    }

    /** Throws an {@link AssertionError} unless the saga ends up wholly done or wholly undone. */
    void run(Fault fault) throws Exception {
        stage.reset();

        SagaDefinition<String, String> saga = Sagas.define(
                SagaOptions.named("faulty").recovery(shape.recovery()).home(stage.home),
                String.class,
                String.class,
                input -> {
                    shape.run(stage);
                    if (phase == Phase.ABORT) {
                        // A saga whose JVM died before its abort was recorded is resumed, and fails again in peace.
                        Wire.tap(fault.hasStruck() ? below : fault);
                        throw new IllegalStateException("abort");
                    }
                    return "";
                });
        boolean acknowledged = false;
        if (phase == Phase.RECOVERY) {
            orphan(saga);
        }
        Wire.tap(phase == Phase.ABORT ? below : fault);
        try {
            if (phase == Phase.RECOVERY) {
                Sagas.recover(stage.home, stage.second);
            } else {
                saga.run("");
                acknowledged = !fault.killed();
            }
        } catch (RuntimeException | Fault.Death e) {
            assertThat(fault.hasStruck() || phase == Phase.ABORT)
                    .as("%s with no fault", e)
                    .isTrue();
        }
        recover(fault);
        judge(fault, acknowledged);
    }

    /** Leaves the saga as a JVM would that died just before its end. */
    private void orphan(SagaDefinition<String, String> saga) throws SQLException {
        Wire.tap((vendor, sql, call) -> {
            if (sql.contains("saga_state SET state")) {
                // The dead JVM's own recovery must not get to the saga either.
                if (Thread.currentThread().getName().startsWith("saga-")) {
                    throw new SQLException("The JVM has died");
                }
                vendor.close();
                throw new Fault.Death();
            }
            return below.on(vendor, sql, call);
        });
        assertThatThrownBy(() -> saga.run("")).isInstanceOf(Fault.Death.class);
        stage.restart();
        assertThat(stage.state()).startsWith("RUNNING");
    }

    private void recover(Fault fault) throws Exception {
        Wire.tap(below);
        if (fault.killed()) {
            stage.restart();
        }
        Await.until(() -> {
            // Skips the back-off after a failed try.
            SagaRuntime.getDefault().environment().clock().advance(Duration.ofSeconds(10));
            Sagas.recover(stage.home, stage.second);
            String state = stage.state();
            assertThat(state == null || state.matches("(?s)(COMPLETED|COMPENSATED|PARKED).*"))
                    .as("%s: %s", fault, state)
                    .isTrue();
        });
    }

    private void judge(Fault fault, boolean acknowledged) throws SQLException {
        String state = String.valueOf(stage.state());
        String what = shape + " " + phase + ", " + fault + ", " + state;
        assertThat(state).as(what).matches(acknowledged ? "COMPLETED.*" : "null|COMPLETED.*|COMPENSATED.*");
        assertThat(stage.data()).as(what).isEqualTo(state.startsWith("COMPLETED") ? Stage.COMPLETE : Stage.INITIAL);
    }

    enum Phase {
        /** From the beginning to the end. */
        END,
        /** The abort after its last step. */
        ABORT,
        /** The compensation or the resume of a saga whose JVM died. */
        RECOVERY
    }
}
