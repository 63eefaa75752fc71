package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.schema.Catalog;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.sql.Assignment;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.QualifiedName;
import io.sagajdbc.internal.sql.SqlStatement;
import io.sagajdbc.internal.sql.TableReference;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Says what a saga would do with a statement or a table, from the catalog alone and without running anything. */
public final class Preflight {
    /** From best to worst. */
    public enum Outcome {
        /** It writes nothing, so it runs unchanged. */
        PASSES,
        CAPTURED,
        /** It is captured, but something that it sets off is not. */
        WARNING,
        REFUSED
    }

    /**
     * The outcome for one statement or table.
     *
     * @param reason for a warning or a refusal, why and the way out; else empty
     */
    public record Finding(String subject, Outcome outcome, String reason) {}

    private final Dialect dialect;
    private final Connection connection;
    private final CaptureContext context;
    private final SqlReader reader;

    public Preflight(Dialect dialect, Connection connection, CaptureContext context) throws SQLException {
        this.dialect = dialect;
        this.connection = connection;
        this.context = context;
        this.reader = new SqlReader(dialect, connection, context);
    }

    /** Judges each statement of a string. Whether its syntax and its columns are right is left to the database. */
    public List<Finding> statements(String sql) throws SQLException {
        List<Finding> findings = new ArrayList<>();
        for (SqlStatement statement : reader.classify(sql, true)) {
            findings.add(
                    switch (statement.kind()) {
                        case WRITE -> write(statement.sql());
                        case OPAQUE, COMMITTING -> refused(statement.sql(), statement.refusal());
                        default -> new Finding(statement.sql(), Outcome.PASSES, "");
                    });
        }
        return findings;
    }

    /** Judges each table and view of the schemas that the connection uses by default. */
    public List<Finding> tables() throws SQLException {
        List<Finding> findings = new ArrayList<>();
        for (TableName name : dialect.catalog().list(connection)) {
            findings.add(table(name));
        }
        return findings;
    }

    /** Judges any write to one table, together with the tables that its foreign keys can cascade to. */
    public Finding table(TableName name) throws SQLException {
        Table table = dialect.catalog().describe(connection, name);
        if (table == null) {
            return missing(name.toString(), name.toString());
        }
        return judge(
                name.toString(),
                table,
                new Effect(true, table.columns().stream().map(Column::name).collect(Collectors.toSet())));
    }

    private Finding write(String sql) throws SQLException {
        ParsedWrite write;
        try {
            write = reader.write(sql, true);
        } catch (SQLException e) {
            if (!SqlStates.REFUSED.equals(e.getSQLState())) {
                throw e;
            }
            return refused(sql, e);
        }
        Finding worst = new Finding(sql, Outcome.CAPTURED, "");
        for (TableReference target : targets(write)) {
            Table table = describe(target.name());
            worst = worse(
                    worst,
                    table == null ? missing(sql, target.name().toString()) : judge(sql, table, effect(write, table)));
        }
        return worst;
    }

    /** Of several joined tables, those that the statement says it writes; the first if it does not say. */
    private static List<TableReference> targets(ParsedWrite write) {
        List<TableReference> tables = List.of();
        List<Identifier> labels = new ArrayList<>();
        if (write instanceof ParsedWrite.Update update) {
            tables = update.tables();
            update.assignments().stream()
                    .map(Assignment::table)
                    .filter(Objects::nonNull)
                    .forEach(labels::add);
        } else if (write instanceof ParsedWrite.Delete delete) {
            tables = delete.tables();
            delete.targets().forEach(target -> labels.add(target.last()));
        }
        List<TableReference> named = tables.stream()
                .filter(table -> labels.stream().anyMatch(table.label()::resembles))
                .toList();
        return named.isEmpty() ? List.of(write.table()) : named;
    }

    private Effect effect(ParsedWrite write, Table table) {
        Image image = new Image(dialect, table);
        if (write instanceof ParsedWrite.Update update) {
            return Effect.assigning(image.assigned(update.assignments()));
        }
        if (write instanceof ParsedWrite.Merge merge) {
            return new Effect(merge.has(ParsedWrite.Branch.Action.DELETE), image.assigned(merge.assignments()));
        }
        if (write instanceof ParsedWrite.Insert insert) {
            ParsedWrite.Upsert upsert = insert.upsert();
            return new Effect(insert.replaces(), upsert == null ? Set.of() : image.assigned(upsert.assignments()));
        }
        return Effect.DELETE;
    }

    private Finding judge(String subject, Table target, Effect effect) throws SQLException {
        Finding worst = judgeAlone(subject, target);
        Deque<Map.Entry<Table, Effect>> open = new ArrayDeque<>(List.of(Map.entry(target, effect)));
        Set<Map.Entry<TableName, Effect>> seen = new HashSet<>();
        while (!open.isEmpty()) {
            Map.Entry<Table, Effect> parent = open.remove();
            for (Effect.Step step : parent.getValue().stepsFrom(parent.getKey())) {
                TableName name = step.key().child();
                Table child = seen.add(Map.entry(name, step.effect()))
                        ? dialect.catalog().describe(connection, name)
                        : null;
                if (child != null) {
                    worst = worse(worst, judgeAlone(subject, child));
                    open.add(Map.entry(child, step.effect()));
                }
            }
        }
        return worst;
    }

    private Finding judgeAlone(String subject, Table table) {
        SQLException refusal = Tables.refusal(table, context);
        if (refusal != null) {
            return refused(subject, refusal);
        }
        return table.triggers().isEmpty()
                ? new Finding(subject, Outcome.CAPTURED, "")
                : new Finding(subject, Outcome.WARNING, Tables.triggerWarning(table));
    }

    private @Nullable Table describe(QualifiedName name) throws SQLException {
        Catalog catalog = dialect.catalog();
        String folded = dialect.fold(name.last());
        Identifier schema = name.qualifier();
        if (schema != null) {
            Table table = catalog.describe(connection, new TableName(dialect.fold(schema), folded));
            return table != null
                    ? table
                    : catalog.describe(
                            connection,
                            new TableName(schema.foldedToLower(), name.last().foldedToLower()));
        }
        Optional<TableName> found = catalog.list(connection).stream()
                .filter(table -> table.name().equalsIgnoreCase(folded))
                .min(Comparator.comparing(table -> !table.name().equals(folded)));
        return found.isEmpty() ? null : catalog.describe(connection, found.get());
    }

    private static Finding missing(String subject, String table) {
        return new Finding(subject, Outcome.REFUSED, "There is no table " + table + " that this user can see.");
    }

    private static Finding refused(String subject, SQLException refusal) {
        return new Finding(subject, Outcome.REFUSED, Objects.toString(refusal.getMessage()));
    }

    private static Finding worse(Finding one, Finding other) {
        return other.outcome().compareTo(one.outcome()) > 0 ? other : one;
    }
}
