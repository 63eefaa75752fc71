package io.sagajdbc.internal.sql;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.sql.ParsedWrite.Branch;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** Finds the clauses of a write by their keywords. What lies inside a clause is left to the server. */
final class WriteParser {
    private final Tokens tokens;
    private final Syntax syntax;
    private final TableReferences tables;
    private final Span statement;
    private final int verb;
    private final Span returning;
    /** Where RETURNING starts, or the statement ends. */
    private final int end;

    WriteParser(Tokens tokens) throws SQLException {
        List<Span> statements = Statements.split(tokens);
        if (statements.size() > 1) {
            throw unreadable("it holds several statements");
        }
        this.tokens = tokens;
        this.syntax = tokens.syntax();
        this.tables = new TableReferences(tokens);
        this.statement = statements.get(0);
        this.verb = Clauses.mainVerb(tokens, statement);
        boolean mayReturn = syntax.has(SyntaxFeature.RETURNING);
        this.end = mayReturn ? Clauses.find(tokens, new Span(verb, statement.to()), "RETURNING") : statement.to();
        this.returning = after(end, statement.to());
    }

    static SQLException unreadable(String why) {
        return SqlStates.refused("This write is refused inside a saga, because " + why
                + ". Correct or simplify it, or first declare the step's compensation with SAGA COMPENSATE WITH.");
    }

    ParsedWrite parse() throws SQLException {
        if (!Clauses.isWriteVerb(tokens, verb)) {
            throw unreadable("it is not an INSERT, UPDATE, DELETE, MERGE or REPLACE");
        }
        requireNoEmptyClause();
        ParsedWrite.Head head = head();
        int start = head.modifiers().to();
        if (tokens.is(verb, "UPDATE")) {
            return update(head, start);
        }
        if (tokens.is(verb, "DELETE")) {
            return delete(head, start);
        }
        boolean merge = tokens.is(verb, "MERGE");
        TableReference table = tables.one(new Span(tokens.is(start, "INTO") ? start + 1 : start, end), merge);
        return merge && tokens.is(table.span().to(), "USING")
                ? merge(head, table)
                : new InsertParser(head, table, end, returning).parse();
    }

    /** Capture puts a statement together from its clauses, and would take an empty one for one that is not there. */
    private void requireNoEmptyClause() throws SQLException {
        for (int index = verb; index < statement.to(); index = tokens.next(index)) {
            boolean opens = index == end || tokens.is(index, "WHERE") || tokens.matches(index - 1, "ORDER", "BY");
            int next = index + 1;
            boolean closed = next == statement.to()
                    || next == end
                    || tokens.matches(next, "ORDER", "BY")
                    || (tokens.is(next, "LIMIT") && tokens.kind(next + 1) == TokenKind.NUMBER);
            if (opens && closed && !tokens.isAny(index - 1, ".", "AS")) {
                throw unreadable("one of its clauses is empty");
            }
        }
    }

    private ParsedWrite.Head head() {
        int index = syntax.grammar().endOfModifiers(tokens, verb);
        return new ParsedWrite.Head(
                tokens, statement, new Span(statement.from(), verb), verb, new Span(verb + 1, Math.min(index, end)));
    }

    private ParsedWrite update(ParsedWrite.Head head, int start) throws SQLException {
        int set = find(start, "SET");
        Span tableList = new Span(start, set);
        List<TableReference> named = tables.all(tableList);
        int filter = startOfFilter(set);
        int from = Math.min(find(set, "FROM"), filter);
        Span assignments = after(set, from);
        if (assignments.isEmpty()) {
            throw unreadable("it has no SET clause");
        }
        return new ParsedWrite.Update(
                head,
                tableList,
                named,
                assignments,
                Assignments.parse(tokens, assignments, named),
                after(from, filter),
                filter(filter),
                returning);
    }

