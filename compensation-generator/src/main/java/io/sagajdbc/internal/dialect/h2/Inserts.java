package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SqlBuilder;
import java.sql.SQLException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;

/** Captures an INSERT that updates nothing: as it is, or row by row if H2 could not show all its rows at once. */
final class Inserts {
    private Inserts() {}

    static long run(H2WriteContext execution, ParsedWrite.Insert insert) throws SQLException {
        if (canShow(execution, insert)) {
            return execution.insert(
                    insert.builder().copy(insert.head().statement()).build(), H2WriteContext.NO_CELLS);
        }
        execution.validate();
        ParsedWrite.Upsert doNothing = insert.upsert();
        AtomicLong count = new AtomicLong();
        // A subquery must not see the rows that come before its own.
        boolean reads = IntStream.range(insert.source().from(), insert.source().to())
                .anyMatch(index -> insert.tokens().is(index, "SELECT"));
        SourceRow.forEach(execution, insert, reads ? ParsedWrite.Insert.Form.QUERY : insert.form(), row -> {
            SqlBuilder sql = insert.builder()
                    .copy(insert.head().verb(), insert.table().span().to())
                    .clause(" ", insert.columnList())
                    .clause(" ", insert.overriding());
            H2WriteContext.Cells cells = row.appendValues(sql);
            count.addAndGet(execution.insert(
                    sql.clause(" ", doNothing == null ? Span.NONE : doNothing.clause())
                            .build(),
                    cells));
        });
        return count.get();
    }

    private static boolean canShow(H2WriteContext execution, ParsedWrite.Insert insert) throws SQLException {
        return switch (insert.form()) {
            case SET, DEFAULT_VALUES -> true;
            case VALUES -> execution.canShow(insert.rows().size());
            case QUERY ->
                Repeatability.repeatable(insert.tokens(), insert.source())
                        ? execution.canShow(
                                insert.builder().copy(insert.source()).build(), 0)
                        : execution.canShow(Integer.MAX_VALUE) || isListOfValues(insert);
        };
    }

    /** {@code VALUES 1, DEFAULT} is no query that could be run by itself. */
    private static boolean isListOfValues(ParsedWrite.Insert insert) {
        return insert.tokens().is(insert.source().from(), "VALUES");
    }
}
