package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.sql.Classifier;
import io.sagajdbc.internal.sql.Grammar;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.Syntax;
import io.sagajdbc.internal.sql.SyntaxFeature;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.EnumSet;

/** The SQL of PostgreSQL. */
public final class PostgresGrammar extends Grammar {
    public static final Grammar INSTANCE = new PostgresGrammar();

    private PostgresGrammar() {
        super(EnumSet.of(
                SyntaxFeature.DOLLAR_QUOTES,
                SyntaxFeature.TAGGED_DOLLAR_QUOTES,
                SyntaxFeature.UNICODE_ESCAPES,
                SyntaxFeature.ESCAPE_STRINGS,
                SyntaxFeature.USER_OPERATORS,
                SyntaxFeature.EXTENDED_NUMBERS,
                SyntaxFeature.NESTED_COMMENTS,
                SyntaxFeature.ATOMIC_BODIES,
                SyntaxFeature.ANONYMOUS_BLOCKS,
                SyntaxFeature.CONSTANT_SETTINGS,
                SyntaxFeature.ROUTINES_IN_DEFAULTS,
                SyntaxFeature.TABLE_INHERITANCE,
                SyntaxFeature.RETURNING,
                SyntaxFeature.FETCH_FIRST,
                SyntaxFeature.COMPOSITE_FIELDS,
                SyntaxFeature.LOCKS_NAMED_TABLES,
                SyntaxFeature.LOCKS_SUBQUERIES));
    }

    @Override
    public Syntax ofSession(Connection connection, Syntax standard, String sql) throws SQLException {
        if (sql.indexOf('\\') < 0) {
            return standard;
        }
        String conforming = Queries.scalar(connection, "SHOW standard_conforming_strings");
        return standard.withQuoting("off".equals(conforming), true, false);
    }

    @Override
    protected Classifier classifier(Tokens tokens, Span statement) {
        return new PostgresClassifier(tokens, statement);
    }

    /** Users may overload any function, so the catalog is always asked. */
    @Override
    protected boolean isBuiltIn(String word) {
        return false;
    }

    @Override
    protected boolean isSameName(Identifier one, Identifier other) {
        return one.foldedToLower().equals(other.foldedToLower());
    }
}
