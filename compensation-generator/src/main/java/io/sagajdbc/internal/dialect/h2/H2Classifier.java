package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.sql.Classifier;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.TokenKind;
import io.sagajdbc.internal.sql.Tokens;
import io.sagajdbc.internal.sql.Verdict;
import java.util.Locale;
import java.util.Set;

/** The statements of H2, where nearly all that is neither a query nor a write commits. */
final class H2Classifier extends Classifier {
    private static final Set<String> SETTINGS_THAT_DO_NOT_COMMIT = Set.of(
            "CATALOG",
            "LAZY_QUERY_EXECUTION",
            "LOCK_TIMEOUT",
            "NON_KEYWORDS",
            "QUERY_TIMEOUT",
            "RETENTION_TIME",
            "SCHEMA",
            "SCHEMA_SEARCH_PATH",
            "SEARCH_PATH",
            "THROTTLE",
            "TIME",
            "TRACE_LEVEL_FILE",
            "TRACE_LEVEL_SYSTEM_OUT",
            "TRUNCATE_LARGE_LENGTH",
            "VARIABLE_BINARY");

    H2Classifier(Tokens tokens, Span span) {
        super(tokens, span);
    }

    @Override
    protected Verdict byVerb(String verb) {
        return switch (verb) {
            case "SET" -> set();
            // CALL evaluates an expression, so only the functions in it matter.
            case "CALL" -> readUnlessNestedWrite();
            case "PREPARE" -> preparesCommit() ? TWO_PHASE_COMMIT : Verdict.committingSession(verb);
            case "CHECKPOINT" -> Verdict.SESSION;
            case "DEALLOCATE", "ANALYZE", "SCRIPT", "BACKUP" -> Verdict.committingSession(verb);
            // EXECUTE IMMEDIATE and RUNSCRIPT run any statement, COMMIT included.
            case "EXECUTE" ->
                tokens.is(first + 1, "IMMEDIATE") ? Verdict.committing("EXECUTE IMMEDIATE") : Verdict.opaque(verb);
            default -> super.byVerb(verb);
        };
    }

    /** A name after TRANSACTION is that of a prepared transaction. */
    @Override
    protected Verdict finish(boolean commit) {
        return tokens.is(first + 1, "TRANSACTION") && first + 2 < end ? TWO_PHASE_COMMIT : super.finish(commit);
    }

    /** Finds {@code OLD TABLE (DELETE …)} and its like. */
    @Override
    protected boolean hasNestedWrite() {
        return anyBracket(open -> tokens.is(open - 1, "TABLE") && tokens.isAny(open - 2, "OLD", "NEW", "FINAL"));
    }

    @Override
    protected String savepointName(Identifier name) {
        return name.quoted() ? name.text() : name.text().toUpperCase(Locale.ROOT);
    }

    private Verdict set() {
        if (tokens.is(first + 1, "AUTOCOMMIT")) {
            return autocommit(new Span(tokens.isAny(first + 2, "=", "TO") ? first + 3 : first + 2, end));
        }
        if (hasNestedWrite()) {
            return readUnlessNestedWrite();
        }
        boolean harmless = tokens.kind(first + 1) == TokenKind.VARIABLE
                || SETTINGS_THAT_DO_NOT_COMMIT.contains(tokens.keyword(first + 1));
        return harmless ? Verdict.SESSION : Verdict.committingSession("This SET");
    }
}
