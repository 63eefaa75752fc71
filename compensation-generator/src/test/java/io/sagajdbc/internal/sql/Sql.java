package io.sagajdbc.internal.sql;

import java.sql.SQLException;
import java.util.List;
import java.util.stream.IntStream;

/** Reads SQL for tests. */
final class Sql {
    private Sql() {}

    static Syntax syntax(TestSyntax grammar) {
        return grammar.standard;
    }

    static Tokens tokens(TestSyntax grammar, String sql) throws SQLException {
        return Tokens.of(sql, syntax(grammar), true);
    }

    static List<String> texts(Tokens tokens) {
        return IntStream.range(0, tokens.size()).mapToObj(tokens::text).toList();
    }

    static ParsedWrite write(TestSyntax grammar, String sql) throws SQLException {
        return ParsedWrite.parse(tokens(grammar, sql));
    }
}
