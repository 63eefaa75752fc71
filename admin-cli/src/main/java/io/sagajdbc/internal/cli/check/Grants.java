package io.sagajdbc.internal.cli.check;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Bookkeeping;
import io.sagajdbc.internal.journal.JournalSchema;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.settings.Setting;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** Finds missing grants by asking the database to plan statements, which takes roles and ownership into account. */
final class Grants {
    private static final Pattern SIDE_TABLE = Pattern.compile("CREATE TABLE IF NOT EXISTS (\\w+) \\(\\s+(\\w+)");

    private final SagaRepository repository;
    private final Connection connection;
    private final Bookkeeping database;
    private final String schema;
    /** A column of each. */
    private final Map<String, String> sideTables = new LinkedHashMap<>();

    Grants(SagaRepository repository, Connection connection) throws SQLException {
        this.repository = repository;
        this.connection = connection;
        this.database = repository.database().bookkeeping();
        String named = repository.settings().text(Setting.JOURNAL);
        this.schema = named.isEmpty() ? String.valueOf(database.currentSchema(connection)) : named;
        JournalSchema.unqualified(database).ddl().stream()
                .flatMap(sql -> SIDE_TABLE.matcher(sql).results())
                .forEach(table -> sideTables.put(table.group(1), table.group(2)));
    }

    boolean isSideTable(TableName name) {
        return sideTables.containsKey(name.name().toLowerCase(Locale.ROOT));
    }

    /** Undoing an insert deletes, and undoing a delete inserts, so a table that is written at all needs all four. */
    List<Finding> on(Table table) throws SQLException {
        Optional<Column> column = table.columns().stream()
                .filter(one -> !one.computed() && !one.alwaysIdentity())
                .findFirst();
        if (column.isEmpty() || table.kind() == Table.Kind.VIEW) {
            return List.of();
        }
        List<String> lacking = lacking(
                repository.database().dialect().quote(table.name()),
                repository.database().dialect().quote(column.get().name()));
        boolean neverWritten = lacking.containsAll(List.of("INSERT", "UPDATE", "DELETE"));
        return lacking.isEmpty() || neverWritten
                ? List.of()
                : List.of(missing(table.name().toString(), lacking, "to capture and undo its writes"));
    }

    List<Finding> onSideTables() throws SQLException {
        String all = schema + ".saga_*";
        if (!hasSideTables()) {
            boolean creates =
                    repository.settings().is(Setting.SCHEMA, "create") && database.mayCreateTables(connection, schema);
            return List.of(
                    creates
                            ? new Finding(
                                    "grant", all, Finding.Verdict.PASSES, "The first saga will create the side tables.")
                            : new Finding(
                                    "grant",
                                    all,
                                    Finding.Verdict.MISSING,
                                    "This user sees no side tables, and may not create them. Grant CREATE, or run the output of `sagactl schema` and grant their use."));
        }
        List<Finding> findings = new ArrayList<>();
        for (Map.Entry<String, String> table : sideTables.entrySet()) {
            List<String> lacking =
                    lacking(repository.database().dialect().quote(schema) + "." + table.getKey(), table.getValue());
            if (!lacking.isEmpty()) {
                findings.add(missing(schema + "." + table.getKey(), lacking, "to keep the journal"));
            }
        }
        return findings.isEmpty() ? List.of(new Finding("grant", all, Finding.Verdict.PASSES, null)) : findings;
    }

    private boolean hasSideTables() throws SQLException {
        try {
            return repository.handle().inspect().isPresent();
        } catch (SQLException e) {
            if (database.isAccessDenied(e)) {
                return true;
            }
            throw e;
        }
    }

    private static Finding missing(String table, List<String> lacking, String purpose) {
        return new Finding(
                "grant", table, Finding.Verdict.MISSING, "Grant " + String.join(", ", lacking) + ", " + purpose + ".");
    }

    private List<String> lacking(String table, String column) throws SQLException {
        List<String> lacking = new ArrayList<>();
        for (String probe : List.of(
                "SELECT * FROM " + table,
                "INSERT INTO " + table + " (" + column + ") SELECT NULL" + database.fromNoTable(),
                "UPDATE " + table + " SET " + column + " = NULL",
                "DELETE FROM " + table)) {
            if (isDenied(database.grantProbe(probe + " WHERE 1 = 0"))) {
                lacking.add(probe.substring(0, probe.indexOf(' ')));
            }
        }
        return lacking;
    }

    private boolean isDenied(String sql) throws SQLException {
        connection.setAutoCommit(false);
        try (Statement statement = connection.createStatement()) {
            statement.execute(sql);
            return false;
        } catch (SQLException e) {
            if (database.isUnavailable(e) || database.isStatementTimeout(e) || database.isOutOfSpace(e)) {
                throw e;
            }
            return database.isAccessDenied(e);
        } finally {
            connection.rollback();
            connection.setAutoCommit(true);
        }
    }
}
