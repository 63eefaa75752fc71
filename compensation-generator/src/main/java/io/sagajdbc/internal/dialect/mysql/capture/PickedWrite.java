package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SqlBuilder;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An UPDATE or DELETE whose rows a locking query picks by the statement's own clauses. The statement then runs unchanged
 * if its count proves that it touched those rows alone, and else {@link Confined} to their keys.
 */
final class PickedWrite implements AutoCloseable {
    private final MySqlWriteContext execution;
    private final Tokens tokens;
    private final Search search;
    private final List<Picked> picks;
    private final Followers followers;
    /** Whether the picked rows, being locked, are sure to match again. */
    private final boolean stable;

    /** Those of the whole condition, once the statement has been tried as it is. */
    private @Nullable List<SQLWarning> warnings;

    PickedWrite(MySqlWriteContext execution, Search search, List<WrittenTable> targets, KnownTables tables)
            throws SQLException {
        this.execution = execution;
        this.tokens = execution.tokens;
        this.search = search;
        this.picks = targets.stream()
                .map(target -> new Picked(execution, target, search.joins()))
                .toList();
        this.followers = new Followers(execution, tables);
        this.stable = search.filter().limit().isEmpty()
                && Expressions.isPure(tokens, search.filter().where())
                && Expressions.isPure(tokens, search.tableList())
                && IntStream.range(search.tableList().from(), search.tableList().to())
                        .noneMatch(index -> tokens.isAny(index, "LEFT", "RIGHT"))
                && !search.readsViews(execution, tables);
    }

    /** Returns null, with nothing written, if the rows cannot be followed this way. */
    @Nullable
    StatementOutcome run() throws SQLException {
        if (!canFollowRows()) {
            return null;
        }
        try {
            pick();
        } catch (SQLException e) {
            if (!Errors.isObjection(e)) {
                throw e;
            }
            execution.rehearse();
            return null;
        }
        for (Picked picked : picks) {
            followers.lock(picked.target, picked.rows);
        }
        execution.savepoint();
        StatementOutcome outcome = mayRunUnchanged() ? runUnchanged() : null;
        if (outcome == null && picks.stream().noneMatch(picked -> picked.reader.image.keyless())) {
            outcome = runConfined();
        }
        if (outcome != null) {
            followers.report();
        }
        return outcome;
    }

    private boolean canFollowRows() {
        boolean eachOnce = picks.stream()
                        .map(picked -> picked.target.table().name())
                        .distinct()
                        .count()
                == picks.size();
        // Rows cannot be chosen ahead of the assignments if those set a variable that the condition reads.
        boolean feedsBack = Expressions.hasVariable(tokens, search.filter().where())
                && search.assignments().stream().anyMatch(assignment -> Expressions.acts(tokens, assignment.value()));
        return eachOnce
                && !feedsBack
                && picks.stream()
                        .allMatch(picked -> picked.reader.image.keyless()
                                ? search.deletes()
                                        && stable
                                        && !search.joins()
                                        && !execution.write.head().hasModifier("IGNORE")
                                : picked.canForeseeKeys(execution));
    }

    private void pick() throws SQLException {
        boolean lockingSubqueries = !stable && execution.locksGaps();
        SqlBuilder sql = execution.write.builder();
        Consumer<Span> copy = span -> {
            if (lockingSubqueries) {
                Expressions.copyLocking(tokens, span, sql);
            } else {
                sql.copy(span);
            }
        };
        copy.accept(execution.write.head().with());
        String separator = " SELECT ";
        for (Picked picked : picks) {
            picked.select(tokens, sql.add(separator));
            separator = ", ";
        }
        ParsedWrite.Filter filter = search.filter();
        sql.add(" FROM ");
        copy.accept(search.tableList());
        sql.add(filter.where().isEmpty() ? "" : " WHERE ");
        copy.accept(filter.where());
        sql.clause(" ORDER BY ", filter.orderBy()).clause(" ", filter.limit());
        sql.add(filter.limit().isEmpty() ? MySqlQueries.NO_LIMIT : "").add(" FOR UPDATE");
        execution.query(sql.build(), true, row -> {
            int index = 1;
            for (Picked picked : picks) {
                index = picked.read(row, index);
            }
        });
    }

    private boolean mayRunUnchanged() {
        Span statement = execution.write.head().statement();
        boolean keysAreSure = picks.stream()
                .flatMap(picked -> picked.keyAssignments.values().stream())
                .allMatch(assignment -> stable && Expressions.isPure(tokens, assignment.value()));
        return keysAreSure
                && !Expressions.acts(tokens, statement)
                && Stream.of(
                                execution.write.head().with(),
                                search.tableList(),
                                search.filter().where(),
                                search.filter().orderBy())
                        .noneMatch(span -> Expressions.isUnrepeatable(tokens, span));
    }

    private @Nullable StatementOutcome runUnchanged() throws SQLException {
        StatementOutcome outcome = execution.runUnchanged();
        warnings = outcome.warnings();
        Tally seen = compare();
        // Every row that the server counted was seen to change, or else it counted exactly the rows that must match.
        boolean proven = outcome.total() == seen.changed + seen.deleted
                || (stable && outcome.total() == seen.changed + seen.deleted + seen.unchanged && execution.locksGaps());
        if (proven && noneLost(seen)) {
            return outcome;
        }
        execution.undo();
        return null;
    }

    private @Nullable StatementOutcome runConfined() throws SQLException {
        // In a strict session the warnings of a condition are errors, even on rows that it does not choose.
        if (warnings == null
                && !search.filter().where().isEmpty()
                && !Expressions.acts(tokens, execution.write.head().statement())) {
            warnings = execution.rehearse();
        }
        StatementOutcome outcome = new Confined(execution, search, picks).run();
        if (noneLost(compare())) {
            return warnings == null ? outcome : outcome.withWarnings(warnings);
        }
        execution.undo();
        return null;
    }

    private Tally compare() throws SQLException {
        Tally sum = picks.get(0).compare(execution.changes());
        for (Picked picked : picks.subList(1, picks.size())) {
            sum.include(picked.compare(execution.changes()));
        }
        return sum;
    }

    private boolean noneLost(Tally seen) {
        return search.deletes() || seen.deleted == 0;
    }

    @Override
    public void close() {
        picks.forEach(Picked::close);
        followers.close();
    }
}