    private ParsedWrite delete(ParsedWrite.Head head, int start) throws SQLException {
        if (syntax.has(SyntaxFeature.DELETE_HISTORY) && tokens.matches(start, "HISTORY", "FROM")) {
            throw unreadable("DELETE HISTORY removes rows that cannot be put back");
        }
        int filter = startOfFilter(start);
        int from = find(start, "FROM");
        int first = from < filter ? from + 1 : start;
        int using = Math.min(find(first, "USING"), filter);
        Span targets = Span.NONE;
        Span tableList = new Span(first, using);
        boolean joins = syntax.has(SyntaxFeature.JOINED_WRITES);
        if (joins && from > start) {
            targets = new Span(start, from);
            tableList = new Span(first, filter);
        } else if (joins && using < filter) {
            targets = tableList;
            tableList = after(using, filter);
        }
        List<QualifiedName> names = tokens.split(targets).stream()
                .map(target -> QualifiedName.at(tokens, target.from()))
                .toList();
        List<TableReference> named = tables.all(tableList);
        if (joins && names.isEmpty() && !named.get(0).span().equals(tableList)) {
            throw unreadable("it does not name one table to delete from");
        }
        Span usingList = joins ? Span.NONE : after(using, filter);
        return new ParsedWrite.Delete(head, names, tableList, named, usingList, filter(filter), returning);
    }

    private int startOfFilter(int from) {
        return Math.min(Math.min(find(from, "WHERE"), find(from, "ORDER", "BY")), startOfLimit(from));
    }

    private int startOfLimit(int from) {
        if (!syntax.has(SyntaxFeature.FETCH_FIRST)) {
            return find(from, "LIMIT");
        }
        int limit = find(from, "LIMIT");
        // H2 lets a column be called LIMIT in some modes.
        while (limit < end && !(tokens.next(limit + 1) == end && tokens.kind(limit - 1) != TokenKind.SYMBOL)) {
            limit = find(limit + 1, "LIMIT");
        }
        return Math.min(limit, Math.min(find(from, "FETCH", "FIRST"), find(from, "FETCH", "NEXT")));
    }

    private ParsedWrite.Filter filter(int start) {
        int limit = startOfLimit(start);
        int order = Math.min(find(start, "ORDER", "BY"), limit);
        return new ParsedWrite.Filter(
                tokens.is(start, "WHERE") ? after(start, order) : Span.NONE,
                after(order + 1, limit),
                limit < end ? new Span(limit, end) : Span.NONE);
    }

    private ParsedWrite merge(ParsedWrite.Head head, TableReference table) throws SQLException {
        int using = table.span().to();
        int firstBranch = startOfBranch(using);
        // The source may be a join, whose own conditions come first.
        int on = firstBranch;
        for (int next = find(using, "ON"); next < firstBranch; next = find(next + 1, "ON")) {
            on = next;
        }
        List<Branch> branches = new ArrayList<>();
        for (int when = firstBranch; when < end; ) {
            int next = startOfBranch(when + 1);
            branches.add(branch(new Span(when, next), table));
            when = next;
        }
        if (branches.isEmpty() || on == firstBranch) {
            throw unreadable("the MERGE has no ON or no WHEN clause");
        }
        return new ParsedWrite.Merge(
                head, table, after(using, on), after(on, firstBranch), List.copyOf(branches), returning);
    }

    private int startOfBranch(int from) {
        return Clauses.findOutsideCase(tokens, new Span(from, end), "WHEN");
    }

    private Branch branch(Span clause, TableReference table) throws SQLException {
        int then = Clauses.findOutsideCase(tokens, clause, "THEN");
        // H2 in Oracle's mode takes the condition after the action.
        int where = tokens.find(new Span(then, clause.to()), "WHERE");
        Span body = after(then, where);
        Branch.Match match = tokens.is(clause.from() + 1, "MATCHED")
                ? Branch.Match.MATCHED
                : tokens.matches(clause.from() + 3, "BY", "SOURCE")
                        ? Branch.Match.NOT_MATCHED_BY_SOURCE
                        : Branch.Match.NOT_MATCHED;
        Branch.Action action = switch (tokens.keyword(then + 1)) {
            case "INSERT" -> Branch.Action.INSERT;
            case "UPDATE" -> Branch.Action.UPDATE;
            case "DELETE" -> Branch.Action.DELETE;
            case "DO" -> Branch.Action.NOTHING;
            default -> throw unreadable("a WHEN clause of the MERGE has no action");
        };
        List<Assignment> assignments = action == Branch.Action.UPDATE
                ? Assignments.parse(tokens, after(then + 2, where), List.of(table))
                : List.of();
        Span condition = where < clause.to()
                ? after(where, clause.to())
                : after(tokens.find(new Span(clause.from(), then), "AND"), then);
        return new Branch(clause, match, condition, action, body, assignments);
    }

    private int find(int from, String... keywords) {
        return Clauses.find(tokens, new Span(from, end), keywords);
    }

    private static Span after(int keyword, int to) {
        return Clauses.after(keyword, to);
    }
}
