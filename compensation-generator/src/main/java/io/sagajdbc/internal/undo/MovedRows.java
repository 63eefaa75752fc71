package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.schema.ForeignKey;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.IntPredicate;

/**
 * Looks for signs that an inserted row which is not under its key has moved, and so has not been deleted. A row that
 * was given another key by hand, and has no other unique value, leaves no sign.
 */
final class MovedRows {
    private final UndoSession session;
    private final Map<UndoTable, List<Integer>> partitionColumns = new HashMap<>();

    MovedRows(UndoSession session) {
        this.session = session;
    }

    /** Returns, for each of some rows of one mapping, how it may have moved, or nothing if it is gone. */
    List<Optional<String>> explain(Mapping mapping, List<RowValues> rows) throws SQLException {
        List<Optional<String>> reasons = new ArrayList<>(Collections.nCopies(rows.size(), Optional.empty()));
        UndoTable table = mapping.table;
        String whole =
                table.table.root().equals(table.table.name()) ? table.sql() : session.dialect.quote(table.table.root());
        if (mapping.key.isEmpty() || mapping.borrowsKey) {
            if (count(session.sql("SELECT 1 FROM " + whole)) > 0) {
                Collections.fill(
                        reasons, Optional.of("without a key, an edited row cannot be told from a deleted one"));
            }
            return reasons;
        }
        for (Trace trace : traces(mapping, whole)) {
            if (rows.size() > 1 && count(matching(whole, table, trace.columns(), rows)) == 0) {
                continue;
            }
            for (int i = 0, found = 0; i < rows.size(); i++) {
                // Enough have been seen to stop the step, or to show a rule that the rest cannot be trusted either.
                if (found >= Conflicts.LIMIT || leadsToRow(trace, whole, table, rows.get(i))) {
                    reasons.set(i, Optional.of(trace.reason()));
                    found++;
                }
            }
        }
        return reasons;
    }

    /** Returns a hash of what a row keeps when it moves to another partition, if its table has any. */
    OptionalLong acrossPartitions(Mapping mapping, RowValues row) throws SQLException {
        List<Integer> routes = partitionColumns(mapping.table);
        return Collections.disjoint(routes, mapping.key) || routes.containsAll(mapping.key)
                ? OptionalLong.empty()
                : OptionalLong.of(row.hash(mapping.seed, without(mapping.telling(), routes::contains)));
    }

    /** * A way in which a row can move.
     *
     * @param columns those that it keeps
     */
    private record Trace(List<Integer> columns, Confirmation confirmation, String reason) {}

    /** Decides about a row, given that one other row, or two or more, have the columns that it would have kept. */
    private interface Confirmation {
        boolean test(RowValues row, int matches) throws SQLException;
    }

    private boolean leadsToRow(Trace trace, String from, UndoTable table, RowValues row) throws SQLException {
        int matches = count(matching(from, table, trace.columns(), List.of(row)));
        return matches > 0 && trace.confirmation().test(row, matches);
    }

    private List<Trace> traces(Mapping mapping, String whole) throws SQLException {
        UndoTable table = mapping.table;
        List<Trace> traces = new ArrayList<>();
        for (ForeignKey key : table.table.references()) {
            List<Integer> reference = table.positions(key.childColumns());
            boolean moves =
                    key.onUpdate() != ForeignKey.Action.RESTRICT || key.onDelete() == ForeignKey.Action.SET_DEFAULT;
            if (moves && !Collections.disjoint(reference, mapping.key)) {
                List<String> parent =
                        key.parentColumns().stream().map(session.dialect::quote).toList();
                traces.add(new Trace(
                        without(mapping.key, reference::contains),
                        (row, matches) -> 0
                                == count(session.sql("SELECT 1 FROM " + session.dialect.quote(key.parent()) + " WHERE ")
                                        .isAmong(parent, table, reference, List.of(row))),
                        "it may have followed its row of " + key.parent() + " to another key"));
            }
        }
        List<Integer> numbered =
                without(mapping.key, column -> !table.column(column).identity());
        IntPredicate routes = partitionColumns(table)::contains;
        List<Integer> kept = numbered.isEmpty() ? without(mapping.key, routes) : numbered;
        if (!kept.isEmpty() && (kept.size() < mapping.key.size() || !whole.equals(table.sql()))) {
            // Where several rows share the rest of the key, that is no identity, and the content must agree too.
            List<Integer> content = without(
                    mapping.telling(),
                    column -> !kept.contains(column)
                            && (routes.test(column) || !PlainTypes.isPlain(table.column(column))));
            traces.add(new Trace(
                    kept,
                    (row, matches) -> matches == 1
                            || 0
                                    < count(matching(
                                            whole,
                                            table,
                                            without(content, column -> row.get(column) == null),
                                            List.of(row))),
                    "another row has the rest of its key, so it may have moved there"));
        }
        for (List<Integer> unique : numbered.isEmpty() ? table.uniqueKeys : List.<List<Integer>>of()) {
            if (!unique.equals(mapping.key) && mapping.comparable().containsAll(unique)) {
                traces.add(new Trace(
                        unique,
                        (row, matches) -> true,
                        "another row has one of its unique values, so it may have been given another key"));
            }
        }
        return traces;
    }

    private static List<Integer> without(List<Integer> columns, IntPredicate left) {
        return columns.stream().filter(column -> !left.test(column)).toList();
    }

    private ParameterizedSql matching(String from, UndoTable table, List<Integer> columns, List<RowValues> rows) {
        ParameterizedSql query = session.sql("SELECT 1 FROM " + from);
        return columns.isEmpty() ? query : query.add(" WHERE ").isAmong(table, columns, rows);
    }

    /** Counts up to two. */
    private int count(ParameterizedSql query) throws SQLException {
        List<Integer> rows = new ArrayList<>();
        session.query(query.add(" LIMIT 2"), row -> rows.add(row.getInt(1)));
        return rows.size();
    }

    private List<Integer> partitionColumns(UndoTable table) throws SQLException {
        List<Integer> columns = partitionColumns.get(table);
        if (columns == null) {
            columns = table.positions(session.undoSql.partitionColumns(session.connection, table.table));
            partitionColumns.put(table, columns);
        }
        return columns;
    }
}
