package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.dialect.mysql.value.MySqlValues;
import io.sagajdbc.internal.sql.Assignment;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SplicedSql;
import io.sagajdbc.internal.sql.SqlBuilder;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Runs an UPDATE or DELETE on picked rows alone, without evaluating again what might choose others. */
final class Confined {
    /** Of the keys in a statement that cannot be split. The server's smallest default packet is twice as large. */
    private static final int MAX_CHARACTERS = 8_000_000;

    private static final int MAX_WARNINGS = 64;

    private final MySqlWriteContext execution;
    private final Tokens tokens;
    private final Search search;
    private final List<Picked> picks;

    private final List<SQLWarning> warnings = new ArrayList<>();
    private long count;
    private @Nullable StatementOutcome last;

    Confined(MySqlWriteContext execution, Search search, List<Picked> picks) {
        this.execution = execution;
        this.tokens = execution.tokens;
        this.search = search;
        this.picks = picks;
    }

    StatementOutcome run() throws SQLException {
        Picked first = picks.get(0);
        if (!canSplit() || first.rows.size() <= MySqlWriteContext.PAGE) {
            List<Part> parts = new ArrayList<>();
            for (Picked picked : picks) {
                Part part = new Part(picked);
                picked.forEachPage(part::add);
                parts.add(part);
            }
            return execution.run(statement(parts));
        }
        first.forEachPage((rows, newKeys) -> {
            Part part = new Part(first);
            part.add(rows, newKeys);
            note(execution.run(statement(List.of(part))));
        });
        Answer answer = Objects.requireNonNull(last).answer();
        return StatementOutcome.of(new Answer(new long[] {count}, null, answer.keys(), null, answer.resources()))
                .withWarnings(warnings);
    }

    private void note(StatementOutcome outcome) throws SQLException {
        if (last != null) {
            last.discard();
        }
        last = outcome;
        count += outcome.total();
        outcome.warnings().stream().limit(MAX_WARNINGS - warnings.size()).forEach(warnings::add);
    }

    /** One statement for each page does the same, unless a page would read what an earlier one wrote. */
    private boolean canSplit() {
        Span statement = execution.write.head().statement();
        Span where = search.joins() ? Span.NONE : search.filter().where();
        String table = picks.get(0).target.table().name().name();
        long mentions = IntStream.range(statement.from(), statement.to())
                .filter(index -> index < where.from() || index >= where.to())
                .filter(index -> tokens.isName(index) && !tokens.is(index + 1, "."))
                .filter(index -> tokens.identifier(index).text().equalsIgnoreCase(table))
                .count();
        // The list of a DELETE's targets may repeat the name.
        int own = search.deletes()
                        && search.joins()
                        && picks.get(0).target.reference().alias() == null
                ? 2
                : 1;
        return picks.size() == 1
                && mentions <= own
                && execution.write.returning().isEmpty();
    }

    private SplicedSql statement(List<Part> parts) {
        SqlBuilder sql = execution.write.builder();
        int copied = execution.write.head().statement().from();
        for (Assignment assignment : search.assignments()) {
            for (Part part : parts) {
                if (assignment.equals(part.unrepeatableKey) && !part.newKeys.isEmpty()) {
                    sql.copy(copied, assignment.value().from()).add(" CASE" + part.newKeys + " END ");
                    copied = assignment.value().to();
                }
            }
        }
        sql.copy(
                copied,
                execution.write instanceof ParsedWrite.Update update
                        ? update.set().to()
                        : search.tableList().to());
        sql.add(" WHERE ").add(parts.stream().map(Part::condition).collect(Collectors.joining(" AND ")));
        for (Span conjunct : Expressions.conjuncts(tokens, search.filter().where())) {
            // A join needs its conditions to pair rows. They can only narrow what the keys allow.
            if (search.joins() && !Expressions.isUnrepeatable(tokens, conjunct)) {
                sql.add(" AND (").copy(conjunct).add(")");
            }
        }
        if (!Expressions.isUnrepeatable(tokens, search.filter().orderBy())) {
            sql.clause(" ORDER BY ", search.filter().orderBy());
        }
        return sql.clause(" RETURNING ", execution.write.returning()).build();
    }

    /** What one statement says of one target's rows. */
    private final class Part {
        private final Picked picked;
        private final String prefix;
        private final List<byte[][]> keys = new ArrayList<>();
        private final StringBuilder newKeys = new StringBuilder();
        private @Nullable Assignment unrepeatableKey;
        private int keyPosition;
        private long characters;

        Part(Picked picked) {
            this.picked = picked;
            this.prefix = picked.prefix(tokens);
            picked.keyAssignments.forEach((position, assignment) -> {
                if (!Expressions.isPure(tokens, assignment.value())) {
                    unrepeatableKey = assignment;
                    keyPosition = position;
                }
            });
        }

        void add(List<byte[][]> rows, List<byte[][]> keysAfter) throws SQLException {
            RowReader reader = picked.reader;
            ColumnShape moving = reader.table.key().get(keyPosition).shape();
            for (int i = 0; i < rows.size(); i++) {
                byte[][] key = reader.keyOf(rows.get(i));
                keys.add(key);
                if (unrepeatableKey != null) {
                    newKeys.append(" WHEN ").append(reader.hasKey(prefix, List.<byte[][]>of(key)));
                    newKeys.append(" THEN ")
                            .append(MySqlValues.literal(moving, keysAfter.get(i)[keyPosition]));
                }
            }
            characters += reader.hasKey(prefix, keys.subList(keys.size() - rows.size(), keys.size()))
                    .length();
            if (characters + newKeys.length() > MAX_CHARACTERS) {
                throw SqlStates.misuse("The keys of the rows of " + reader.table.name() + " that this statement changes"
                        + " take more than " + MAX_CHARACTERS + " characters. Split it up.");
            }
        }

        String condition() {
            String named = picked.reader.hasKey(prefix, keys);
            String firstColumn = prefix
                    + MySqlQueries.quote(picked.reader.table.table().key().get(0));
            return picks.size() == 1 ? named : "(" + named + " OR " + firstColumn + " IS NULL)";
        }
    }
}
