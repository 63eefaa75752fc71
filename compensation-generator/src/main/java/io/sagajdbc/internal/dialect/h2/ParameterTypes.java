package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.TokenKind;
import io.sagajdbc.internal.sql.Tokens;
import java.math.BigDecimal;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether a write means the same inside {@code OLD TABLE}. H2 prepares a statement before its parameters are
 * bound, so each takes its type from what surrounds it: in {@code n - ?}, 0.5 becomes an integer if {@code n} is one.
 * Inside {@code OLD TABLE} it prepares the write only when it runs, and each parameter then has the type of its value.
 */
final class ParameterTypes {
    private static final String[] COMPARISONS = {"=", "<", ">", "<=", ">=", "<>", "!=", "LIKE"};
    private static final String[] ENDS = {",", ")", "AND", "OR", "WHERE"};

    private ParameterTypes() {}

    /** Whether no parameter's type can matter. It knows only the common forms, and answers no for all others. */
    static boolean cannotMatter(Tokens tokens, Span span, Image image, Parameters parameters) {
        for (int index = span.from(); index < span.to(); index++) {
            if (tokens.kind(index) != TokenKind.PARAMETER) {
                continue;
            }
            boolean last = index + 1 == span.to() || tokens.isAny(index + 1, ENDS);
            boolean harmless = tokens.isAny(index - 1, COMPARISONS)
                    || isListed(tokens, index)
                    || addsItsOwnType(tokens, index, image, parameters.value(tokens.parameterNumber(index)));
            if (!last || !harmless) {
                return false;
            }
        }
        return true;
    }

    /** Finds {@code IN (?, ?)}. */
    private static boolean isListed(Tokens tokens, int index) {
        int first = index;
        while (tokens.is(first - 1, ",") && tokens.kind(first - 2) == TokenKind.PARAMETER) {
            first -= 2;
        }
        return tokens.matches(first - 2, "IN", "(");
    }

    /** Finds {@code = n + ?} outside any subquery, with a value that the column's type holds as it is. */
    private static boolean addsItsOwnType(Tokens tokens, int index, Image image, @Nullable Object value) {
        if (tokens.depth(index) > 0
                || !tokens.isAny(index - 1, "+", "-")
                || !tokens.isName(index - 2)
                || !tokens.isAny(index - 3, COMPARISONS)) {
            return false;
        }
        String type =
                image.column(tokens.identifier(index - 2)).map(Column::type).orElse("");
        boolean decimal = type.startsWith("NUMERIC") || type.startsWith("DECIMAL");
        boolean wide = decimal || type.equals("BIGINT");
        return (value instanceof BigDecimal && decimal)
                || (value instanceof Long && wide)
                || (value instanceof Integer && (wide || type.equals("INTEGER")));
    }
}
