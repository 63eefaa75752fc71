package io.sagajdbc.internal.sql;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.StringJoiner;

/**
 * Reduces an expression to its arithmetic, with {@link #COLUMN} for the assigned column and {@code c} for each operand
 * that does not depend on it. What is left reads alike in every dialect, so one parser serves for all.
 */
final class MaskedExpression {
    static final String COLUMN = "n";

    /** The parser's time grows steeply with nesting. */
    private static final int MAX_DEPTH = 6;

    private final Tokens tokens;
    private final ColumnUse use;
    private final StringJoiner masked = new StringJoiner(" ");
    private boolean understood = true;
    private int depth;

    private MaskedExpression(Tokens tokens, ColumnUse use) {
        this.tokens = tokens;
        this.use = use;
    }

    /** Returns nothing if the expression uses the column, or an operator, in a way that is not plain arithmetic. */
    static Optional<String> of(Tokens tokens, Span expression, ColumnUse use) {
        MaskedExpression mask = new MaskedExpression(tokens, use);
        mask.expression(expression);
        return mask.understood ? Optional.of(mask.masked.toString()) : Optional.empty();
    }

    private void expression(Span span) {
        understood &= ++depth <= MAX_DEPTH;
        int index = span.from();
        while (understood && index < span.to()) {
            index = switch (tokens.kind(index)) {
                case OPEN -> group(index);
                case SYMBOL -> symbol(index);
                case WORD, QUOTED_NAME -> word(index, span.to());
                default -> emit("c", index + 1);
            };
        }
        depth--;
    }

    private int group(int open) {
        Span inside = tokens.inside(open);
        if (!use.appearsIn(inside)) {
            return emit("c", inside.to() + 1);
        }
        understood &= tokens.is(open, "(");
        enclose(inside);
        return inside.to() + 1;
    }

    private int symbol(int index) {
        if (tokens.is(index, "::")) {
            // A cast binds tightly and may round, as a product does.
            int end = QualifiedName.end(tokens, index + 1);
            return emit("* c", tokens.is(end, "(") ? tokens.next(end) : end);
        }
        understood &= tokens.isAny(index, "+", "-", "*", "/", "%");
        return emit(tokens.isAny(index, "+", "-") ? tokens.text(index) : "*", index + 1);
    }

    private int word(int index, int limit) {
        if (tokens.is(index, "CASE")) {
            return caseExpression(index, limit);
        }
        if (tokens.syntax().has(SyntaxFeature.WORD_OPERATORS)
                && tokens.isAny(index, "DIV", "MOD")
                && !tokens.is(index + 1, "(")) {
            return emit("*", index + 1);
        }
        understood &= !tokens.is(index, "NOT");
        Span name = new Span(index, QualifiedName.end(tokens, index));
        if (tokens.is(name.to(), "(")) {
            return function(name);
        }
        if (use.is(name)) {
            return emit(COLUMN, name.to());
        }
        return constant(name);
    }

    private int function(Span name) {
        Span call = new Span(name.from(), tokens.next(name.to()));
        List<Span> arguments = tokens.split(tokens.inside(name.to()));
        if (tokens.isAny(name.from(), "COALESCE", "IFNULL", "NVL")
                && arguments.size() == 2
                && use.is(arguments.get(0))) {
            // The column itself unless it was null, and what was null is never taken for an increment.
            return emit(COLUMN, call.to());
        }
        if (tokens.is(name.from(), "ROUND") && roundsSum(arguments)) {
            enclose(arguments.get(0));
            return call.to();
        }
        if (tokens.is(name.from(), "IF") && arguments.size() == 3 && use.appearsIn(call)) {
            understood &= !use.appearsIn(arguments.get(0));
            masked.add("CASE WHEN c = c THEN");
            expression(arguments.get(1));
            masked.add("ELSE");
            expression(arguments.get(2));
            return emit("END", call.to());
        }
        return constant(call);
    }

    /** What the rounding adds or drops is part of what the write added. Rounding to tens is not meant as a sum. */
    private boolean roundsSum(List<Span> arguments) {
        return !arguments.isEmpty()
                && use.appearsIn(arguments.get(0))
                && !use.is(arguments.get(0))
                && (arguments.size() == 1
                        || (arguments.size() == 2 && arguments.get(1).size() == 1 && !use.appearsIn(arguments.get(1))));
    }

    private int caseExpression(int start, int limit) {
        List<Integer> keywords = new ArrayList<>();
        int open = 0;
        int index = start;
        do {
            open += tokens.is(index, "CASE") ? 1 : 0;
            if (open == 1 && (index == start || tokens.isAny(index, "WHEN", "THEN", "ELSE", "END"))) {
                keywords.add(index);
            }
            open -= tokens.is(index, "END") ? 1 : 0;
            index = tokens.next(index);
        } while (open > 0 && index < limit);
        if (!use.appearsIn(new Span(start, index))) {
            return emit("c", index);
        }
        masked.add("CASE");
        for (int i = 0; i + 1 < keywords.size(); i++) {
            Span part = new Span(keywords.get(i) + 1, keywords.get(i + 1));
            if (tokens.isAny(keywords.get(i), "CASE", "WHEN")) {
                understood &= !use.appearsIn(part);
            } else {
                masked.add(tokens.is(keywords.get(i), "THEN") ? "WHEN c = c THEN" : "ELSE");
                expression(part);
            }
        }
        return emit("END", index);
    }

    private int constant(Span span) {
        understood &= !use.appearsIn(span);
        return emit("c", span.to());
    }

    private void enclose(Span span) {
        masked.add("(");
        expression(span);
        masked.add(")");
    }

    private int emit(String text, int next) {
        masked.add(text);
        return next;
    }
}
