package io.sagajdbc.internal.sql;

/** Finds the landmarks that all statements share. */
public final class Clauses {
    private Clauses() {}

    public static boolean isWriteVerb(Tokens tokens, int index) {
        return tokens.isAny(index, "INSERT", "UPDATE", "DELETE", "MERGE", "REPLACE");
    }

    /** Returns the index of the word that says what the statement does, which is the first after any WITH clause. */
    public static int mainVerb(Tokens tokens, Span span) {
        if (!tokens.is(span.from(), "WITH")) {
            return span.from();
        }
        boolean afterBody = false;
        for (int index = span.from() + 1;
                index < span.to() && tokens.kind(index) != TokenKind.CLOSE;
                index = tokens.next(index)) {
            if (!afterBody) {
                afterBody = tokens.is(index, "(") && tokens.isAny(index - 1, "AS", "MATERIALIZED");
            } else if (tokens.is(index, ",")) {
                afterBody = !startsDefinition(tokens, index + 1);
            } else if ((isWriteVerb(tokens, index) || tokens.isAny(index, "SELECT", "VALUES", "TABLE", "("))
                    // SEARCH and CYCLE name columns, which may be spelled like verbs.
                    && !tokens.isAny(index - 1, ",", "BY", "SET", "CYCLE", "USING")) {
                return index;
            }
        }
        return span.to();
    }

    /** As {@link Tokens#find}, but passes over {@code IS DISTINCT FROM}, {@code FOR ORDER BY} and {@code AS label}. */
    static int find(Tokens tokens, Span span, String... keywords) {
        int index = tokens.find(span, keywords);
        while (index < span.to() && tokens.isAny(index - 1, "DISTINCT", "FOR", "AS")) {
            index = tokens.find(new Span(index + 1, span.to()), keywords);
        }
        return index;
    }

    /** Finds a keyword that CASE also uses. */
    static int findOutsideCase(Tokens tokens, Span span, String keyword) {
        int open = 0;
        for (int index = span.from(); index < span.to(); index = tokens.next(index)) {
            if (tokens.is(index, "CASE") && !tokens.is(index - 1, "END")) {
                open++;
            } else if (open > 0 && tokens.is(index, "END")) {
                open--;
            } else if (open == 0 && tokens.is(index, keyword)) {
                return index;
            }
        }
        return span.to();
    }

    /** The body of the clause that the keyword starts; empty if the keyword was not found before {@code to}. */
    static Span after(int keyword, int to) {
        return keyword + 1 < to ? new Span(keyword + 1, to) : Span.NONE;
    }

    private static boolean startsDefinition(Tokens tokens, int name) {
        return tokens.isAny(name + 1, "AS", "(");
    }
}
