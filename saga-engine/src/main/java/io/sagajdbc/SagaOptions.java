package io.sagajdbc;

import io.sagajdbc.internal.execution.SagaSpec;
import io.sagajdbc.internal.support.SqlCall;
import java.time.Duration;
import java.util.Objects;
import javax.sql.DataSource;

/** How a saga is begun. Immutable: each method returns a changed copy, and checks its argument at once. */
public final class SagaOptions {
    final SagaSpec spec;

    private SagaOptions(SagaSpec spec) {
        this.spec = spec;
    }

    /** Starts with the defaults: backward recovery, version 1, no timeout, no locks. */
    public static SagaOptions named(String name) {
        return new SagaOptions(SqlCall.unchecked(() -> SagaSpec.named(name)));
    }

    /** Chooses the id. A second saga with the same id is not run, for as long as the journal retains the first. */
    public SagaOptions id(String id) {
        return new SagaOptions(SqlCall.unchecked(() -> spec.withKey(id)));
    }

    /** Aborts the saga if it is still open after this long, on the database's clock. */
    public SagaOptions timeout(Duration timeout) {
        return new SagaOptions(SqlCall.unchecked(() -> spec.withTimeout(timeout)));
    }

    /** Keeps the rows that it writes locked against other locked sagas until it finishes. */
    public SagaOptions locked() {
        return new SagaOptions(spec.withLocks(true));
    }

    /** Makes it a saga of its own, not a child, when it is begun inside another. */
    public SagaOptions independent() {
        return new SagaOptions(spec.withIndependence(true));
    }

    /** Chooses what follows a crash. A mode that resumes needs {@link Sagas#define}. */
    public SagaOptions recovery(Recovery recovery) {
        return new SagaOptions(spec.withCode(Objects.requireNonNull(recovery), spec.version()));
    }

    /** Numbers the saga's code. Only a JVM that has this version resumes it. */
    public SagaOptions version(int version) {
        return new SagaOptions(spec.withCode(spec.recovery(), version));
    }

    /**
     * Chooses the database that holds the saga's state. By default that is the first one written. Give it where the
     * state is needed before any write, and the application uses several databases or has not connected yet.
     */
    public SagaOptions home(DataSource home) {
        return new SagaOptions(spec.withHome(Objects.requireNonNull(home)));
    }
}
