package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.capture.BoundedCache;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.Syntax;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.SQLException;
import java.util.List;

/**
 * How the values of a type are read and bound.
 *
 * @param parts the element type of an array, or the field types of a row
 */
record H2Type(String sql, Form form, List<H2Type> parts) {
    private static final Syntax SYNTAX = H2Grammar.INSTANCE.standard(0);
    private static final BoundedCache<String, H2Type> PARSED = new BoundedCache<>(100_000);

    enum Form {
        /** H2's own text, which no setting changes. */
        TEXT,
        /** Text without its padding, which depends on the compatibility mode. */
        PADDED_TEXT,
        BYTES,
        /** Hexadecimal, because the decimal text of a double differs between Java versions. */
        FLOATING,
        ARRAY,
        ROW
    }

    /** Reads a type as {@code DATA_TYPE_SQL} spells it. */
    static H2Type of(String sql) {
        H2Type type = PARSED.get(sql);
        if (type == null) {
            try {
                Tokens tokens = Tokens.of(sql, SYNTAX, false);
                type = parse(tokens, tokens.all());
            } catch (SQLException pastLimit) {
                throw new IllegalArgumentException("A column's type is nested too deeply", pastLimit);
            }
            PARSED.put(sql, type, sql.length());
        }
        return type;
    }

    H2Type part(int index) {
        return parts.get(form == Form.ARRAY ? 0 : index);
    }

    String cast(String value) {
        return "CAST(" + value + " AS " + sql + ")";
    }

    private static H2Type parse(Tokens tokens, Span span) {
        int array = span.to() - (tokens.is(span.to() - 1, "]") ? 4 : 1);
        if (tokens.is(array, "ARRAY")) {
            return new H2Type(tokens.text(span), Form.ARRAY, List.of(parse(tokens, new Span(span.from(), array))));
        }
        if (tokens.is(span.from(), "ROW")) {
            return new H2Type(
                    tokens.text(span),
                    Form.ROW,
                    tokens.split(tokens.inside(span.from() + 1)).stream()
                            .map(field -> parse(tokens, new Span(field.from() + 1, field.to())))
                            .toList());
        }
        Form form = switch (tokens.keyword(span.from())) {
            case "BINARY", "JSON", "JAVA_OBJECT", "GEOMETRY" -> Form.BYTES;
            case "REAL", "FLOAT", "DOUBLE" -> Form.FLOATING;
            case "CHARACTER" -> tokens.isAny(span.from() + 1, "VARYING", "LARGE") ? Form.TEXT : Form.PADDED_TEXT;
            default -> Form.TEXT;
        };
        return new H2Type(tokens.text(span), form, List.of());
    }
}
