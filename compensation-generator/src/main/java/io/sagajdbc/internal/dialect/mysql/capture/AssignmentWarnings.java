package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Takes out the warnings that MySQL gives for our own assignments to variables. Every deprecation has the same code, so
 * the server is asked, once for a connection, which warning an assignment draws.
 */
final class AssignmentWarnings {
    private final Connection connection;
    private @Nullable SQLWarning sample;

    AssignmentWarnings(Connection connection) {
        this.connection = connection;
    }

    StatementOutcome removeFrom(StatementOutcome outcome, int assignments) throws SQLException {
        List<SQLWarning> kept = new ArrayList<>();
        int ours = assignments;
        for (SQLWarning warning : outcome.warnings()) {
            if (ours > 0 && warning.getErrorCode() == Errors.DEPRECATED && isOfAssignment(warning)) {
                ours--;
            } else {
                kept.add(warning);
            }
        }
        return outcome.withWarnings(kept);
    }

    private boolean isOfAssignment(SQLWarning warning) throws SQLException {
        if (sample == null) {
            try (Statement probe = MySqlQueries.plain(connection)) {
                probe.execute("DO @saga_hits := 0");
                sample = Objects.requireNonNullElseGet(probe.getWarnings(), SQLWarning::new);
            }
        }
        return Objects.equals(sample.getMessage(), warning.getMessage());
    }
}
