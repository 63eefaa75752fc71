package io.sagajdbc.internal.cli.script;

import io.sagajdbc.internal.capture.Preflight;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.sql.StatementKind;
import io.sagajdbc.internal.support.Text;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/** Says what a saga would do with each statement of a script, in order, without running any that writes. */
public final class Judge {
    /** What begins with anything else is more likely a slip than a statement, and is better told so. */
    private static final Pattern VERBS = Pattern.compile(
            "[({?]|SELECT|VALUES|TABLE|WITH|INSERT|UPDATE|DELETE|MERGE|REPLACE|CREATE|ALTER|DROP|RENAME|TRUNCATE|COMMENT"
                    + "|GRANT|REVOKE|CALL|DO|EXECUTE|PREPARE|COPY|LOAD|LOCK|SET|EXPLAIN|ANALYZE|REFRESH|NOTIFY|XA|BEGIN|COMMIT|ROLLBACK");

    private final Connection connection;
    private final Preflight preflight;
    private final Map<List<String>, Preflight.Finding> byShape = new HashMap<>();

    /** The connection is for this alone: it follows the script's changes of schema. */
    public Judge(SagaRepository repository, Connection connection) throws SQLException {
        this.connection = connection;
        this.preflight = new Preflight(
                repository.database().dialect(),
                connection,
                repository.database().captureContext());
    }

    public Preflight.Finding of(Line line) throws SQLException {
        if (changesSchema(line)) {
            try (Statement statement = connection.createStatement()) {
                statement.execute(line.sql());
            }
            byShape.clear();
        }
        String first = line.words().stream().findFirst().orElse("");
        if ((line.kind() == StatementKind.OPAQUE || line.kind() == StatementKind.COMMITTING)
                && !VERBS.matcher(first).matches()) {
            return new Preflight.Finding(
                    line.sql(),
                    Preflight.Outcome.REFUSED,
                    "No statement that a saga can run begins with " + Text.quoted(first)
                            + ". Check the spelling, and remove a client's own commands, such as \\set or DELIMITER.");
        }
        Preflight.Finding finding = byShape.get(line.words());
        if (finding == null) {
            finding = preflight.statements(line.sql()).get(0);
            byShape.put(line.words(), finding);
        }
        return finding;
    }

    private static boolean changesSchema(Line line) {
        return line.startsWith("USE")
                || (line.kind() == StatementKind.SESSION
                        && line.startsWith("SET")
                        && !line.has("(")
                        && line.words().stream()
                                .limit(3)
                                .anyMatch(Set.of("SCHEMA", "SEARCH_PATH", "SCHEMA_SEARCH_PATH")::contains));
    }
}
