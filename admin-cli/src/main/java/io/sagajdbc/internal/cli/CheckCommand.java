package io.sagajdbc.internal.cli;

import io.sagajdbc.internal.cli.admin.Journals;
import io.sagajdbc.internal.cli.check.Finding;
import io.sagajdbc.internal.cli.check.Survey;
import io.sagajdbc.internal.journal.DatabaseHandle;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
        name = "check",
        description = "Says what sagas would capture or refuse here, and which grants are missing. It changes nothing.",
        footer = {"  sagactl check", "  sagactl check queries.sql --user shop_app"})
final class CheckCommand extends JournalCommand {
    @Parameters(paramLabel = "FILE", arity = "0..1", description = "Statements to judge as well.")
    @Nullable
    Path file;

    @Mixin
    EncodingOption encoding = new EncodingOption();

    @Override
    int run(Journals journals, Terminal terminal) throws IOException, SQLException {
        if (journals.databases().size() > 1) {
            throw Refusal.usage("One database is checked at a time. Give one --url.");
        }
        String text = file == null ? null : encoding.read(file);
        DatabaseHandle database = journals.databases().get(0);
        List<Finding> findings;
        try (Connection connection = journals.connect(database)) {
            findings = new Survey(journals.connected(database), connection, sagactl::progress).findings(text);
        }
        if (sagactl.json) {
            terminal.json(findings);
        } else {
            List<List<String>> rows = new ArrayList<>(List.of(List.of("KIND", "SUBJECT", "VERDICT", "REASON")));
            findings.forEach(one -> rows.add(
                    List.of(one.kind(), one.subject(), one.verdict().name(), Objects.toString(one.reason(), ""))));
            terminal.table(rows);
        }
        return findings.stream().anyMatch(Finding::blocks) ? Exit.FAILED : Exit.DONE;
    }
}
