package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.capture.Effect;
import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.sql.Assignment;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SqlBuilder;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.SQLDataException;
import java.sql.SQLException;
import java.sql.SQLSyntaxErrorException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Captures {@code MERGE … KEY}, {@code REPLACE} and {@code ON DUPLICATE KEY UPDATE}, one row at a time as H2 runs them.
 * If a row to update is found and locked, the upsert runs. If none is, a plain INSERT runs in its place, so that a row
 * which another transaction slips in is reported as a duplicate and never overwritten unseen.
 */
final class Upserts {
    private static final String DUPLICATE_KEY = "23505";
    private static final String ALL = "TRUE";
    private static final String NONE = RowIds.NONE;
    private static final String NEW_KEY = "@SAGA_NEW_KEY";

    private final H2WriteContext execution;
    private final ParsedWrite.Insert insert;
    private final Image image;
    private final List<String> columns;
    private final List<List<String>> matchingKeys;
    private final Effect effect;
    private final BitSet increments;
    private long count;

    Upserts(H2WriteContext execution, ParsedWrite.Insert insert) {
        this.execution = execution;
        this.insert = insert;
        this.image = execution.image();
        this.columns = givenColumns();
        ParsedWrite.Upsert upsert = insert.upsert();
        if (upsert == null) {
            List<String> key = insert.mergeKey().isEmpty() ? image.table().key() : names(insert.mergeKey());
            this.matchingKeys = List.of(key);
            this.effect = Effect.assigning(columns);
            this.increments = new BitSet();
        } else {
            this.matchingKeys = image.table().uniqueKeys();
            this.effect = Effect.assigning(image.assigned(upsert.assignments()));
            this.increments = image.increments(upsert.assignments());
        }
    }

    static boolean mayUpdate(ParsedWrite.Insert insert) {
        ParsedWrite.Upsert upsert = insert.upsert();
        return insert.replaces() || (upsert != null && !upsert.assignments().isEmpty());
    }

    long run() throws SQLException {
        SourceRow.forEach(execution, insert, insert.form(), row -> {
            execution.sink().beginStatement();
            count += write(row);
        });
        return count;
    }

    private long write(SourceRow row) throws SQLException {
        String matches = matches(row);
        if (matches.equals(NONE)) {
            try {
                return insert(row);
            } catch (SQLException e) {
                if (!DUPLICATE_KEY.equals(e.getSQLState())) {
                    throw e;
                }
                matches = matches(row);
                if (matches.equals(NONE) && insert.replaces()) {
                    throw e;
                }
                // The duplicate is in a key that cannot be looked up, such as one with a default.
                matches = matches.equals(NONE) ? ALL : matches;
            }
        }
        try (LockedRows rows = new LockedRows(execution, effect)) {
            rows.lock(matches);
            Tokens tokens = insert.tokens();
            SqlBuilder sql = insert.builder()
                    .copy(insert.head().verb(), insert.table().span().to())
                    .add(columnList());
            if (!insert.mergeKey().isEmpty()) {
                int key = tokens.find(
                        new Span(insert.table().span().to(), insert.source().from()), "KEY");
                sql.add(" ").copy(key, tokens.next(key + 1));
            }
            H2WriteContext.Cells cells = row.appendValues(sql.clause(" ", insert.overriding()));
            return rows.reconcile(increments, written -> upsert(sql, cells, written));
        }
    }

