package io.sagajdbc.internal.sql;

import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * Splits SQL into tokens as the server will, in one pass. Text that is not valid, such as a string that never ends,
 * still gives tokens: the server is the one to reject it.
 */
final class Lexer {
    private static final int MAX_PARAMETER_DIGITS = 6;
    /** The tokens of longer SQL are counted first, so that they take no more heap than they need, or none. */
    private static final int LONG_SQL = 1_000_000;

    private final String sql;
    private final Syntax syntax;
    private final boolean prepared;
    private final Comments comments;
    private int position;
    private int depth;
    private TokenKind previous = TokenKind.END;
    private int previousEnd;

    Lexer(String sql, Syntax syntax, boolean prepared) {
        this.sql = sql;
        this.syntax = syntax;
        this.prepared = prepared;
        this.comments = new Comments(sql, syntax);
    }

    Tokens run() throws SQLException {
        if (sql.length() > SqlLimits.MAX_LENGTH) {
            throw SqlLimits.passed(SqlLimits.MAX_LENGTH, "characters");
        }
        TokenBuffer tokens =
                new TokenBuffer(sql.length() > LONG_SQL ? new Lexer(sql, syntax, prepared).scanInto(null) : 0);
        scanInto(tokens);
        return new Tokens(comments.withoutExecutedMarkers(), syntax, tokens);
    }

    /** Returns the number of tokens. */
    private int scanInto(@Nullable TokenBuffer tokens) throws SQLException {
        int count = 0;
        while ((position = comments.skip(position)) < sql.length()) {
            int start = position;
            TokenKind kind = scan(sql.charAt(position));
            if (kind == TokenKind.CLOSE && depth > 0) {
                depth--;
            }
            if (tokens != null) {
                tokens.add(kind, start, position, depth);
            }
            previous = kind;
            previousEnd = position;
            if (kind == TokenKind.OPEN && ++depth > SqlLimits.MAX_NESTING) {
                throw SqlLimits.passed(SqlLimits.MAX_NESTING, "levels of brackets");
            }
            if (++count > SqlLimits.MAX_TOKENS) {
                throw SqlLimits.passed(SqlLimits.MAX_TOKENS, "tokens");
            }
        }
        return count;
    }

    private TokenKind scan(char first) {
        return switch (first) {
            case '\'' -> string(syntax.backslashEscapes());
            case '"' ->
                syntax.ansiQuotes() ? quotedName('"') : quoted('"', syntax.backslashEscapes(), TokenKind.STRING);
            case '`' -> syntax.has(SyntaxFeature.BACKTICK_NAMES) ? quotedName('`') : take(1, TokenKind.SYMBOL);
            case '[' -> syntax.bracketQuotes() ? quotedName(']') : take(1, TokenKind.OPEN);
            case '(', '{' -> take(1, TokenKind.OPEN);
            case ')', ']', '}' -> take(1, TokenKind.CLOSE);
            case '?' -> questionMark();
            case '$' -> syntax.has(SyntaxFeature.DOLLAR_QUOTES) ? dollar() : word();
            case '@' -> syntax.has(SyntaxFeature.USER_VARIABLES) ? variable() : take(1, TokenKind.SYMBOL);
            case ':' -> take(peek(1) == ':' || peek(1) == '=' ? 2 : 1, TokenKind.SYMBOL);
            case '.' -> isDigit(peek(1)) && !touchesName() ? number() : take(1, TokenKind.SYMBOL);
            default -> isDigit(first) ? number() : inWord(first) ? prefixedOrWord(first) : take(1, TokenKind.SYMBOL);
        };
    }

    private TokenKind prefixedOrWord(char first) {
        char letter = Character.toUpperCase(first);
        if (letter == 'U'
                && syntax.has(SyntaxFeature.UNICODE_ESCAPES)
                && peek(1) == '&'
                && (peek(2) == '\'' || peek(2) == '"')) {
            position += 2;
            return peek(0) == '"' ? quotedName('"') : string(false);
        }
        if (peek(1) != '\'') {
            return word();
        }
        if (letter == 'N' || (letter == 'E' && syntax.has(SyntaxFeature.ESCAPE_STRINGS))) {
            position++;
            return string(letter == 'E' || syntax.backslashEscapes());
        }
        if (letter == 'X' || letter == 'B') {
            position++;
            return string(false);
        }
        return word();
    }

    /** A string may go on, under the same rule of escapes, if another follows on a later line. */
    private TokenKind string(boolean escapes) {
        quoted('\'', escapes, TokenKind.STRING);
        while (escapes && syntax.has(SyntaxFeature.ESCAPE_STRINGS)) {
            int next = comments.skipToContinuation(position);
            if (next < 0) {
                break;
            }
            position = next;
            quoted('\'', true, TokenKind.STRING);
        }
        return TokenKind.STRING;
    }

    private TokenKind quotedName(char close) {
        return quoted(close, false, TokenKind.QUOTED_NAME);
    }

