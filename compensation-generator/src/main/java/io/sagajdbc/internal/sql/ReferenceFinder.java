package io.sagajdbc.internal.sql;

import java.util.BitSet;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Collects {@link References} in one pass. */
final class ReferenceFinder {
    private static final Set<String> START_A_TABLE_LIST =
            Set.of("FROM", "JOIN", "STRAIGHT_JOIN", "USING", "UPDATE", "TABLE");
    private static final Set<String> END_A_TABLE_LIST =
            Set.of("SELECT", "WHERE", "SET", "GROUP", "HAVING", "ORDER", "VALUES", "RETURNING");
    private static final Set<String> PRECEDE_A_TABLE = Set.of("ONLY", "LATERAL", "LOW_PRIORITY", "IGNORE", "OJ");
    private static final Set<String> COMMON_OPERATORS =
            Set.of("", "=", "<", ">", "<=", ">=", "<>", "!=", "*", "/", "%", "||", "=>");

    private final Tokens tokens;
    private final Span span;
    private final Set<QualifiedName> calls = new LinkedHashSet<>();
    private final Set<QualifiedName> relations = new LinkedHashSet<>();
    /** The depths of brackets at which a list of tables is open. */
    private final BitSet inTableList = new BitSet();

    private boolean tableExpected;
    private boolean evaluatesDefaults;

    ReferenceFinder(Tokens tokens, Span span) {
        this.tokens = tokens;
        this.span = span;
    }

    References find() {
        for (int index = span.from(); index < span.to(); ) {
            index = tokens.isName(index) ? name(index) : punctuation(index);
        }
        return new References(Collections.unmodifiableSet(calls), Collections.unmodifiableSet(relations), defaultsOf());
    }

    private int name(int index) {
        int end = QualifiedName.end(tokens, index);
        String word = end == index + 1 ? tokens.keyword(index) : "";
        boolean call = tokens.is(end, "(") && !introducesList(index);
        evaluatesDefaults |= word.equals("DEFAULT");
        if (START_A_TABLE_LIST.contains(word) || END_A_TABLE_LIST.contains(word)) {
            tableExpected = START_A_TABLE_LIST.contains(word);
            if (!tokens.is(index - 1, "FOR")) {
                inTableList.set(tokens.depth(index), tableExpected);
            }
        } else if (tokens.is(index - 1, "CALL") || (call && !Builtins.has(tokens.syntax(), word))) {
            calls.add(QualifiedName.at(tokens, index));
            tableExpected = false;
        } else if (tableExpected && !PRECEDE_A_TABLE.contains(word)) {
            relations.add(QualifiedName.at(tokens, index));
            tableExpected = false;
        }
        return end;
    }

    /** Whether the parenthesis after this name holds columns or a clause, not arguments. */
    private boolean introducesList(int name) {
        return tokens.isAny(name - 1, "INTO", "AS", "::", "WITH", "RECURSIVE")
                || tokens.matches(name - 1, "ON", "CONFLICT")
                || tokens.matches(name - 1, "THEN", "INSERT")
                || tokens.matches(name - 1, "NOT", "MATERIALIZED")
                || (tokens.is(name - 1, ")") && tokens.isAny(name, "FILTER", "OVER"));
    }

    private int punctuation(int index) {
        if (tokens.kind(index) == TokenKind.OPEN) {
            inTableList.set(tokens.depth(index) + 1, tableExpected);
            return index + 1;
        }
        tableExpected = tokens.is(index, ",") && inTableList.get(tokens.depth(index));
        return tokens.syntax().has(SyntaxFeature.USER_OPERATORS) && inOperator(index) ? operator(index) : index + 1;
    }

    private int operator(int start) {
        int end = start + 1;
        while (inOperator(end) && tokens.start(end) == tokens.end(end - 1)) {
            end++;
        }
        String operator = tokens.text(new Span(start, end)).replace("??", "?");
        // As PostgreSQL reads it, a plain operator does not end in a sign.
        if (operator.chars().allMatch(c -> "+-*/<>=".indexOf(c) >= 0)) {
            int length = operator.length();
            while (length > 0 && "+-".indexOf(operator.charAt(length - 1)) >= 0) {
                length--;
            }
            operator = operator.substring(0, length);
        }
        if (!COMMON_OPERATORS.contains(operator)) {
            calls.add(new QualifiedName(List.of(new Identifier(operator, true))));
        }
        return end;
    }

    private boolean inOperator(int index) {
        return tokens.kind(index) == TokenKind.SYMBOL
                && "+-*/<>=~!@#%^&|`?".indexOf(tokens.sql().charAt(tokens.start(index))) >= 0;
    }

    private @Nullable QualifiedName defaultsOf() {
        int verb = Clauses.mainVerb(tokens, span);
        boolean evaluates =
                tokens.isAny(verb, "INSERT", "MERGE", "REPLACE") || (tokens.is(verb, "UPDATE") && evaluatesDefaults);
        int table = verb + 1;
        while (tokens.isAny(table, "INTO", "ONLY")) {
            table++;
        }
        return evaluates && tokens.syntax().has(SyntaxFeature.ROUTINES_IN_DEFAULTS) && tokens.isName(table)
                ? QualifiedName.at(tokens, table)
                : null;
    }
}
