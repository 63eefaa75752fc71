package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Cascades;
import io.sagajdbc.internal.capture.LockingRowReader;
import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.dialect.mysql.value.RepeatedHours;
import java.sql.SQLException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The rows that foreign keys change along with a statement's own. Costs nothing where there are none. */
final class Followers implements AutoCloseable {
    private final MySqlWriteContext execution;
    private final KnownTables tables;
    private @Nullable Cascades cascades;

    Followers(MySqlWriteContext execution, KnownTables tables) {
        this.execution = execution;
        this.tables = tables;
    }

    /** Before the write: locks what depends on these rows, which are locked themselves. */
    void lock(WrittenTable target, RowSpool parents) throws SQLException {
        if (!target.cascades()) {
            return;
        }
        if (cascades == null) {
            cascades = new Cascades(
                    new LockingRowReader(execution.dialect, execution.connection, execution.invocation),
                    child -> tables.hold(execution.invocation, child, unused -> true).image);
        }
        Cascades following = cascades;
        inFixedZone(() -> following.lock(target.table().image, parents, target.effect()));
    }

    /** After the write, once its own changes are reported. */
    void report() throws SQLException {
        Cascades following = cascades;
        if (following != null) {
            inFixedZone(() -> execution.addCascaded(following));
        }
    }

    /** A foreign key may hold a TIMESTAMP, which a local time does not name when clocks go back. */
    private void inFixedZone(MySqlWriteContext.Work work) throws SQLException {
        if (execution.session.fixedZone()) {
            work.run();
        } else {
            String zone = Objects.requireNonNull(execution.session.context().zone());
            RepeatedHours.at(execution.connection, RepeatedHours.UTC, zone, () -> {
                execution.pinned(work);
                return true;
            });
        }
    }

    @Override
    public void close() {
        if (cascades != null) {
            cascades.close();
        }
    }
}
