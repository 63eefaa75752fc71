package io.sagajdbc.internal.sql;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** Reads the tables that a write names. */
final class TableReferences {
    private static final String[] NEVER_AN_ALIAS = {
        "SET", "WHERE", "USING", "ON", "JOIN", "INNER", "CROSS", "LEFT", "RIGHT", "NATURAL", "ORDER", "LIMIT", "FETCH",
        "FOR", "VALUES", "SELECT", "WITH"
    };

    private final Tokens tokens;

    TableReferences(Tokens tokens) {
        this.tokens = tokens;
    }

    /** Reads one table that starts at the span's first token. The table of an INSERT has an alias only after AS. */
    TableReference one(Span span, boolean bareAlias) throws SQLException {
        int index = span.from();
        boolean only = tokens.syntax().has(SyntaxFeature.TABLE_INHERITANCE) && tokens.is(index, "ONLY");
        boolean enclosed = only && tokens.is(index + 1, "(");
        index += (only ? 1 : 0) + (enclosed ? 1 : 0);
        if (index >= span.to() || !tokens.isName(index)) {
            throw WriteParser.unreadable("no table is named where one is expected");
        }
        Span name = new Span(index, QualifiedName.end(tokens, index));
        index = name.to() + (enclosed || tokens.is(name.to(), "*") ? 1 : 0);
        Span partitions = Span.NONE;
        if (tokens.syntax().has(SyntaxFeature.PARTITION_SELECTION) && tokens.matches(index, "PARTITION", "(")) {
            partitions = new Span(index, tokens.next(index + 1));
            index = partitions.to();
        }
        if (tokens.matches(index, "FOR", "PORTION")) {
            throw WriteParser.unreadable("FOR PORTION OF splits rows");
        }
        Span reference = name;
        Identifier alias = null;
        if (tokens.is(index, "AS") || (bareAlias && index < span.to() && isBareAlias(index))) {
            index += tokens.is(index, "AS") ? 1 : 0;
            alias = tokens.identifier(index);
            reference = new Span(index, ++index);
        }
        Span whole = new Span(span.from(), Math.min(afterIndexHints(index), span.to()));
        return new TableReference(
                whole, QualifiedName.at(tokens, name.from()), name, alias, reference, only, partitions);
    }

    /** Reads the named tables of a list with joins, and passes over derived tables and table functions. */
    List<TableReference> all(Span span) throws SQLException {
        List<TableReference> tables =
                tokens.syntax().has(SyntaxFeature.JOINED_WRITES) ? joined(span) : List.of(one(span, true));
        if (tables.isEmpty()) {
            throw WriteParser.unreadable("it names no table");
        }
        return tables;
    }

    /** As {@link #all}, for the FROM clause of a query on any database. There may be none. */
    List<TableReference> joined(Span span) throws SQLException {
        List<TableReference> tables = new ArrayList<>();
        boolean expected = true;
        int index = span.from();
        while (index < span.to()) {
            if (!expected) {
                expected = tokens.isAny(index, ",", "JOIN", "STRAIGHT_JOIN");
                index = tokens.next(index);
            } else if (tokens.is(index, "{")) {
                index += 2;
            } else if (tokens.is(index, "(") && !tokens.isAny(index + 1, "SELECT", "WITH", "VALUES", "TABLE")) {
                index++;
            } else if (tokens.isName(index) && !tokens.is(index + 1, "(")) {
                TableReference table = one(new Span(index, span.to()), true);
                tables.add(table);
                index = table.span().to();
                expected = false;
            } else {
                expected = false;
            }
        }
        return List.copyOf(tables);
    }

    private boolean isBareAlias(int index) {
        return tokens.isName(index)
                && !tokens.isAny(index, NEVER_AN_ALIAS)
                && !(tokens.syntax().has(SyntaxFeature.JOINED_WRITES) && tokens.is(index, "STRAIGHT_JOIN"))
                && !(tokens.syntax().has(SyntaxFeature.MERGE_KEY) && tokens.is(index, "KEY"))
                && !startsIndexHint(index);
    }

    private boolean startsIndexHint(int index) {
        return tokens.isAny(index, "USE", "IGNORE", "FORCE") && tokens.isAny(index + 1, "INDEX", "KEY");
    }

    private int afterIndexHints(int from) {
        int index = from;
        while (startsIndexHint(index)) {
            index = tokens.next(tokens.find(new Span(index, tokens.size()), "("));
        }
        return index;
    }
}