    private TokenKind quoted(char close, boolean escapes, TokenKind kind) {
        position++;
        while (position < sql.length()) {
            char c = sql.charAt(position++);
            if ((escapes && c == '\\') || (c == close && peek(0) == close)) {
                position++;
            } else if (c == close) {
                break;
            }
        }
        position = Math.min(position, sql.length());
        return kind;
    }

    private TokenKind questionMark() {
        if (syntax.has(SyntaxFeature.USER_OPERATORS) && peek(1) == '?') {
            return take(2, TokenKind.SYMBOL);
        }
        if (!prepared) {
            return take(1, TokenKind.SYMBOL);
        }
        int length = 1;
        while (syntax.has(SyntaxFeature.NUMBERED_PARAMETERS)
                && length <= MAX_PARAMETER_DIGITS
                && isDigit(peek(length))) {
            length++;
        }
        return take(length, TokenKind.PARAMETER);
    }

    private TokenKind dollar() {
        if (isDigit(peek(1))) {
            return syntax.has(SyntaxFeature.NUMBERED_PARAMETERS) ? questionMark() : take(1, TokenKind.SYMBOL);
        }
        int tagEnd = 1;
        while (syntax.has(SyntaxFeature.TAGGED_DOLLAR_QUOTES) && peek(tagEnd) != '$' && inWord(peek(tagEnd))) {
            tagEnd++;
        }
        if (peek(tagEnd) != '$') {
            return take(1, TokenKind.SYMBOL);
        }
        String tag = sql.substring(position, position + tagEnd + 1);
        int close = sql.indexOf(tag, position + tag.length());
        position = close < 0 ? sql.length() : close + tag.length();
        return TokenKind.STRING;
    }

    private TokenKind variable() {
        position += peek(1) == '@' ? 2 : 1;
        char first = peek(0);
        if (first == '\'' || first == '"' || first == '`') {
            boolean name = first == '`' || (first == '"' && syntax.ansiQuotes());
            return quoted(first, !name && syntax.backslashEscapes(), TokenKind.VARIABLE);
        }
        while (inWord(peek(0)) || (syntax.has(SyntaxFeature.DOTTED_VARIABLES) && peek(0) == '.')) {
            position++;
        }
        return TokenKind.VARIABLE;
    }

    private TokenKind number() {
        boolean afterDot = previous == TokenKind.SYMBOL && sql.charAt(position - 1) == '.';
        if (afterDot && syntax.has(SyntaxFeature.DIGITS_START_NAMES) && isDigit(peek(0))) {
            return word();
        }
        if (peek(0) == '0' && isRadixPrefix(peek(1)) && Character.digit(peek(2), 16) >= 0) {
            word();
            return TokenKind.NUMBER;
        }
        skipDigits();
        boolean whole = peek(0) != '.';
        if (!whole) {
            position++;
            skipDigits();
        }
        int sign = peek(1) == '+' || peek(1) == '-' ? 1 : 0;
        if ((peek(0) == 'e' || peek(0) == 'E') && isDigit(peek(1 + sign))) {
            position += 1 + sign;
            skipDigits();
        } else if (whole && syntax.has(SyntaxFeature.DIGITS_START_NAMES) && inWord(peek(0))) {
            return word();
        } else if (whole && syntax.has(SyntaxFeature.LONG_SUFFIX) && (peek(0) == 'L' || peek(0) == 'l')) {
            position++;
        }
        return TokenKind.NUMBER;
    }

    private boolean isRadixPrefix(char c) {
        return (syntax.has(SyntaxFeature.EXTENDED_NUMBERS) ? "xXbBoO" : "xb").indexOf(c) >= 0;
    }

    private void skipDigits() {
        while (isDigit(peek(0)) || (peek(0) == '_' && syntax.has(SyntaxFeature.EXTENDED_NUMBERS) && isDigit(peek(1)))) {
            position++;
        }
    }

    private TokenKind word() {
        while (inWord(peek(0))) {
            position++;
        }
        return TokenKind.WORD;
    }

    private boolean touchesName() {
        return (previous == TokenKind.WORD || previous == TokenKind.QUOTED_NAME)
                && syntax.has(SyntaxFeature.DIGITS_START_NAMES)
                && previousEnd == position;
    }

    private boolean inWord(char c) {
        if (c >= 0x80) {
            return !comments.isSpace(c);
        }
        return Character.isLetterOrDigit(c)
                || c == '_'
                || c == '$'
                || (c == '#' && syntax.has(SyntaxFeature.HASH_IN_NAMES));
    }

    private TokenKind take(int length, TokenKind kind) {
        position += length;
        return kind;
    }

    private char peek(int ahead) {
        return position + ahead < sql.length() ? sql.charAt(position + ahead) : '\0';
    }

    private static boolean isDigit(char c) {
        return c >= '0' && c <= '9';
    }
}
