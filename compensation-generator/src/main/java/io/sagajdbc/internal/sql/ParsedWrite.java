package io.sagajdbc.internal.sql;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The clauses of one write, as spans of the user's own tokens. Unless a component says otherwise, a span leaves out the
 * keyword that introduces it, and is empty if the clause is absent.
 */
public sealed interface ParsedWrite {
    /** Finds the clauses of the only statement in the tokens, or throws {@code SG001} if it is no write that we know. */
    static ParsedWrite parse(Tokens tokens) throws SQLException {
        return new WriteParser(tokens).parse();
    }

    Head head();

    /** The table that is written; in a MySQL statement over several tables, the first that is named. */
    TableReference table();

    Span returning();

    default Tokens tokens() {
        return head().tokens();
    }

    /** Starts a new statement that may copy from this one. */
    default SqlBuilder builder() {
        return new SqlBuilder(tokens());
    }

    /**
     * What every write starts with.
     *
     * @param statement all of it, without a semicolon
     * @param with the WITH clause, keyword included
     * @param verb the index of INSERT, UPDATE, DELETE, MERGE or REPLACE
     * @param modifiers such as {@code LOW_PRIORITY IGNORE}, or H2's {@code TOP 5}
     */
    record Head(Tokens tokens, Span statement, Span with, int verb, Span modifiers) {
        public boolean hasModifier(String keyword) {
            return tokens.find(modifiers, keyword) < modifiers.to();
        }
    }

    /**
     * What chooses the rows of an UPDATE or DELETE.
     *
     * @param limit {@code LIMIT …} or {@code FETCH …}, keyword included
     */
    record Filter(Span where, Span orderBy, Span limit) {}

    /**
     * An INSERT, a REPLACE, or H2's {@code MERGE … KEY}.
     *
     * @param columnList with its parentheses
     * @param mergeKey the columns of {@code KEY (…)}
     * @param overriding {@code OVERRIDING … VALUE}, keywords included
     * @param source the rows or the query, with its keyword: {@code VALUES …}, {@code SELECT …} or {@code SET …}
     * @param assignments those of {@link Form#SET}
     * @param rowAlias MySQL's {@code AS new (a, b)}, keyword included
     */
    record Insert(
            Head head,
            TableReference table,
            Span columnList,
            List<Identifier> columns,
            List<Identifier> mergeKey,
            Span overriding,
            Form form,
            Span source,
            List<Assignment> assignments,
            Span rowAlias,
            @Nullable Upsert upsert,
            Span returning)
            implements ParsedWrite {
        /** Where the rows come from. */
        public enum Form {
            VALUES,
            QUERY,
            SET,
            DEFAULT_VALUES
        }

        /** Whether the verb is REPLACE or MERGE. */
        public boolean replaces() {
            return !tokens().is(head.verb(), "INSERT");
        }

        /** Finds what lies inside the parentheses of each row of {@link Form#VALUES}. */
        public List<Span> rows() {
            List<Span> rows = new ArrayList<>();
            for (int index = source.from(); index < source.to(); index = tokens().next(index)) {
                if (tokens().kind(index) == TokenKind.OPEN) {
                    rows.add(tokens().inside(index));
                }
            }
            return rows;
        }
    }

    /**
     * {@code ON DUPLICATE KEY UPDATE} or {@code ON CONFLICT}.
     *
     * @param clause all of it, keywords included
     * @param target what lies between {@code ON CONFLICT} and {@code DO}
     * @param assignments none for {@code DO NOTHING}
     */
    record Upsert(Span clause, Span target, Span set, List<Assignment> assignments, Span where) {}

    /**
     * An UPDATE.
     *
     * @param tableList all that lies between the modifiers and SET, joins included
     * @param tables the named tables of {@code tableList}, which may be names from the WITH clause
     */
    record Update(
            Head head,
            Span tableList,
            List<TableReference> tables,
            Span set,
            List<Assignment> assignments,
            Span from,
            Filter filter,
            Span returning)
            implements ParsedWrite {
        @Override
        public TableReference table() {
            return tables.get(0);
        }

        /** Whether more than one plain table stands before SET. */
        public boolean joins() {
            return !table().span().equals(tableList);
        }
    }

    /**
     * A DELETE.
     *
     * @param targets the names or aliases to delete from in MySQL's forms for several tables; else empty
     * @param tableList the table, or in those forms all the joined tables
     * @param using PostgreSQL's USING clause
     */
    record Delete(
            Head head,
            List<QualifiedName> targets,
            Span tableList,
            List<TableReference> tables,
            Span using,
            Filter filter,
            Span returning)
            implements ParsedWrite {
        @Override
        public TableReference table() {
            return tables.get(0);
        }
    }

    /**
     * A {@code MERGE … USING}.
     *
     * @param source with its alias
     */
    record Merge(Head head, TableReference table, Span source, Span on, List<Branch> branches, Span returning)
            implements ParsedWrite {
        /** The assignments of all its branches. */
        public List<Assignment> assignments() {
            return branches.stream()
                    .flatMap(branch -> branch.assignments().stream())
                    .toList();
        }

        public boolean has(Branch.Action action) {
            return branches.stream().anyMatch(branch -> branch.action() == action);
        }
    }

    /**
     * One {@code WHEN … THEN …} of a MERGE.
     *
     * @param clause all of it, keywords included
     * @param condition what follows AND
     * @param body what follows THEN
     */
    record Branch(Span clause, Match match, Span condition, Action action, Span body, List<Assignment> assignments) {
        /** Which rows a branch is for. */
        public enum Match {
            MATCHED,
            NOT_MATCHED,
            NOT_MATCHED_BY_SOURCE
        }

        /** What a branch does. */
        public enum Action {
            INSERT,
            UPDATE,
            DELETE,
            NOTHING
        }
    }
}
