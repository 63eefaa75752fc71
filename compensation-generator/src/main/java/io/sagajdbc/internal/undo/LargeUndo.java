package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.dialect.PlanSteering;
import io.sagajdbc.internal.schema.Table;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Steers the planner through the undo of a step with many rows. A small step is not worth the round trips. */
final class LargeUndo {
    private static final int SMALL_STEP = 100;

    final PlanSteering steering;
    private final Connection connection;
    private final List<Table> tables;
    private long statements;

    private LargeUndo(PlanSteering steering, Connection connection, List<Table> tables) {
        this.steering = steering;
        this.connection = connection;
        this.tables = tables;
    }

    /** Returns null, having done nothing, if the step is small or the database needs no steering. */
    static @Nullable LargeUndo begin(UndoSession session, int rows, List<Table> tables) throws SQLException {
        PlanSteering steering = session.undoSql.steering();
        if (steering == null || rows <= SMALL_STEP) {
            return null;
        }
        session.execute(steering.begin(tables));
        return new LargeUndo(steering, session.connection, tables);
    }

    /** The undo fills tables too, so it looks at the statistics again each time that its work has doubled. */
    void beforeStatement() throws SQLException {
        if (Long.bitCount(++statements) == 1) {
            steering.refreshStatistics(connection, tables);
        }
    }
}
