package io.sagajdbc.internal.execution;

import io.sagajdbc.Recovery;
import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.journal.JournalSchema;
import io.sagajdbc.internal.settings.Durations;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.time.Duration;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** What a saga is begun with, checked. */
public record SagaSpec(
        String name,
        @Nullable String key,
        @Nullable Duration timeout,
        boolean locked,
        boolean independent,
        Recovery recovery,
        int version,
        @Nullable DataSource home) {

    public static SagaSpec named(String name) throws SQLException {
        Text.checkedName("A saga's name", name, JournalSchema.NAME_LENGTH);
        return new SagaSpec(name, null, null, false, false, Recovery.BACKWARD, 1, null);
    }

    public SagaSpec withKey(String id) throws SQLException {
        Text.checkedName("A saga's id", id, JournalSchema.ID_LENGTH);
        // MySQL compares text as if padded with spaces, which would make two ids one.
        if (id.isEmpty() || id.endsWith(" ")) {
            throw SqlStates.misuse("A saga's id may not be empty or end with a space.");
        }
        return new SagaSpec(name, id, timeout, locked, independent, recovery, version, home);
    }

    public SagaSpec withTimeout(Duration limit) throws SQLException {
        if (limit.compareTo(Duration.ofMillis(1)) < 0 || limit.compareTo(Durations.LONGEST) > 0) {
            throw SqlStates.misuse("A saga's timeout must be from 1ms to " + Durations.LONGEST.toDays() + "d.");
        }
        return new SagaSpec(name, key, limit, locked, independent, recovery, version, home);
    }

    public SagaSpec withLocks(boolean locks) {
        return new SagaSpec(name, key, timeout, locks, independent, recovery, version, home);
    }

    public SagaSpec withIndependence(boolean alone) {
        return new SagaSpec(name, key, timeout, locked, alone, recovery, version, home);
    }

    public SagaSpec withCode(Recovery mode, int codeVersion) {
        return new SagaSpec(name, key, timeout, locked, independent, mode, codeVersion, home);
    }

    public SagaSpec withHome(DataSource source) {
        return new SagaSpec(name, key, timeout, locked, independent, recovery, version, source);
    }

    public boolean resumable() {
        return recovery != Recovery.BACKWARD;
    }
}
