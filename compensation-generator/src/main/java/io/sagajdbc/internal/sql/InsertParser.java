package io.sagajdbc.internal.sql;

import io.sagajdbc.internal.sql.ParsedWrite.Insert.Form;
import java.sql.SQLException;
import java.util.List;

/** Finds the clauses that follow the table of an INSERT, a REPLACE or a {@code MERGE … KEY}. */
final class InsertParser {
    private final ParsedWrite.Head head;
    private final Tokens tokens;
    private final TableReference table;
    private final int end;
    private final Span returning;
    private int position;

    InsertParser(ParsedWrite.Head head, TableReference table, int end, Span returning) {
        this.head = head;
        this.tokens = head.tokens();
        this.table = table;
        this.end = end;
        this.returning = returning;
        this.position = table.span().to();
    }

    ParsedWrite.Insert parse() throws SQLException {
        Span columnList = startsColumnList() ? take(tokens.next(position)) : Span.NONE;
        Span key = tokens.matches(position, "KEY", "(") ? take(tokens.next(++position)) : Span.NONE;
        Span overriding = tokens.is(position, "OVERRIDING") ? take(position + 3) : Span.NONE;
        while (tokens.syntax().has(SyntaxFeature.INSERT_HINTS) && tokens.isAny(position, "DIRECT", "SORTED")) {
            position++;
        }
        int upsert = startOfUpsert();
        Span source = new Span(position, upsert);
        if (source.isEmpty()) {
            throw WriteParser.unreadable("it has no values");
        }
        Span rowAlias = Span.NONE;
        if (tokens.syntax().has(SyntaxFeature.ROW_ALIAS) && tokens.isAny(position, "VALUES", "VALUE", "SET")) {
            int as = tokens.find(source, "AS");
            rowAlias = as < upsert ? new Span(as, upsert) : Span.NONE;
            source = new Span(position, as);
        }
        Form form = form(source);
        return new ParsedWrite.Insert(
                head,
                table,
                columnList,
                names(columnList),
                names(key),
                overriding,
                form,
                source,
                form == Form.SET ? assignments(Clauses.after(source.from(), source.to())) : List.of(),
                rowAlias,
                upsert < end ? upsert(new Span(upsert, end)) : null,
                returning);
    }

    private boolean startsColumnList() {
        int first = position + 1;
        boolean query = tokens.isAny(first, "SELECT", "WITH", "TABLE", "(")
                || (tokens.is(first, "VALUES") && !tokens.isAny(first + 1, ",", ")"));
        return tokens.is(position, "(") && !query;
    }

    private int startOfUpsert() {
        for (int index = position; index < end; index = tokens.next(index)) {
            if (tokens.matches(index, "ON", "DUPLICATE", "KEY", "UPDATE")
                    || (tokens.matches(index, "ON", "CONFLICT") && tokens.isAny(index + 2, "(", "ON", "DO"))) {
                return index;
            }
        }
        return end;
    }

    private Form form(Span source) {
        if (tokens.is(source.from(), "SET")) {
            return Form.SET;
        }
        if (tokens.matches(source.from(), "DEFAULT", "VALUES")) {
            return Form.DEFAULT_VALUES;
        }
        return tokens.isAny(source.from(), "VALUES", "VALUE") && holdsOnlyRows(source) ? Form.VALUES : Form.QUERY;
    }

    private boolean holdsOnlyRows(Span source) {
        int index = source.from();
        do {
            index += tokens.is(index + 1, "ROW") ? 2 : 1;
            if (!tokens.is(index, "(")) {
                return false;
            }
            index = tokens.next(index);
        } while (index < source.to() && tokens.is(index, ","));
        return index == source.to();
    }

    private ParsedWrite.Upsert upsert(Span clause) throws SQLException {
        if (tokens.is(clause.from() + 1, "DUPLICATE")) {
            Span set = Clauses.after(clause.from() + 3, end);
            return new ParsedWrite.Upsert(clause, Span.NONE, set, assignments(set), Span.NONE);
        }
        int action = tokens.find(clause, "DO");
        Span target = Clauses.after(clause.from() + 1, action);
        int where = tokens.find(new Span(action, end), "WHERE");
        Span set = tokens.is(action + 1, "UPDATE") ? Clauses.after(action + 2, where) : Span.NONE;
        return new ParsedWrite.Upsert(clause, target, set, assignments(set), Clauses.after(where, end));
    }

    private List<Assignment> assignments(Span set) throws SQLException {
        return Assignments.parse(tokens, set, List.of(table));
    }

    private List<Identifier> names(Span list) {
        if (list.isEmpty()) {
            return List.of();
        }
        return tokens.split(tokens.inside(list.from())).stream()
                .map(column -> QualifiedName.at(tokens, column.from()))
                .map(name -> tokens.syntax().has(SyntaxFeature.COMPOSITE_FIELDS)
                        ? name.parts().get(0)
                        : name.last())
                .toList();
    }

    private Span take(int to) {
        Span taken = new Span(position, to);
        position = to;
        return taken;
    }
}
