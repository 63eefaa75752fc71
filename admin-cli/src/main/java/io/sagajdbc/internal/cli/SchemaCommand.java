package io.sagajdbc.internal.cli;

import io.sagajdbc.internal.dialect.Bookkeeping;
import io.sagajdbc.internal.journal.JournalSchema;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;

@Command(
        name = "schema",
        description = "Prints the DDL of the side tables for the URL's kind of database. It does not connect.",
        footer = {"  sagactl schema --url jdbc:postgresql: > V7__saga.sql"})
final class SchemaCommand extends Subcommand {
    @Override
    public Integer call() {
        Set<Bookkeeping> kinds = sagactl.urls().stream()
                .map(url -> Sagactl.providerOf(url).orElseThrow().bookkeeping())
                .collect(Collectors.toSet());
        if (kinds.size() > 1) {
            throw Refusal.usage("The DDL is for one kind of database. Give one --url.");
        }
        List<String> ddl = JournalSchema.unqualified(kinds.iterator().next()).ddl();
        if (sagactl.json) {
            sagactl.terminal.json(ddl);
        } else {
            ddl.forEach(sql -> (sql + ";\n\n").lines().forEach(sagactl.terminal::line));
        }
        return Exit.DONE;
    }
}
