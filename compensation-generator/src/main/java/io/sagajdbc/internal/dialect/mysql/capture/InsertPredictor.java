package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SplicedSql;
import io.sagajdbc.internal.sql.SqlBuilder;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Tells what an INSERT will put in some of the columns, asking the server where the values are not plain constants. */
final class InsertPredictor {
    /** Receives one row's values for the columns asked about. */
    interface Visitor {
        void accept(Map<String, Stored> row) throws SQLException;
    }

    /** A cell whose value the server must work out. */
    private record Question(Map<String, Stored> row, Column column, Span cell, Parameters entry, Coercion coercion) {}

    /** The most columns that a result may have is 4,096. */
    private static final int QUESTIONS_PER_QUERY = 1000;

    private final InsertValues source;
    private final MySqlWriteContext execution;
    private final Tokens tokens;

    /** The cells that were evaluated into variables, so that the statement gets the very values that we saw. */
    private final NavigableMap<Integer, Span> evaluated = new TreeMap<>();

    private final List<Map<String, Stored>> pendingRows = new ArrayList<>();
    private final List<Question> questions = new ArrayList<>();

    InsertPredictor(InsertValues source) {
        this.source = source;
        this.execution = source.execution;
        this.tokens = execution.tokens;
    }

    /** Visits each row, and returns false if the rows of a query cannot be told without running the statement. */
    boolean visit(List<Column> columns, Visitor visitor) throws SQLException {
        if (source.isQuery()) {
            return visitQuery(columns, visitor);
        }
        for (Parameters entry : execution.invocation.parameters()) {
            for (Span span : source.rows()) {
                List<Span> cells = source.cells(span);
                Map<String, Stored> row = new HashMap<>();
                for (Column column : columns) {
                    Stored stored = source.stored(cells, column, entry);
                    row.put(column.name(), stored);
                    if (stored.kind() == Stored.Kind.UNKNOWN) {
                        ask(row, column, source.cell(cells, column), entry);
                    }
                }
                pendingRows.add(row);
                if (questions.size() >= QUESTIONS_PER_QUERY || pendingRows.size() >= QUESTIONS_PER_QUERY) {
                    flush(visitor);
                }
            }
        }
        flush(visitor);
        return true;
    }

    private void ask(Map<String, Stored> row, Column column, Span cell, Parameters entry) {
        Coercion coercion = Coercion.clippingTo(column);
        boolean fixable = !execution.invocation.batch() || Expressions.isPure(tokens, cell);
        if (coercion != null && !cell.isEmpty() && !column.computed() && fixable) {
            questions.add(new Question(row, column, cell, entry, coercion));
        }
    }

    private void flush(Visitor visitor) throws SQLException {
        try {
            fixUnrepeatableCells();
            answerQuestions();
        } catch (SQLException e) {
            // A cell may read another column of its row. It stays unknown.
            if (!Errors.isObjection(e)) {
                throw e;
            }
        }
        for (Map<String, Stored> row : pendingRows) {
            visitor.accept(row);
        }
        questions.clear();
        pendingRows.clear();
    }

    private void fixUnrepeatableCells() throws SQLException {
        List<Span> cells = questions.stream()
                .map(Question::cell)
                .filter(cell -> !Expressions.isPure(tokens, cell) && !evaluated.containsKey(cell.from()))
                .sorted(Comparator.comparingInt(Span::from))
                .toList();
        SqlBuilder set = execution.write.builder();
        String separator = "SET ";
        for (Span cell : cells) {
            set.add(separator + variable(cell) + " = (").copy(cell).add(")");
            separator = ", ";
        }
        if (!cells.isEmpty()) {
            execution.query(set.build(), false, none -> {});
            cells.forEach(cell -> evaluated.put(cell.from(), cell));
        }
    }

    private static String variable(Span cell) {
        return "@saga_cell_" + cell.from();
    }

    private void answerQuestions() throws SQLException {
        if (questions.isEmpty()) {
            return;
        }
        StringJoiner select = new StringJoiner(", ", "SELECT ", " LIMIT 1");
        List<SplicedSql> pieces = new ArrayList<>();
        for (Question question : questions) {
            SplicedSql piece = copy(execution.write.builder(), question.cell()).build();
            select.add(question.coercion().of(piece.sql()));
            pieces.add(piece);
        }
        MySqlWriteContext.Binder binder = statement -> {
            int index = 1;
            for (int i = 0; i < pieces.size(); i++) {
                for (int parameter : pieces.get(i).sources()) {
                    questions.get(i).entry().bind(parameter, statement, index++);
                }
            }
        };
        execution.query(select.toString(), execution.invocation.prepared() ? binder : null, false, result -> {
            int index = 1;
            for (Question question : questions) {
                Column column = question.column();
                question.row().put(column.name(), Stored.inserted(column, result.getBytes(index++), execution.session));
            }
        });
    }

    /** Copies part of the statement, with variables in place of the cells that were evaluated. */
    SqlBuilder copy(SqlBuilder sql, Span span) {
        int copied = span.from();
        for (Span cell : evaluated.subMap(span.from(), span.to()).values()) {
            sql.copy(copied, cell.from()).add(" " + variable(cell) + " ");
            copied = cell.to();
        }
        return sql.copy(copied, span.to());
    }

    /** Runs the statement, unchanged unless cells were evaluated. */
    StatementOutcome run() throws SQLException {
        return evaluated.isEmpty()
                ? execution.runUnchanged()
                : execution.run(
                        copy(execution.write.builder(), execution.write.head().statement())
                                .build());
    }

    private boolean visitQuery(List<Column> columns, Visitor visitor) throws SQLException {
        Span query = source.insert.source();
        if (execution.invocation.batch() || Expressions.isUnrepeatable(tokens, query)) {
            return false;
        }
        Map<String, Stored> defaults = new HashMap<>();
        List<Column> asked = new ArrayList<>();
        StringJoiner select = new StringJoiner(", ", ") SELECT ", " FROM saga_source").add("1");
        for (Column column : columns) {
            int position = source.position(column);
            Coercion coercion = Coercion.clippingTo(column);
            defaults.put(column.name(), position < 0 ? source.defaultOf(column) : Stored.UNKNOWN);
            if (position >= 0 && coercion != null) {
                asked.add(column);
                select.add(coercion.of("c" + position));
            }
        }
        SqlBuilder sql = execution
                .write
                .builder()
                .add(IntStream.range(0, source.given.size())
                        .mapToObj(position -> "c" + position)
                        .collect(Collectors.joining(", ", "WITH saga_source (", ") AS (")));
        if (source.insert.replaces() || execution.locksGaps()) {
            Expressions.copyLocking(tokens, query, sql);
            sql.add(Expressions.lockFor(tokens, query));
        } else {
            sql.copy(query);
        }
        try {
            execution.query(sql.add(select + MySqlQueries.NO_LIMIT).build(), true, result -> {
                Map<String, Stored> row = new HashMap<>(defaults);
                for (int i = 0; i < asked.size(); i++) {
                    row.put(
                            asked.get(i).name(),
                            Stored.inserted(asked.get(i), result.getBytes(i + 2), execution.session));
                }
                visitor.accept(row);
            });
            return true;
        } catch (SQLException e) {
            if (Errors.isObjection(e)) {
                return false;
            }
            throw e;
        }
    }
}
