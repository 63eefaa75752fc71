package io.sagajdbc.internal.sql;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** Splits an SQL string into its statements and classifies each from its text alone. */
public final class Statements {
    private Statements() {}

    /** Returns at least one statement: a string of only comments is one read. */
    public static List<SqlStatement> of(String sql, Syntax syntax, boolean prepared) throws SQLException {
        Tokens tokens = Tokens.of(sql, syntax, prepared);
        List<Span> spans = split(tokens);
        List<SqlStatement> statements = new ArrayList<>();
        for (Span span : spans) {
            Verdict verdict = syntax.grammar().classifier(tokens, span).classify();
            int first = tokens.parametersBefore(span.from());
            int last = tokens.parametersBefore(span.to());
            boolean numbered = first < last && tokens.numbered(tokens.parameterToken(first));
            statements.add(new SqlStatement(
                    spans.size() == 1 ? sql : tokens.text(span),
                    verdict.kind(),
                    numbered ? 0 : first,
                    numbered ? highestNumber(tokens, first, last) : last - first,
                    verdict.detail(),
                    References.in(tokens, span)));
        }
        return List.copyOf(statements);
    }

    /** Returns the spans between semicolons that hold a token, or one empty span. */
    public static List<Span> split(Tokens tokens) {
        List<Span> spans = new ArrayList<>();
        for (int from = 0; from < tokens.size(); ) {
            int end = endOfStatement(tokens, from);
            if (end > from) {
                spans.add(new Span(from, end));
            }
            from = end + 1;
        }
        return spans.isEmpty() ? List.of(Span.NONE) : spans;
    }

    private static int endOfStatement(Tokens tokens, int from) {
        boolean mayHaveBody = tokens.syntax().has(SyntaxFeature.ATOMIC_BODIES) && tokens.is(from, "CREATE");
        boolean inBody = false;
        for (int index = from; index < tokens.size(); index = tokens.next(index)) {
            if (inBody) {
                inBody = !(tokens.is(index, "END") && tokens.isAny(index - 1, ";", "ATOMIC"));
            } else if (tokens.is(index, ";")) {
                return index;
            } else {
                inBody = mayHaveBody && tokens.matches(index, "BEGIN", "ATOMIC");
            }
        }
        return tokens.size();
    }

    private static int highestNumber(Tokens tokens, int first, int last) {
        return IntStream.range(first, last)
                .map(ordinal -> tokens.parameterNumber(tokens.parameterToken(ordinal)))
                .max()
                .orElse(0);
    }
}
