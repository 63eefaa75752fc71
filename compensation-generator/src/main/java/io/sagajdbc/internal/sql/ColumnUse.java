package io.sagajdbc.internal.sql;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Finds where an expression reads the column that is being assigned. In doubt, it does. */
final class ColumnUse {
    private final Tokens tokens;
    private final @Nullable Identifier table;
    private final Identifier column;
    private final List<Identifier> derived = new ArrayList<>();

    /** A null table stands for whichever of several has the column. */
    ColumnUse(Tokens tokens, @Nullable Identifier table, Identifier column) {
        this.tokens = tokens;
        this.table = table;
        this.column = column;
    }

    void alsoThrough(Identifier derivedColumn) {
        derived.add(derivedColumn);
    }

    /** Whether the span is the column and nothing else. */
    boolean is(Span span) {
        if (!tokens.isName(span.from()) || QualifiedName.end(tokens, span.from()) != span.to()) {
            return false;
        }
        QualifiedName name = QualifiedName.at(tokens, span.from());
        Identifier qualifier = name.qualifier();
        return same(name.last(), column) && (qualifier == null || table == null || same(qualifier, table));
    }

    boolean appearsIn(Span span) {
        int index = span.from();
        while (index < span.to()) {
            if (!tokens.isName(index)) {
                index++;
                continue;
            }
            int end = QualifiedName.end(tokens, index);
            if (!tokens.is(end, "(") && mayBe(QualifiedName.at(tokens, index)) && !belongsElsewhere(index, end, span)) {
                return true;
            }
            index = end;
        }
        return false;
    }

    private boolean mayBe(QualifiedName name) {
        Identifier qualifier = name.qualifier();
        return (name.last().resembles(column) && (qualifier == null || table == null || qualifier.resembles(table)))
                || derived.stream().anyMatch(name.last()::resembles);
    }

    /** Recognises {@code VALUES(n)}, {@code (SELECT n FROM …)} and {@code SUM(… n …)}, which read another row's n. */
    private boolean belongsElsewhere(int index, int end, Span within) {
        if (tokens.is(index - 1, "(") && tokens.isAny(index - 2, "VALUES", "VALUE")) {
            return tokens.is(end, ")");
        }
        if (end != index + 1) {
            return false;
        }
        if (tokens.is(index - 1, "SELECT") && tokens.is(end, "FROM")) {
            return true;
        }
        int open = index;
        while (open > within.from() && tokens.depth(open) >= tokens.depth(index)) {
            open--;
        }
        return tokens.is(open, "(") && tokens.isAny(open - 1, "SUM", "COUNT", "MIN", "MAX", "AVG");
    }

    private boolean same(Identifier one, Identifier other) {
        return tokens.syntax().grammar().isSameName(one, other);
    }
}
