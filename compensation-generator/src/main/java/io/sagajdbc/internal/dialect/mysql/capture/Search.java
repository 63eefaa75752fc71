package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.sql.Assignment;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.QualifiedName;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SplicedSql;
import io.sagajdbc.internal.sql.TableReference;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.SQLException;
import java.sql.SQLSyntaxErrorException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** The clauses by which an UPDATE or a DELETE finds its rows, and the tables that it changes. */
record Search(Span tableList, List<TableReference> tables, ParsedWrite.Filter filter, List<Assignment> assignments) {
    static Search of(ParsedWrite write) throws SQLException {
        if (write instanceof ParsedWrite.Update update && update.from().isEmpty()) {
            return new Search(update.tableList(), update.tables(), update.filter(), update.assignments());
        }
        if (write instanceof ParsedWrite.Delete delete && delete.using().isEmpty()) {
            return new Search(delete.tableList(), delete.tables(), delete.filter(), List.of());
        }
        throw new SQLSyntaxErrorException("MySQL and MariaDB have no such statement.", "42000", 1064);
    }

    boolean deletes() {
        return assignments.isEmpty();
    }

    boolean joins() {
        return !tables.get(0).span().equals(tableList);
    }

    WrittenTable onlyTarget(KnownTable table) {
        return WrittenTable.of(tables.get(0), table, assignments, deletes());
    }

    /** Holds the changed tables against DDL, or refuses them. */
    List<WrittenTable> targets(MySqlWriteContext execution, KnownTables known) throws SQLException {
        Map<TableReference, List<Assignment>> changed = new LinkedHashMap<>();
        if (!joins()) {
            changed.put(tables.get(0), assignments);
        } else if (execution.write instanceof ParsedWrite.Delete delete) {
            for (QualifiedName name : delete.targets()) {
                changed.put(labelled(execution, name.parts()), List.of());
            }
        } else {
            for (Assignment assignment : assignments) {
                changed.computeIfAbsent(owner(execution, known, assignment), unused -> new ArrayList<>())
                        .add(assignment);
            }
        }
        List<WrittenTable> targets = new ArrayList<>();
        for (Map.Entry<TableReference, List<Assignment>> entry : changed.entrySet()) {
            Function<KnownTable, WrittenTable> target =
                    table -> WrittenTable.of(entry.getKey(), table, entry.getValue(), deletes());
            TableName name = execution.resolve(entry.getKey());
            targets.add(target.apply(known.hold(
                    execution.invocation, name, table -> target.apply(table).mayCascade())));
        }
        return targets;
    }

    /** Whether it joins anything but plain tables, whose rows alone we are sure to lock. */
    boolean readsViews(MySqlWriteContext execution, KnownTables known) throws SQLException {
        for (TableReference table : joins() ? tables : List.<TableReference>of()) {
            if (peek(execution, known, table)
                    .filter(one -> one.table().kind() == Table.Kind.TABLE)
                    .isEmpty()) {
                return true;
            }
        }
        return false;
    }

    /** Returns nothing for a common table expression, or where the user may read a table but not its definition. */
    private static Optional<KnownTable> peek(MySqlWriteContext execution, KnownTables known, TableReference table)
            throws SQLException {
        try {
            return isCommonTableExpression(execution, table)
                    ? Optional.empty()
                    : Optional.of(known.current(execution.resolve(table), unused -> false));
        } catch (SQLException e) {
            if (Errors.isObjection(e)) {
                return Optional.empty();
            }
            throw e;
        }
    }

    private TableReference owner(MySqlWriteContext execution, KnownTables known, Assignment assignment)
            throws SQLException {
        List<Identifier> parts =
                QualifiedName.at(execution.tokens, assignment.span().from()).parts();
        if (parts.size() > 1) {
            return labelled(execution, parts.subList(0, parts.size() - 1));
        }
        for (TableReference table : tables) {
            if (peek(execution, known, table)
                    .flatMap(one -> one.column(parts.get(0).text()))
                    .isPresent()) {
                return table;
            }
        }
        throw unresolved(execution);
    }

    private TableReference labelled(MySqlWriteContext execution, List<Identifier> name) throws SQLException {
        Identifier label = name.get(name.size() - 1);
        String schema = name.size() > 1 ? name.get(0).text() : execution.session.database();
        TableReference best = null;
        int bestScore = -1;
        for (TableReference table : tables) {
            if (table.label().resembles(label)) {
                int score = (table.label().text().equals(label.text()) ? 2 : 0)
                        + (execution.resolve(table).schema().equals(schema) ? 1 : 0);
                best = score > bestScore ? table : best;
                bestScore = Math.max(score, bestScore);
            }
        }
        if (best == null) {
            throw unresolved(execution);
        }
        return best;
    }

    private static boolean isCommonTableExpression(MySqlWriteContext execution, TableReference table) {
        Tokens tokens = execution.tokens;
        Span with = execution.write.head().with();
        for (int index = with.from(); index < with.to(); index = tokens.next(index)) {
            if (table.name().qualifier() == null
                    && tokens.isName(index)
                    && tokens.identifier(index).resembles(table.name().last())) {
                return true;
            }
        }
        return false;
    }

    /** Most likely the statement is wrong, and the server can say so without running it. */
    private SQLException unresolved(MySqlWriteContext execution) throws SQLException {
        SplicedSql explain = execution
                .write
                .builder()
                .add("EXPLAIN ")
                .copy(execution.write.head().statement())
                .build();
        execution.query(explain, false, row -> {});
        return Tables.refusal(
                execution.resolve(tables.get(0)),
                "it is not clear which of its tables it changes",
                "Qualify each assigned column with its table");
    }
}
