package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.QualifiedName;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.Tokens;
import java.util.HashSet;
import java.util.Set;

/**
 * Recognises the writes whose rows need no cursor, which would cost the common case a named portal and statement. A
 * wrong answer costs memory or time, never a row.
 */
final class FewRows {
    private FewRows() {}

    static boolean isCertain(ResolvedWrite target) {
        ParsedWrite write = target.write;
        if (write instanceof ParsedWrite.Insert insert) {
            return insert.form() != ParsedWrite.Insert.Form.QUERY && target.assignments.isEmpty();
        }
        Span where = write instanceof ParsedWrite.Update update
                ? update.filter().where()
                : write instanceof ParsedWrite.Delete delete ? delete.filter().where() : Span.NONE;
        Set<String> fixed = fixedColumns(write.tokens(), where, write.table().label());
        return target.table().uniqueKeys().stream().anyMatch(fixed::containsAll);
    }

    /** Finds the columns that a condition holds to one value, as in {@code id = ? AND …}. */
    private static Set<String> fixedColumns(Tokens tokens, Span where, Identifier table) {
        Set<String> fixed = new HashSet<>();
        if (tokens.find(where, "OR") < where.to()) {
            return fixed;
        }
        for (int from = where.from(); from < where.to(); ) {
            int to = tokens.find(new Span(from, where.to()), "AND");
            if (tokens.isName(from)
                    && QualifiedName.end(tokens, from) == to - 2
                    && tokens.is(to - 2, "=")
                    && !tokens.isName(to - 1)) {
                QualifiedName column = QualifiedName.at(tokens, from);
                Identifier qualifier = column.qualifier();
                if (qualifier == null || qualifier.resembles(table)) {
                    fixed.add(column.last().foldedToLower());
                }
            }
            from = to + 1;
        }
        return fixed;
    }
}
