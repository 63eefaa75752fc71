package io.sagajdbc.internal.cli;

import io.sagajdbc.internal.cli.admin.InspectionReport;
import io.sagajdbc.internal.cli.admin.Journals;
import io.sagajdbc.internal.cli.admin.Reporter;
import java.sql.SQLException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
        name = "show",
        description = "Shows a saga's steps, row changes and inverse SQL, and why it is parked.",
        footer = {"  sagactl show ID", "  sagactl show ID --rows 1000 --mask customers.email --json"})
final class ShowCommand extends JournalCommand {
    @Parameters(paramLabel = "ID", description = "The saga.")
    String id = "";

    @Mixin
    ValueOptions values = new ValueOptions();

    @Override
    int run(Journals journals, Terminal terminal) throws SQLException {
        InspectionReport report =
                new Reporter(journals, journals.locate(id), values.masked, values.rows).report(Integer.MAX_VALUE);
        if (sagactl.json) {
            terminal.json(report);
        } else {
            new Printer(terminal).report(report);
        }
        return Exit.DONE;
    }
}
