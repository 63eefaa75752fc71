package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.sql.Classifier;
import io.sagajdbc.internal.sql.Clauses;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.StatementKind;
import io.sagajdbc.internal.sql.Tokens;
import io.sagajdbc.internal.sql.Verdict;

/** The statements of PostgreSQL, where even DDL is part of the transaction. */
final class PostgresClassifier extends Classifier {
    PostgresClassifier(Tokens tokens, Span span) {
        super(tokens, span);
    }

    @Override
    protected Verdict byVerb(String verb) {
        return switch (verb) {
            case "BEGIN" -> Verdict.of(StatementKind.BEGIN);
            case "END", "ABORT" -> finish(verb.equals("END"));
            case "SET", "RESET", "LISTEN", "NOTIFY", "UNLISTEN", "LOCK", "CLOSE", "DISCARD", "CHECKPOINT", "LOAD" ->
                Verdict.SESSION;
            case "FETCH", "MOVE", "ANALYZE", "ANALYSE", "VACUUM" -> Verdict.READ;
            case "DECLARE" -> readUnlessNestedWrite();
            case "COPY" ->
                tokens.find(rest(), "TO") < tokens.find(rest(), "FROM")
                        ? readUnlessNestedWrite()
                        : Verdict.opaque(verb);
            default -> super.byVerb(verb);
        };
    }

    @Override
    protected Verdict unknown(String description) {
        return Verdict.opaque(description);
    }

    @Override
    protected Verdict selectInto(int target) {
        return Verdict.opaque("SELECT INTO");
    }

    /** Finds {@code AS (DELETE …)} and {@code COPY (DELETE …)}. */
    @Override
    protected boolean hasNestedWrite() {
        return anyBracket(open -> tokens.isAny(open - 1, "AS", "MATERIALIZED", "COPY")
                && Clauses.isWriteVerb(tokens, Clauses.mainVerb(tokens, new Span(open + 1, end))));
    }

    @Override
    protected String savepointName(Identifier name) {
        return name.foldedToLower();
    }
}
