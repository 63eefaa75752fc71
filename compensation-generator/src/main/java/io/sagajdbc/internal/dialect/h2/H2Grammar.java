package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.sql.Builtins;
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
import java.util.Set;

/** The SQL of H2, in any compatibility mode. */
public final class H2Grammar extends Grammar {
    public static final Grammar INSTANCE = new H2Grammar();

    private static final Set<String> FUNCTIONS = Builtins.commonFunctionsAnd("""
            ARRAY_AGG CASEWHEN CURRVAL DATEADD DATE_TRUNC FORMATDATETIME LISTAGG NEXTVAL NVL PARSEDATETIME RANDOM_UUID
            ROWNUM STRING_AGG SYSTEM_RANGE TO_CHAR TRUNC UNNEST""");

    private H2Grammar() {
        super(EnumSet.of(
                SyntaxFeature.BACKTICK_NAMES,
                SyntaxFeature.DOLLAR_QUOTES,
                SyntaxFeature.UNICODE_ESCAPES,
                SyntaxFeature.USER_VARIABLES,
                SyntaxFeature.NUMBERED_PARAMETERS,
                SyntaxFeature.HASH_IN_NAMES,
                SyntaxFeature.LONG_SUFFIX,
                SyntaxFeature.EXTENDED_NUMBERS,
                SyntaxFeature.UNICODE_SPACES,
                SyntaxFeature.NESTED_COMMENTS,
                SyntaxFeature.SLASH_COMMENTS,
                SyntaxFeature.WRITES_IN_VIEWS,
                SyntaxFeature.ROUTINES_IN_DEFAULTS,
                SyntaxFeature.MERGE_KEY,
                SyntaxFeature.INSERT_HINTS,
                SyntaxFeature.FETCH_FIRST,
                SyntaxFeature.LOCKS_SUBQUERIES));
    }

    @Override
    public Syntax ofSession(Connection connection, Syntax standard, String sql) throws SQLException {
        if (sql.indexOf('[') < 0) {
            return standard;
        }
        String mode = Queries.scalar(
                connection, "SELECT SETTING_VALUE FROM INFORMATION_SCHEMA.SETTINGS WHERE SETTING_NAME = 'MODE'");
        return standard.withQuoting(false, true, "MSSQLServer".equals(mode));
    }

    @Override
    protected Classifier classifier(Tokens tokens, Span statement) {
        return new H2Classifier(tokens, statement);
    }

    @Override
    protected boolean isBuiltIn(String word) {
        return FUNCTIONS.contains(word);
    }

    @Override
    protected boolean isSameName(Identifier one, Identifier other) {
        return (one.quoted() && other.quoted()) ? one.equals(other) : one.resembles(other);
    }

    @Override
    protected int endOfModifiers(Tokens tokens, int verb) {
        if (tokens.matches(verb, "INSERT", "IGNORE")) {
            return verb + 2;
        }
        return tokens.is(verb + 1, "TOP") && !tokens.isName(verb + 2) ? tokens.next(verb + 2) : verb + 1;
    }
}
