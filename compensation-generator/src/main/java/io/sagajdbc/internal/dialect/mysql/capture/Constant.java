package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.dialect.mysql.value.ColumnType;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.TokenKind;
import io.sagajdbc.internal.sql.Tokens;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A literal or a parameter. For the commonest types it knows what a column will store, which saves reading that back.
 *
 * @param value a number, a string or bytes; null for SQL NULL; any other object where we cannot tell
 */
record Constant(@Nullable Object value) {
    private static final Pattern PLAIN_NUMBER = Pattern.compile("-?\\d{1,65}(\\.\\d{1,30})?");
    private static final Set<String> ASCII_SUPERSETS = Set.of("utf8mb4", "utf8mb3", "latin1", "ascii");
    private static final int LONGEST = 65_535;

    /** Returns null for any other expression. */
    static @Nullable Constant of(Tokens tokens, Span span, Parameters parameters) {
        int last = span.to() - 1;
        if (tokens.kind(last) == TokenKind.NUMBER
                && (span.size() == 1 || (span.size() == 2 && tokens.is(last - 1, "-")))) {
            String text = (span.size() == 2 ? "-" : "") + tokens.text(last);
            return new Constant(PLAIN_NUMBER.matcher(text).matches() ? new BigDecimal(text) : span);
        }
        if (span.size() != 1) {
            return null;
        }
        return switch (tokens.kind(last)) {
            case PARAMETER -> new Constant(normalized(parameters.value(tokens.parameterNumber(last))));
            case STRING -> {
                String text = tokens.text(last);
                boolean plain = text.startsWith("'") && text.length() > 1 && text.indexOf('\\') < 0;
                yield new Constant(plain ? text.substring(1, text.length() - 1).replace("''", "'") : span);
            }
            default -> tokens.is(last, "NULL") ? new Constant(null) : null;
        };
    }

    private static @Nullable Object normalized(@Nullable Object value) {
        if (value instanceof Integer || value instanceof Long || value instanceof Short || value instanceof Byte) {
            return BigDecimal.valueOf(((Number) value).longValue());
        }
        if (value instanceof Boolean flag) {
            return flag ? BigDecimal.ONE : BigDecimal.ZERO;
        }
        return value;
    }

    @Nullable
    BigDecimal number() {
        return value instanceof BigDecimal number ? number : null;
    }

    Stored assignedTo(Column column, SessionSettings session) {
        if (value == null) {
            return Stored.of(column, null);
        }
        byte[] form = form(ColumnType.of(column.type()), session);
        return form == null ? Stored.UNKNOWN : Stored.of(column, form);
    }

    Stored insertedInto(Column column, SessionSettings session) {
        Stored stored = assignedTo(column, session);
        return value == null || stored.isValue() ? Stored.inserted(column, stored.orNull(), session) : stored;
    }

    private byte @Nullable [] form(ColumnType type, SessionSettings session) {
        if (type.isExactNumber()) {
            BigDecimal number =
                    value instanceof String text && PLAIN_NUMBER.matcher(text).matches()
                            ? new BigDecimal(text)
                            : number();
            return number != null && type.holds(number)
                    ? number.setScale(type.scale(), RoundingMode.UNNECESSARY)
                            .toPlainString()
                            .getBytes(StandardCharsets.US_ASCII)
                    : null;
        }
        if (value instanceof String text && type.kind() == ColumnType.Kind.TEXT) {
            return textForm(text, type, session);
        }
        if (value instanceof byte[] bytes) {
            boolean fits = type.name().equals("binary")
                    ? bytes.length == type.size()
                    : type.name().equals("varbinary") && bytes.length > 0 && bytes.length <= type.size();
            return fits ? bytes.clone() : null;
        }
        return null;
    }

    private static byte @Nullable [] textForm(String text, ColumnType type, SessionSettings session) {
        if (text.length() > LONGEST
                || (text.isEmpty() && session.hasMode("EMPTY_STRING_IS_NULL"))
                || (type.name().equals("char") && text.endsWith(" "))) {
            return null;
        }
        byte[] form = text.getBytes(StandardCharsets.UTF_8);
        boolean sameBytes = form.length == text.length()
                ? ASCII_SUPERSETS.contains(type.charset())
                : session.unicode() && type.charset().equals("utf8mb4");
        boolean fits = type.name().endsWith("char")
                ? text.codePointCount(0, text.length()) <= type.size()
                : form.length <= (type.name().equals("tinytext") ? 255 : LONGEST);
        boolean wellFormed = new String(form, StandardCharsets.UTF_8).equals(text);
        return sameBytes && fits && wellFormed ? form : null;
    }
}
