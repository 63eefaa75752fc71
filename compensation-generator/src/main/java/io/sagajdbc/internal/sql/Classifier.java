package io.sagajdbc.internal.sql;

import java.util.Locale;
import java.util.function.IntPredicate;

/**
 * Decides the kind of one statement. Only what is known to be harmless passes; all else is refused. This class knows
 * the statements that databases share, and each vendor's subclass adds its own.
 */
public abstract class Classifier {
    protected static final Verdict TWO_PHASE_COMMIT = Verdict.committing("A two-phase commit");

    protected final Tokens tokens;
    protected final int first;
    protected final int end;

    protected Classifier(Tokens tokens, Span span) {
        this.tokens = tokens;
        this.first = span.from();
        this.end = span.to();
    }

    final Verdict classify() {
        if (first >= end) {
            return Verdict.READ;
        }
        if (tokens.is(first, "(")) {
            return queryOrWrite(first);
        }
        return byVerb(tokens.is(first, "{") ? "CALL" : tokens.keyword(first));
    }

    /** Classifies the statement by its first word, which is in upper case. */
    protected Verdict byVerb(String verb) {
        return switch (verb) {
            case "SELECT", "VALUES", "TABLE", "WITH", "INSERT", "UPDATE", "DELETE", "MERGE", "REPLACE" ->
                queryOrWrite(first);
            case "SAGA" -> Verdict.of(StatementKind.SAGA);
            case "BEGIN" ->
                first + 1 == end || tokens.isAny(first + 1, "WORK", "TRANSACTION")
                        ? Verdict.of(StatementKind.BEGIN)
                        : Verdict.committing("A BEGIN … END block");
            case "START" ->
                tokens.is(first + 1, "TRANSACTION") ? Verdict.of(StatementKind.BEGIN) : Verdict.committing(verb);
            case "COMMIT", "ROLLBACK" -> finish(verb.equals("COMMIT"));
            case "SAVEPOINT" -> savepoint(StatementKind.SAVEPOINT);
            case "RELEASE" -> savepoint(StatementKind.RELEASE);
            case "SHOW", "HELP" -> Verdict.READ;
            case "EXPLAIN", "DESCRIBE", "DESC" -> explain();
            case "CALL" -> Verdict.opaque(verb);
            case "USE", "DEALLOCATE" -> Verdict.SESSION;
            case "PREPARE" -> preparesCommit() ? TWO_PHASE_COMMIT : Verdict.SESSION;
            default -> unknown(verb.matches("[A-Z]{2,12}") ? verb : "This statement");
        };
    }

    /** Classifies a statement that nothing is known of, such as DDL. */
    protected Verdict unknown(String description) {
        return Verdict.committing(description);
    }

    protected final Verdict queryOrWrite(int from) {
        Span statement = new Span(from, end);
        if (hasNestedWrite()) {
            return Verdict.opaque("A write inside another statement");
        }
        if (Clauses.isWriteVerb(tokens, Clauses.mainVerb(tokens, statement))) {
            return write(statement);
        }
        for (int index = from; index < end; index++) {
            if (tokens.is(index, "INTO") && !tokens.is(index - 1, "AS")) {
                Verdict verdict = selectInto(index + 1);
                if (!verdict.equals(Verdict.READ)) {
                    return verdict;
                }
            }
        }
        return Verdict.READ;
    }

    protected Verdict write(Span statement) {
        return Verdict.of(StatementKind.WRITE);
    }

    /** Classifies a query by the token after an INTO. */
    protected Verdict selectInto(int target) {
        return tokens.isAny(target, "OUTFILE", "DUMPFILE") ? Verdict.opaque("SELECT INTO a file") : Verdict.READ;
    }

    protected final Verdict readUnlessNestedWrite() {
        return hasNestedWrite() ? Verdict.opaque("A write inside another statement") : Verdict.READ;
    }

    /** Whether a write stands inside the statement, where it cannot be captured. */
    protected abstract boolean hasNestedWrite();

    /** Whether the index of any opening bracket of the statement passes a test. */
    protected final boolean anyBracket(IntPredicate test) {
        for (int index = first; index < end; index++) {
            if (tokens.kind(index) == TokenKind.OPEN && test.test(index)) {
                return true;
            }
        }
        return false;
    }

    private Verdict explain() {
        for (int index = first + 1; index < end && !startsStatement(index); index++) {
            if (tokens.isAny(index, "ANALYZE", "ANALYSE") && !tokens.isAny(index + 1, "FALSE", "OFF", "0")) {
                return analyzed();
            }
            if (tokens.kind(index) == TokenKind.QUOTED_NAME
                    && tokens.identifier(index).text().equals("analyze")) {
                return analyzed();
            }
        }
        return Verdict.READ;
    }

    /** Classifies EXPLAIN ANALYZE and its like, which really run their statement. */
    protected final Verdict analyzed() {
        int inner = first + 1;
        while (inner < end && !startsStatement(inner)) {
            inner++;
        }
        boolean reads = !tokens.isAny(inner, "CREATE", "EXECUTE", "REFRESH")
                && queryOrWrite(inner).equals(Verdict.READ);
        return reads ? Verdict.READ : Verdict.opaque("EXPLAIN ANALYZE of a write");
    }

    private boolean startsStatement(int index) {
        return Clauses.isWriteVerb(tokens, index)
                || tokens.isAny(index, "SELECT", "VALUES", "TABLE", "WITH", "CREATE", "EXECUTE", "REFRESH");
    }

    protected final boolean preparesCommit() {
        return tokens.is(first + 1, "COMMIT")
                || (tokens.is(first + 1, "TRANSACTION") && !tokens.isAny(first + 2, "AS", "("));
    }

    /** Classifies a COMMIT or a ROLLBACK. */
    protected Verdict finish(boolean commit) {
        if (tokens.is(first + 1, "PREPARED")) {
            return TWO_PHASE_COMMIT;
        }
        if (!commit && tokens.find(rest(), "TO") < end) {
            return savepoint(StatementKind.ROLLBACK_TO);
        }
        boolean chain = tokens.find(rest(), "AND", "CHAIN") < end;
        if (commit) {
            return Verdict.of(chain ? StatementKind.COMMIT_AND_CHAIN : StatementKind.COMMIT);
        }
        return Verdict.of(chain ? StatementKind.ROLLBACK_AND_CHAIN : StatementKind.ROLLBACK);
    }

    private Verdict savepoint(StatementKind kind) {
        return new Verdict(kind, savepointName(tokens.identifier(end - 1)));
    }

    /** Spells a savepoint's name as the database keeps it. */
    protected abstract String savepointName(Identifier name);

    protected final Verdict autocommit(Span value) {
        return switch (tokens.text(value).replace("'", "").toUpperCase(Locale.ROOT)) {
            case "1", "ON", "TRUE" -> Verdict.of(StatementKind.AUTOCOMMIT_ON);
            case "0", "OFF", "FALSE" -> Verdict.of(StatementKind.AUTOCOMMIT_OFF);
            default -> Verdict.committing("SET autocommit to anything but ON or OFF");
        };
    }

    protected final Span rest() {
        return new Span(first + 1, end);
    }
}
