package io.sagajdbc.internal.cli.script;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.capture.Preflight;
import io.sagajdbc.internal.capture.SqlReader;
import io.sagajdbc.internal.cli.admin.Journals;
import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.sql.StatementKind;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * A script that has been checked.
 *
 * @param warnings what it sets off that a compensation will not take back
 */
public record CheckedScript(String name, String text, long steps, Set<String> warnings) {
    static final String NAME_PREFIX = "sagactl run ";
    private static final int LONGEST_FILE_NAME = 200;

    /** Throws {@code SG005}, naming the line, if any of it would be refused. */
    public static CheckedScript checked(Path file, String text, Journals journals, DatabaseHandle database)
            throws SQLException {
        SagaRepository repository = journals.connected(database);
        try (Connection connection = journals.connect(database)) {
            List<Unit> units = unitsOf(text, repository, connection);
            Judge judge = new Judge(repository, connection);
            Set<String> warnings = new LinkedHashSet<>();
            for (Unit unit : units) {
                boolean declared = false;
                for (Line line : unit.lines()) {
                    declared |= line.startsWith("SAGA", "COMPENSATE", "WITH");
                    Preflight.Finding finding = judge.of(line);
                    boolean excused = declared && line.kind() != StatementKind.COMMITTING;
                    if (finding.outcome() == Preflight.Outcome.REFUSED && !excused) {
                        throw line.rejection(finding.reason());
                    } else if (finding.outcome() == Preflight.Outcome.WARNING) {
                        warnings.add(finding.reason());
                    }
                }
            }
            long steps = units.stream()
                    .filter(unit -> unit.kind() != Unit.Kind.SETTING)
                    .count();
            if (steps == 0) {
                throw SqlStates.misuse("It holds no statement to run.");
            }
            return new CheckedScript(nameOf(file), text, steps, warnings);
        }
    }

    /** The name of the saga that runs a file. */
    public static String nameOf(Path file) {
        String name = String.valueOf(file.getFileName());
        return NAME_PREFIX + name.substring(0, Math.min(name.length(), LONGEST_FILE_NAME));
    }

    /** From the text alone, so that a resume finds the same steps. */
    static List<Unit> unitsOf(String text, SagaRepository repository, Connection connection) throws SQLException {
        return Transactions.of(Line.allOf(
                text,
                new SqlReader(
                        repository.database().dialect(),
                        connection,
                        repository.database().captureContext())));
    }
}
