package io.sagajdbc.internal.dialect.mysql;

import io.sagajdbc.internal.sql.Classifier;
import io.sagajdbc.internal.sql.Clauses;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.Tokens;
import io.sagajdbc.internal.sql.Verdict;
import java.util.List;
import java.util.Locale;

/** The statements of MySQL and MariaDB, where DDL and most administration commit. */
final class MySqlClassifier extends Classifier {
    private final boolean obeysHints;

    MySqlClassifier(Tokens tokens, Span span, boolean obeysHints) {
        super(tokens, span);
        this.obeysHints = obeysHints;
    }

    @Override
    protected Verdict byVerb(String verb) {
        return switch (verb) {
            case "SET" -> set();
            case "DO", "HANDLER", "CHECKSUM", "GET", "SIGNAL", "KILL" -> Verdict.READ;
            case "EXECUTE" -> Verdict.opaque(verb);
            case "LOAD" ->
                tokens.is(first + 1, "INDEX") ? Verdict.committingSession("LOAD INDEX") : Verdict.opaque("LOAD DATA");
            case "ANALYZE" -> isTableMaintenance() ? Verdict.committingSession("ANALYZE TABLE") : analyzed();
            case "UNLOCK", "CHECK", "OPTIMIZE" -> Verdict.committingSession(verb);
            case "LOCK" -> Verdict.committing("LOCK TABLES");
            case "CREATE", "DROP" -> {
                if (tokens.is(first + 1, "PREPARE")) {
                    yield Verdict.SESSION;
                }
                boolean temporary = tokens.matches(first + 1, "TEMPORARY", "TABLE");
                yield temporary ? Verdict.opaque(verb + " TEMPORARY TABLE") : Verdict.committing(verb);
            }
            default -> super.byVerb(verb);
        };
    }

    @Override
    protected Verdict write(Span statement) {
        return obeysHints && VariableHints.mayChangeMeaning(tokens, statement)
                ? Verdict.opaque("A write with this SET_VAR hint")
                : super.write(statement);
    }

    @Override
    protected boolean hasNestedWrite() {
        return false;
    }

    @Override
    protected String savepointName(Identifier name) {
        return name.text().toLowerCase(Locale.ROOT);
    }

    private boolean isTableMaintenance() {
        return tokens.isAny(first + 1, "TABLE", "TABLES", "LOCAL", "NO_WRITE_TO_BINLOG");
    }

    private Verdict set() {
        if (tokens.is(first + 1, "PASSWORD") || tokens.matches(first + 1, "DEFAULT", "ROLE")) {
            return Verdict.committing("A change to an account");
        }
        if (tokens.is(first + 1, "STATEMENT")) {
            int inner = tokens.find(rest(), "FOR") + 1;
            boolean reads = tokens.isAny(inner, "SELECT", "WITH", "SHOW", "(")
                    && queryOrWrite(inner).equals(Verdict.READ);
            boolean writes = Clauses.isWriteVerb(tokens, Clauses.mainVerb(tokens, new Span(inner, end)));
            return reads
                    ? Verdict.READ
                    : writes ? Verdict.opaque("A write under SET STATEMENT") : Verdict.committing("SET STATEMENT");
        }
        List<Span> assignments = tokens.split(rest());
        for (Span assignment : assignments) {
            int name = assignment.from() + (tokens.isAny(assignment.from(), "SESSION", "LOCAL") ? 1 : 0);
            int equals = Math.min(tokens.find(assignment, "="), tokens.find(assignment, ":="));
            String variable = tokens.text(new Span(name, equals))
                    .toLowerCase(Locale.ROOT)
                    .replaceAll("[`\"\\s]", "")
                    .replaceFirst("^@@(session\\.|local\\.)?", "");
            if (variable.equals("autocommit")) {
                return assignments.size() == 1
                        ? autocommit(new Span(equals + 1, end))
                        : Verdict.committing("SET autocommit together with other variables");
            }
            if (variable.equals("completion_type")) {
                return Verdict.committing("SET completion_type");
            }
        }
        return Verdict.SESSION;
    }
}