    /** H2 does not report a row that ON DUPLICATE KEY updates, so a new row id is passed out through a variable. */
    private long upsert(SqlBuilder sql, H2WriteContext.Cells cells, RowSpool.Visitor written) throws SQLException {
        ParsedWrite.Upsert upsert = insert.upsert();
        Span clause = upsert == null ? Span.NONE : upsert.clause();
        Span newKey = upsert == null ? Span.NONE : newNumericKey(upsert);
        if (newKey.isEmpty()) {
            return execution.write(sql.clause(" ", clause).build(), cells, written);
        }
        sql.add(" ")
                .copy(clause.from(), newKey.from())
                .add(" SET(" + NEW_KEY + ", ")
                .copy(newKey)
                .add(") ")
                .copy(newKey.to(), clause.to());
        try {
            long updated = execution.write(sql.build(), cells, written);
            ColumnShape key = image.shape().columns().get(image.shape().key().get(0));
            execution.query(
                    "SELECT " + image.select("") + " FROM " + execution.name() + " WHERE "
                            + execution.dialect().quote(key.name()) + " = CAST(" + NEW_KEY + " AS " + key.type() + ")",
                    row -> written.accept(image.read(row, 1)));
            return updated;
        } finally {
            execution.query("SELECT SET(" + NEW_KEY + ", NULL)", row -> {});
        }
    }

    private Span newNumericKey(ParsedWrite.Upsert upsert) {
        return upsert.assignments().stream()
                .filter(assignment -> image.column(assignment.column())
                        .filter(column ->
                                column.exactNumber() && image.table().key().equals(List.of(column.name())))
                        .isPresent())
                .map(Assignment::value)
                .filter(value -> !insert.tokens().is(value.from(), "DEFAULT"))
                .findFirst()
                .orElse(Span.NONE);
    }

    private long insert(SourceRow row) throws SQLException {
        SqlBuilder sql = insert.builder()
                .add("INSERT INTO " + execution.name() + columnList())
                .clause(" ", insert.overriding());
        H2WriteContext.Cells cells = row.appendValues(sql);
        return execution.insert(sql.build(), cells);
    }

    /** Locks the rows that this one may update, and returns the condition that finds them again. */
    private String matches(SourceRow row) throws SQLException {
        RowIds found = new RowIds(LongStream.builder());
        for (List<String> key : matchingKeys) {
            int[] positions = key.stream().mapToInt(columns::indexOf).toArray();
            if (positions.length == 0 || !Arrays.stream(positions).allMatch(row::canRepeat)) {
                if (insert.replaces()) {
                    return ALL;
                }
                continue;
            }
            SqlBuilder query = insert.builder().add("SELECT _ROWID_ FROM " + execution.name() + " WHERE ");
            for (int i = 0; i < positions.length; i++) {
                String type = roundingType(key.get(i));
                query.add((i == 0 ? "" : " AND ") + execution.dialect().quote(key.get(i)) + " = ");
                row.appendValue(query.add(type == null ? "" : "CAST("), positions[i]);
                query.add(type == null ? "" : " AS " + type + ")");
            }
            try {
                found = found.with(RowIds.of(execution, query.add(" FOR UPDATE").build(), row.cells(positions)));
            } catch (SQLDataException | SQLSyntaxErrorException notComparable) {
                // A value can be fit to assign and yet not to compare.
                return ALL;
            }
        }
        return found.condition("_ROWID_");
    }

    /** Returns the column's type if it rounds what it is given, since H2 matches a row by the value as it would be stored. */
    private @Nullable String roundingType(String name) {
        return image.column(new Identifier(name, true))
                .filter(column -> column.exactNumber()
                        || Stream.of("REAL", "DOUBLE", "DATE", "TIME").anyMatch(column.type()::startsWith))
                .map(Column::type)
                .orElse(null);
    }

    private String columnList() {
        return columns.stream().map(execution.dialect()::quote).collect(Collectors.joining(", ", " (", ")"));
    }

    private List<String> givenColumns() {
        if (insert.form() == ParsedWrite.Insert.Form.SET) {
            return names(insert.assignments().stream().map(Assignment::column).toList());
        }
        if (!insert.columnList().isEmpty() || insert.form() == ParsedWrite.Insert.Form.DEFAULT_VALUES) {
            return names(insert.columns());
        }
        return image.table().columns().stream()
                .filter(column -> !column.invisible())
                .map(Column::name)
                .toList();
    }

    private List<String> names(List<Identifier> identifiers) {
        return identifiers.stream()
                .map(name -> image.column(name).map(Column::name).orElse(name.text()))
                .toList();
    }
}
