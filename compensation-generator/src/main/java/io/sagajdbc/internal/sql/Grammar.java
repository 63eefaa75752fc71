package io.sagajdbc.internal.sql;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.EnumSet;

/**
 * The SQL of one kind of database. The lexer and the parser are shared, and ask here wherever databases differ. There
 * is one instance for each kind, because it is part of the key under which readings are cached.
 */
public abstract class Grammar {
    private final EnumSet<SyntaxFeature> features;

    protected Grammar(EnumSet<SyntaxFeature> features) {
        this.features = features;
    }

    public final boolean has(SyntaxFeature feature) {
        return features.contains(feature);
    }

    /** Returns the rules of a session that has changed no setting. */
    public Syntax standard(int serverVersion) {
        return new Syntax(this, serverVersion, false, true, false);
    }

    /** Returns the rules by which a session reads a text. Asks the server only if a setting could change its meaning. */
    public abstract Syntax ofSession(Connection connection, Syntax standard, String sql) throws SQLException;

    protected abstract Classifier classifier(Tokens tokens, Span statement);

    /** Whether an upper-case word before a parenthesis always means the database's own function. */
    protected abstract boolean isBuiltIn(String word);

    protected abstract boolean isSameName(Identifier one, Identifier other);

    /** Returns the index after a write's verb and the words that modify it. */
    protected int endOfModifiers(Tokens tokens, int verb) {
        return verb + 1;
    }

    /** Returns where the SQL begins inside the block comment at a position, or -1 if the server does not execute it. */
    protected int startOfExecutedComment(String sql, int start, int serverVersion) {
        return -1;
    }

    /** Returns how many levels the block comment at a position may have, itself included. */
    protected int commentDepth(String sql, int start) {
        return has(SyntaxFeature.NESTED_COMMENTS) ? Integer.MAX_VALUE : 1;
    }
}
