package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.routine.HiddenWrites;
import io.sagajdbc.internal.routine.RoutineCatalog;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.QualifiedName;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SqlStatement;
import io.sagajdbc.internal.sql.StatementKind;
import io.sagajdbc.internal.sql.Statements;
import io.sagajdbc.internal.sql.Syntax;
import io.sagajdbc.internal.sql.SyntaxFeature;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Reads SQL as one connection's session would, through a cache that the database's connections share. */
public final class SqlReader {
    private static final int CACHED_CHARACTERS = 1_000_000;
    private static final int ENTRY_OVERHEAD = 200;

    private record Text(String sql, Syntax syntax, boolean prepared) {}

    private static final class Cache {
        final BoundedCache<Text, List<SqlStatement>> statements = new BoundedCache<>(CACHED_CHARACTERS);
        final BoundedCache<Text, ParsedWrite> writes = new BoundedCache<>(CACHED_CHARACTERS);
    }

    private final Connection connection;
    private final Syntax standard;
    private final RoutineCatalog routines;
    private final HiddenWrites hiddenWrites;
    private final Cache cache;

    public SqlReader(Dialect dialect, Connection connection, CaptureContext context) throws SQLException {
        this.connection = connection;
        this.standard = dialect.standardSyntax();
        this.routines = dialect.routines();
        this.hiddenWrites = new HiddenWrites(routines, standard, connection, context);
        this.cache = context.shared(Cache.class, Cache::new);
    }

    /**
     * Returns the string's statements, at least one, or throws {@code SG005} if it passes a limit. One that can reach a
     * routine which may write is opaque. Routines change, so the answer is for one execution.
     */
    public List<SqlStatement> classify(String sql, boolean prepared) throws SQLException {
        List<SqlStatement> checked = new ArrayList<>();
        for (SqlStatement statement : split(sql, prepared)) {
            checked.add(checkRoutines(statement, prepared));
        }
        return checked;
    }

    /** As {@link #classify}, from the text alone. */
    public List<SqlStatement> split(String sql, boolean prepared) throws SQLException {
        Text text = new Text(sql, syntaxFor(sql), prepared);
        List<SqlStatement> statements = cache.statements.get(text);
        if (statements == null) {
            statements = Statements.of(sql, text.syntax(), prepared);
            cache.statements.put(text, statements, sql.length() + ENTRY_OVERHEAD);
        }
        return statements;
    }

    /** Returns the clauses of a statement of the kind {@link StatementKind#WRITE}, or throws {@code SG001}. */
    public ParsedWrite write(String sql, boolean prepared) throws SQLException {
        Text text = new Text(sql, syntaxFor(sql), prepared);
        ParsedWrite write = cache.writes.get(text);
        if (write == null) {
            write = ParsedWrite.parse(Tokens.of(sql, text.syntax(), prepared));
            cache.writes.put(text, write, sql.length() + ENTRY_OVERHEAD);
        }
        return write;
    }

    public Tokens tokens(String sql, boolean prepared) throws SQLException {
        return Tokens.of(sql, syntaxFor(sql), prepared);
    }

    /** Whether the statement can reach a routine that may write, whatever its kind. */
    public boolean reachesWritingRoutine(SqlStatement statement) throws SQLException {
        return hiddenWrites.find(statement.references()) != null;
    }

    private SqlStatement checkRoutines(SqlStatement statement, boolean prepared) throws SQLException {
        StatementKind kind = statement.kind();
        boolean evaluates = kind == StatementKind.READ
                || kind == StatementKind.WRITE
                || (kind == StatementKind.SESSION && !standard.has(SyntaxFeature.CONSTANT_SETTINGS));
        boolean call = kind == StatementKind.OPAQUE && statement.detail().equals("CALL");
        boolean execute = kind == StatementKind.OPAQUE
                && statement.detail().equals("EXECUTE")
                && routines.showsPreparedStatements();
        if (!evaluates && !call && !execute) {
            return statement;
        }
        Set<QualifiedName> calls = statement.references().calls();
        if (call && (calls.isEmpty() || !hiddenWrites.isKnown(calls.iterator().next()))) {
            return statement;
        }
        String writer = hiddenWrites.find(statement.references());
        if (writer != null) {
            return statement.as(StatementKind.OPAQUE, "A statement that runs the routine " + writer);
        }
        return call || (execute && executesRead(tokens(statement.sql(), prepared)))
                ? statement.as(StatementKind.READ, "")
                : statement;
    }

    /** The database keeps the whole string in which a statement was prepared, so each PREPARE in that must be a read. */
    private boolean executesRead(Tokens execute) throws SQLException {
        String preparation = routines.preparedSource(connection, execute.identifier(1));
        if (preparation == null) {
            return false;
        }
        Tokens source = tokens(preparation, false);
        for (Span span : Statements.split(source)) {
            String body = source.text(new Span(source.find(span, "AS") + 1, span.to()));
            if (source.is(span.from(), "PREPARE")
                    && classify(body, false).get(0).kind() != StatementKind.READ) {
                return false;
            }
        }
        return true;
    }

    private Syntax syntaxFor(String sql) throws SQLException {
        return standard.grammar().ofSession(connection, standard, sql);
    }
}
