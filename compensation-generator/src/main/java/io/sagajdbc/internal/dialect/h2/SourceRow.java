package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.sql.Assignment;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SplicedSql;
import io.sagajdbc.internal.sql.SqlBuilder;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One row that an upsert is given: the user's own expressions, or the values that its query returned. */
sealed interface SourceRow {
    /** Receives the rows in turn. */
    interface Visitor {
        void accept(SourceRow row) throws SQLException;
    }

    /** Rows of VALUES can also be taken in the form of a query, which evaluates them all before any is visited. */
    static void forEach(
            H2WriteContext execution, ParsedWrite.Insert insert, ParsedWrite.Insert.Form form, Visitor visitor)
            throws SQLException {
        Tokens tokens = insert.tokens();
        switch (form) {
            case DEFAULT_VALUES -> visitor.accept(new Written(tokens, List.of()));
            case SET ->
                visitor.accept(new Written(
                        tokens,
                        insert.assignments().stream().map(Assignment::value).toList()));
            case VALUES -> {
                for (Span row : insert.rows()) {
                    boolean subquery = tokens.isAny(row.from(), "SELECT", "WITH");
                    visitor.accept(new Written(
                            tokens, subquery ? List.of(new Span(row.from() - 1, row.to() + 1)) : tokens.split(row)));
                }
            }
            case QUERY -> {
                SplicedSql query = insert.builder().copy(insert.source()).build();
                // A scrollable result is never lazy, so it cannot see the rows that we go on to write.
                try (PreparedStatement statement = execution
                        .connection()
                        .prepareStatement(query.sql(), ResultSet.TYPE_SCROLL_INSENSITIVE, ResultSet.CONCUR_READ_ONLY)) {
                    execution.bind(query, H2WriteContext.NO_CELLS, statement);
                    try (ResultSet rows = statement.executeQuery()) {
                        Fetched current = new Fetched(rows, rows.getMetaData().getColumnCount());
                        while (rows.next()) {
                            visitor.accept(current);
                        }
                    }
                }
            }
        }
    }

    int width();

    /** Whether the row has a value at this position that can be used twice. */
    boolean canRepeat(int position);

    void appendValue(SqlBuilder sql, int position);

    /** Binds what {@link #appendValue} appended for these positions. */
    H2WriteContext.Cells cells(int[] positions);

    default H2WriteContext.Cells appendValues(SqlBuilder sql) {
        sql.add(" VALUES (");
        for (int i = 0; i < width(); i++) {
            appendValue(sql.add(i == 0 ? "" : ", "), i);
        }
        sql.add(")");
        return cells(IntStream.range(0, width()).toArray());
    }

    /** Expressions from the statement's text. */
    record Written(Tokens tokens, List<Span> values) implements SourceRow {
        @Override
        public int width() {
            return values.size();
        }

        @Override
        public boolean canRepeat(int position) {
            return position >= 0 && position < width() && Repeatability.repeatable(tokens, values.get(position));
        }

        @Override
        public void appendValue(SqlBuilder sql, int position) {
            Span value = values.get(position);
            boolean bare = value.size() == 1;
            sql.add(bare ? "" : "(").copy(value).add(bare ? "" : ")");
        }

        @Override
        public H2WriteContext.Cells cells(int[] positions) {
            return H2WriteContext.NO_CELLS;
        }
    }

    /** The current row of a result. */
    record Fetched(ResultSet row, int width) implements SourceRow {
        @Override
        public boolean canRepeat(int position) {
            return position >= 0 && position < width;
        }

        @Override
        public void appendValue(SqlBuilder sql, int position) {
            sql.add("?", 1);
        }

        @Override
        public H2WriteContext.Cells cells(int[] positions) {
            return (statement, indexes) -> {
                for (int i = 0; i < indexes.length; i++) {
                    statement.setObject(indexes[i], value(positions[i] + 1));
                }
            };
        }

        /** Avoids the classes that lose a time to the JVM's zone, deserialize, or need a library. */
        private @Nullable Object value(int column) throws SQLException {
            String type = row.getMetaData().getColumnTypeName(column);
            return switch (type.startsWith("GEOMETRY") && !type.endsWith("ARRAY") ? "GEOMETRY" : type) {
                case "DATE" -> row.getObject(column, LocalDate.class);
                case "TIME" -> row.getObject(column, LocalTime.class);
                case "TIMESTAMP" -> row.getObject(column, LocalDateTime.class);
                case "JAVA_OBJECT", "GEOMETRY", "BINARY LARGE OBJECT" -> row.getBytes(column);
                case "CHARACTER LARGE OBJECT" -> row.getString(column);
                default -> row.getObject(column);
            };
        }
    }
}
