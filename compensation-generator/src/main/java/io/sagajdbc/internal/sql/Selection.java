package io.sagajdbc.internal.sql;

import io.sagajdbc.internal.SqlStates;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The rows that a statement picks, in a form from which a query for their keys can be made.
 *
 * @param list a query's select list where its ORDER BY may refer to that; else empty
 * @param sources what stands in the FROM clause, in parts that commas join
 * @param conditions the WHERE clause, in parts that AND joins
 * @param tail the clauses that order and limit the rows
 * @param lock a query's locking clause; empty for a write
 * @param targets the tables whose rows the statement changes or locks
 */
public record Selection(
        Tokens tokens,
        Span with,
        Span list,
        List<Span> sources,
        List<Span> conditions,
        List<Span> tail,
        Span lock,
        List<TableReference> targets) {
    /** Returns null if the rows cannot be told beforehand, or if asking would have an effect. */
    public static @Nullable Selection of(ParsedWrite write) {
        Tokens tokens = write.tokens();
        for (int index = 0; index < tokens.size(); index++) {
            if (startsLock(tokens, index)
                    || tokens.isAny(index, "NEXTVAL", ":=", "TOP")
                    || tokens.matches(index, "NEXT", "VALUE")
                    || tokens.matches(index, "CURRENT", "OF")) {
                return null;
            }
        }
        if (write instanceof ParsedWrite.Update update) {
            return of(write, update.tableList(), update.from(), update.filter(), update.tables());
        }
        if (write instanceof ParsedWrite.Delete delete) {
            List<TableReference> targets = named(delete.tables(), delete.targets());
            return of(write, delete.tableList(), delete.using(), delete.filter(), targets);
        }
        return null;
    }

    private static Selection of(
            ParsedWrite write, Span tables, Span more, ParsedWrite.Filter filter, List<TableReference> targets) {
        Span order = filter.orderBy();
        return new Selection(
                write.tokens(),
                write.head().with(),
                Span.NONE,
                more.isEmpty() ? List.of(tables) : List.of(tables, more),
                List.of(filter.where()),
                List.of(order.isEmpty() ? order : new Span(order.from() - 2, order.to()), filter.limit()),
                Span.NONE,
                targets);
    }

    /** Returns null for a query without a locking clause, and throws {@code SG001} if it cannot tell the rows. */
    public static @Nullable Selection ofLockingRead(Tokens tokens) throws SQLException {
        Span all = Statements.split(tokens).get(0);
        int lock = all.from();
        while (lock < all.to() && !startsLock(tokens, lock)) {
            lock++;
        }
        if (lock == all.to() || tokens.isAny(all.from(), "EXPLAIN", "DESCRIBE", "DESC")) {
            return null;
        }
        int select = Clauses.mainVerb(tokens, all);
        Span body = new Span(select, lock);
        if (!tokens.is(select, "SELECT")
                || tokens.depth(lock) > tokens.depth(select)
                || first(tokens, body, "UNION", "INTERSECT", "EXCEPT") < lock) {
            throw unlockable("its locking clause is not that of a plain, outermost SELECT");
        }
        int from = Clauses.find(tokens, body, "FROM");
        if (from == lock) {
            return null;
        }
        int limit = first(tokens, new Span(from, lock), "LIMIT", "OFFSET", "FETCH");
        int order = Clauses.find(tokens, new Span(from, limit), "ORDER", "BY");
        int grouping = first(tokens, new Span(from, order), "GROUP", "HAVING", "WINDOW", "QUALIFY", "INTO");
        int where = tokens.find(new Span(from, grouping), "WHERE");
        Span list = new Span(select + 1, from);
        // Where rows may be merged before they are counted, all that match are locked.
        boolean limited = limit < lock && grouping == order && isPlain(tokens, list);
        Span sources = new Span(from + 1, where);
        Span clause = new Span(lock, tokens.find(new Span(lock, all.to()), "INTO"));
        int lateLimit = first(tokens, clause, "LIMIT", "OFFSET", "FETCH");
        boolean limitedLate = lateLimit < clause.to() && isPlain(tokens, list);
        return new Selection(
                tokens,
                new Span(all.from(), select),
                limited || limitedLate ? list : Span.NONE,
                List.of(sources),
                List.of(Clauses.after(where, grouping)),
                limited || limitedLate ? List.of(new Span(order, lock), new Span(lateLimit, clause.to())) : List.of(),
                new Span(lock, lateLimit),
                lockedTables(tokens, new Span(all.from(), select), sources, new Span(lock, lateLimit)));
    }

    public static SQLException unlockable(String because) {
        return SqlStates.refused("This query is refused inside a LOCKED saga, because " + because
                + ". Lock the rows with a SELECT straight from their table.");
    }

    /** Whether a query asks for its rows alone, not for a share in them. */
    public boolean exclusive() {
        return tokens.find(lock, "UPDATE") < lock.to();
    }

    public boolean noWait() {
        return tokens.find(lock, "NOWAIT") < lock.to();
    }

    /**
     * Returns only the conditions {@code column = value} on these columns, if the statement has one for each and reads
     * one table. A row that fails the rest is then still among those picked: the outcome depends on it.
     */
    public Selection byKey(List<String> key) {
        if (key.isEmpty()
                || targets.size() != 1
                || !sources.equals(List.of(targets.get(0).span()))) {
            return this;
        }
        List<Span> kept = new ArrayList<>();
        Set<String> wanted = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
        wanted.addAll(key);
        for (Span all : conditions) {
            if (Stream.of("OR", "XOR", "||", "CASE").anyMatch(word -> tokens.find(all, word) < all.to())) {
                return this;
            }
            for (int from = all.from(); from < all.to(); ) {
                int to = tokens.find(new Span(from, all.to()), "AND");
                int equals = tokens.isName(from) ? QualifiedName.end(tokens, from) : to;
                if (equals + 2 == to
                        && tokens.is(equals, "=")
                        && wanted.remove(QualifiedName.at(tokens, from).last().text())) {
                    kept.add(new Span(from, to));
                }
                from = to + 1;
            }
        }
        return wanted.isEmpty() ? new Selection(tokens, with, list, sources, kept, tail, lock, targets) : this;
    }

    /** Returns a query whose last columns are {@code columns}. */
    public SplicedSql select(String columns, boolean locking) {
        SqlBuilder query = new SqlBuilder(tokens).copy(with).add(" SELECT ");
        query.copy(list).add(list.isEmpty() ? columns : ", " + columns);
        for (int i = 0; i < sources.size(); i++) {
            query.clause(i == 0 ? " FROM " : ", ", sources.get(i));
        }
        for (int i = 0; i < conditions.size(); i++) {
            query.clause(i == 0 ? " WHERE " : " AND ", conditions.get(i));
        }
        tail.forEach(clause -> query.clause(" ", clause));
        return query.clause(" ", locking ? lock : Span.NONE).build();
    }

    private static boolean startsLock(Tokens tokens, int index) {
        return tokens.matches(index, "LOCK", "IN", "SHARE")
                || (tokens.is(index, "FOR")
                        && (tokens.isAny(index + 1, "UPDATE", "SHARE")
                                || tokens.matches(index + 1, "NO", "KEY")
                                || tokens.matches(index + 1, "KEY", "SHARE")));
    }

    private static int first(Tokens tokens, Span span, String... keywords) {
        int first = span.to();
        for (String keyword : keywords) {
            first = Math.min(first, Clauses.find(tokens, span, keyword));
        }
        return first;
    }

    private static boolean isPlain(Tokens tokens, Span list) {
        return Stream.of("(", "DISTINCT", "DISTINCTROW", "INTO").allMatch(word -> tokens.find(list, word) == list.to());
    }

    private static List<TableReference> lockedTables(Tokens tokens, Span with, Span sources, Span lock)
            throws SQLException {
        List<QualifiedName> listed = new ArrayList<>();
        int of = tokens.find(lock, "OF");
        for (int index = of; index < lock.to() && tokens.syntax().has(SyntaxFeature.LOCKS_NAMED_TABLES); index++) {
            if (tokens.isAny(index, "OF", ",") && tokens.isName(index + 1)) {
                listed.add(QualifiedName.at(tokens, index + 1));
            }
        }
        if (listed.isEmpty()
                && tokens.syntax().has(SyntaxFeature.LOCKS_SUBQUERIES)
                && tokens.find(sources, "(", "SELECT") < sources.to()) {
            throw unlockable("it locks the rows of a subquery");
        }
        Set<String> queries = new HashSet<>();
        for (int index = with.from(); index < with.to(); index = tokens.next(index)) {
            if (tokens.isAny(index - 1, "WITH", "RECURSIVE", ",") && tokens.isName(index)) {
                queries.add(tokens.identifier(index).foldedToLower());
            }
        }
        return named(new TableReferences(tokens).joined(sources), listed).stream()
                .filter(table -> table.name().qualifier() != null
                        || !queries.contains(table.name().last().foldedToLower()))
                .toList();
    }

    /** Returns the tables that are named, or all if none is. */
    private static List<TableReference> named(List<TableReference> tables, List<QualifiedName> names) {
        return tables.stream()
                .filter(table -> names.isEmpty()
                        || names.stream()
                                .anyMatch(name -> name.last()
                                        .text()
                                        .equalsIgnoreCase(table.label().text())))
                .toList();
    }
}
