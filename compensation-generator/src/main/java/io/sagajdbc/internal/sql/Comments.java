package io.sagajdbc.internal.sql;

import org.jspecify.annotations.Nullable;

/** Finds the ends of white space and comments, and opens the versioned comments that the server executes. */
final class Comments {
    private final String sql;
    private final Syntax syntax;
    private @Nullable StringBuilder blanked;
    private boolean executing;

    Comments(String sql, Syntax syntax) {
        this.sql = sql;
        this.syntax = syntax;
    }

    /** Returns the position of the next token, or the end of the text. */
    int skip(int from) {
        int position = from;
        while (position < sql.length()) {
            char c = sql.charAt(position);
            if (isSpace(c)) {
                position++;
            } else if (startsLineComment(c, position)) {
                position = endOfLine(position);
            } else if (c == '/' && at(position + 1) == '*') {
                position = blockComment(position);
            } else if (executing && c == '*' && at(position + 1) == '/') {
                executing = false;
                position = blank(position, position + 2);
            } else {
                break;
            }
        }
        return position;
    }

    /** Returns the position of a quote that only white space with a line break, or line comments, lead to; else -1. */
    int skipToContinuation(int from) {
        boolean lineBreak = false;
        int position = from;
        while (position < sql.length()) {
            char c = sql.charAt(position);
            if (isSpace(c)) {
                lineBreak |= c == '\n' || c == '\r';
                position++;
            } else if (startsLineComment(c, position)) {
                position = endOfLine(position);
            } else {
                return lineBreak && c == '\'' ? position : -1;
            }
        }
        return -1;
    }

    /** With the markers gone, any run of tokens can be copied out on its own. */
    String withoutExecutedMarkers() {
        return blanked == null ? sql : blanked.toString();
    }

    boolean isSpace(char c) {
        return c <= ' ' || (c >= 0x80 && syntax.has(SyntaxFeature.UNICODE_SPACES) && Character.isSpaceChar(c));
    }

    private boolean startsLineComment(char c, int position) {
        return switch (c) {
            case '-' ->
                at(position + 1) == '-'
                        && (!syntax.has(SyntaxFeature.SPACE_AFTER_DASHES)
                                || at(position + 2) <= ' '
                                || at(position + 2) == 0x7f);
            case '#' -> syntax.has(SyntaxFeature.HASH_COMMENTS);
            case '/' -> syntax.has(SyntaxFeature.SLASH_COMMENTS) && at(position + 1) == '/';
            default -> false;
        };
    }

    private int endOfLine(int from) {
        int position = from;
        while (position < sql.length()
                && at(position) != '\n'
                && (at(position) != '\r' || syntax.has(SyntaxFeature.ONLY_LINE_FEED_ENDS_COMMENT))) {
            position++;
        }
        return position;
    }

    private int blockComment(int start) {
        int executed = syntax.grammar().startOfExecutedComment(sql, start, syntax.serverVersion());
        if (executed < 0) {
            return endOfComment(start, syntax.grammar().commentDepth(sql, start));
        }
        executing = true;
        return blank(start, executed);
    }

    private int endOfComment(int start, int maxDepth) {
        int depth = 1;
        int position = start + 2;
        while (position < sql.length() && depth > 0) {
            if (sql.startsWith("*/", position)) {
                depth--;
                position += 2;
            } else if (depth < maxDepth && sql.startsWith("/*", position)) {
                depth++;
                position += 2;
            } else {
                position++;
            }
        }
        return position;
    }

    private int blank(int from, int to) {
        if (blanked == null) {
            blanked = new StringBuilder(sql);
        }
        for (int i = from; i < to; i++) {
            blanked.setCharAt(i, ' ');
        }
        return to;
    }

    private char at(int position) {
        return position < sql.length() ? sql.charAt(position) : '\0';
    }
}
