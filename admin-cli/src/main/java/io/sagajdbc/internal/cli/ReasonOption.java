package io.sagajdbc.internal.cli;

import io.sagajdbc.internal.cli.admin.Actors;
import io.sagajdbc.internal.journal.AuditTable;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The option of every command that changes something. */
final class ReasonOption {
    @Option(names = "--reason", paramLabel = "TEXT", description = "Why. It is recorded with who and when.")
    @Nullable
    String reason;

    AuditTable.Actor actor() throws SQLException {
        return Actors.ofThisProcess(reason);
    }
}
