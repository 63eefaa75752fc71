package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.TokenKind;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The entries of a batch of INSERTs, as the parameters of one INSERT of many rows. The server then sets up the images
 * once for all of them, which costs more than inserting a row does.
 */
final class MultiRowInsert implements Parameters {
    private static final int LEAST_ENTRIES = 64;
    private static final int MOST_ROWS = 128;
    private static final int LONGEST_TEXT = 16_384;

    private final List<Parameters> entries;
    private final int perEntry;

    MultiRowInsert(ResolvedWrite target, List<Parameters> entries) {
        this.entries = entries;
        this.perEntry = parameterCount(target);
    }

    /** Returns how many entries to join into one statement: 1 unless it pays and nothing could tell the difference. */
    static int perStatement(ResolvedWrite target, List<Parameters> entries) {
        int parameters = parameterCount(target);
        boolean joins = entries.size() >= LEAST_ENTRIES
                && parameters > 0
                && target.write instanceof ParsedWrite.Insert insert
                && isOnePlainRow(insert)
                && rowsAreIndependent(target.table())
                && areSmall(target.table(), entries, parameters);
        return joins ? Math.max(1, Math.min(MOST_ROWS, Short.MAX_VALUE / parameters)) : 1;
    }

    @Override
    public void bind(int source, PreparedStatement target, int index) throws SQLException {
        entries.get((source - 1) / perEntry).bind((source - 1) % perEntry + 1, target, index);
    }

    @Override
    public @Nullable Object value(int source) {
        return entries.get((source - 1) / perEntry).value((source - 1) % perEntry + 1);
    }

    private static int parameterCount(ResolvedWrite target) {
        Tokens tokens = target.write.tokens();
        return tokens.parametersBefore(tokens.size());
    }

    /** A subquery or a function could see the rows of earlier entries. */
    private static boolean isOnePlainRow(ParsedWrite.Insert insert) {
        if (insert.form() != ParsedWrite.Insert.Form.VALUES
                || !insert.head().with().isEmpty()
                || insert.rows().size() != 1) {
            return false;
        }
        Tokens tokens = insert.tokens();
        Span row = insert.rows().get(0);
        return row.to() + 1 == insert.head().statement().to()
                && tokens.parametersBefore(row.from()) == 0
                && IntStream.range(row.from(), row.to()).noneMatch(i -> tokens.kind(i) == TokenKind.OPEN);
    }

    /** Triggers and foreign keys run at the end of a statement, and would see the rows of later entries. */
    private static boolean rowsAreIndependent(Table table) {
        return table.triggers().isEmpty()
                && table.referencedBy().stream().noneMatch(key -> key.child().equals(table.name()));
    }

    /** All the images of a statement arrive at once. */
    private static boolean areSmall(Table table, List<Parameters> entries, int parameters) {
        return table.columns().stream().noneMatch(column -> column.type().equals(TypeNames.BYTES))
                && entries.stream()
                        .allMatch(entry -> IntStream.rangeClosed(1, parameters)
                                .noneMatch(i -> entry.value(i) instanceof String text && text.length() > LONGEST_TEXT));
    }
}
