package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.PlanSteering;
import java.math.BigDecimal;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Spells writes as SQL. A list of writes always shares one signature. */
final class WriteSql {
    private final Dialect dialect;

    WriteSql(Dialect dialect) {
        this.dialect = dialect;
    }

    ParameterizedSql one(RowWrite write) {
        return Objects.requireNonNull(all(List.of(write), true));
    }

    /**
     * Returns one statement for all the writes, or null if there is none.
     *
     * @param independent whether the order of the writes is free
     */
    @Nullable
    ParameterizedSql all(List<RowWrite> writes, boolean independent) {
        RowWrite first = writes.get(0);
        if (first.kind() == Kind.INSERT) {
            return insert(writes);
        }
        if (!independent) {
            return first.kind() == Kind.UPDATE && dialect.undoSql().ordersUpdates() ? shift(writes) : null;
        }
        PlanSteering steering = first.table().steering;
        if (steering != null && first.kind() == Kind.UPDATE) {
            return updateFromList(steering, writes);
        }
        ParameterizedSql sql =
                first.kind() == Kind.DELETE ? sql("DELETE FROM " + first.table().sql()) : update(writes);
        return sql == null ? null : where(sql.add(" WHERE "), writes);
    }

    private ParameterizedSql updateFromList(PlanSteering steering, List<RowWrite> writes) {
        UndoTable table = writes.get(0).table();
        List<Integer> assigned = writes.get(0).assigned();
        PlanSteering.Frame frame = steering.updating(
                table.table,
                assigned.stream().map(column -> table.shape(column).name()).toList());
        ParameterizedSql sql = sql(frame.before());
        for (int i = 0; i < writes.size(); i++) {
            RowWrite write = writes.get(i);
            String separator = i == 0 ? "(" : "), (";
            for (int column : table.key) {
                sql.add(separator).value(table, column, write.from());
                separator = ", ";
            }
            assigned.forEach(column -> sql.add(", ").value(table, column, write.to()));
        }
        return sql.add(")" + frame.after());
    }

    /** Unique numbers that all move by one amount make way for each other if those in front go first. */
    private @Nullable ParameterizedSql shift(List<RowWrite> writes) {
        RowWrite first = writes.get(0);
        UndoTable table = first.table();
        List<Integer> moved =
                first.assigned().stream().filter(table.structural::contains).toList();
        BigDecimal step = moved.size() == 1 && !table.key.isEmpty() ? difference(first, moved.get(0)) : null;
        ParameterizedSql sql = step == null ? null : update(writes);
        return step == null || sql == null
                ? null
                : where(sql.add(" WHERE "), writes)
                        .add(" ORDER BY " + table.sql(moved.get(0)) + (step.signum() > 0 ? " DESC" : ""));
    }

    /** Whether {@link #updateByCases} is both exact and the faster way to make independent writes like this one. */
    boolean prefersCases(RowWrite write) {
        UndoTable table = write.table();
        return dialect.undoSql().batchesSlowly()
                && write.kind() == Kind.UPDATE
                && !table.key.isEmpty()
                && Collections.disjoint(write.assigned(), table.key)
                && write.assigned().stream().map(table::column).allMatch(PlainTypes::isPlain);
    }

    /** Returns one UPDATE that gives each of some rows of one table its own values. Their signatures may differ. */
    ParameterizedSql updateByCases(List<RowWrite> writes) {
        UndoTable table = writes.get(0).table();
        ParameterizedSql sql = sql("UPDATE " + table.sql());
        String separator = " SET ";
        for (int column : writes.stream()
                .flatMap(write -> write.assigned().stream())
                .distinct()
                .toList()) {
            sql.add(separator + table.sql(column) + " = CASE");
            for (RowWrite write : writes) {
                if (write.assigned().contains(column)) {
                    where(sql.add(" WHEN "), List.of(write)).add(" THEN ").value(table, column, write.to());
                }
            }
            sql.add(" ELSE " + table.sql(column) + " END");
            separator = ", ";
        }
        return where(sql.add(" WHERE "), writes);
    }

    private ParameterizedSql insert(List<RowWrite> writes) {
        UndoTable table = writes.get(0).table();
        List<Integer> columns = writes.get(0).assigned();
        if (columns.isEmpty()) {
            // PostgreSQL allows a table without columns.
            return sql("INSERT INTO " + table.name() + " SELECT FROM generate_series(1, " + writes.size() + ")");
        }
        boolean overrides =
                columns.stream().anyMatch(column -> table.column(column).alwaysIdentity());
        ParameterizedSql sql = sql("INSERT INTO " + table.name()
                + columns.stream().map(table::sql).collect(Collectors.joining(", ", " (", ")"))
                + (overrides ? " OVERRIDING SYSTEM VALUE" : ""));
        for (int i = 0; i < writes.size(); i++) {
            sql.add(i == 0 ? " VALUES " : ", ")
                    .tuple(table, columns, writes.get(i).to());
        }
        return sql;
    }

    /** One statement serves if each column gets the same value in all rows, or moves by the same amount. */
    private @Nullable ParameterizedSql update(List<RowWrite> writes) {
        RowWrite first = writes.get(0);
        UndoTable table = first.table();
        ParameterizedSql sql = sql("UPDATE " + table.sql());
        String separator = " SET ";
        for (int column : first.assigned()) {
            sql.add(separator + table.sql(column) + " = ");
            separator = ", ";
            if (writes.stream().allMatch(write -> write.to().same(first.to(), column))) {
                sql.value(table, column, first.to());
                continue;
            }
            BigDecimal step = PlainTypes.addsNumbers(table.column(column)) ? difference(first, column) : null;
            if (step == null || !writes.stream().allMatch(write -> isSame(step, difference(write, column)))) {
                return null;
            }
            sql.add(table.sql(column) + (step.signum() < 0 ? " - " : " + ")).amount(table, column, step.abs());
        }
        return sql;
    }

    private static @Nullable BigDecimal difference(RowWrite write, int column) {
        BigDecimal from = write.from().number(column);
        BigDecimal to = write.to().number(column);
        return from == null || to == null || from.scale() != to.scale() ? null : to.subtract(from);
    }

    private static boolean isSame(BigDecimal one, @Nullable BigDecimal other) {
        return other != null && one.compareTo(other) == 0 && one.scale() == other.scale();
    }

    /** Adds the condition that picks the rows of some writes to one table. */
    ParameterizedSql where(ParameterizedSql sql, List<RowWrite> writes) {
        UndoTable table = writes.get(0).table();
        List<RowValues> rows = writes.stream().map(RowWrite::from).toList();
        PlanSteering steering = table.steering;
        if (steering != null) {
            return sql.keys(steering.picking(table.table), table, rows);
        }
        if (!table.key.isEmpty()) {
            return sql.isAmong(table, table.key, rows);
        }
        if (writes.get(0).address() != null) {
            return sql.add(dialect.undoSql()
                    .atAddresses(writes.stream().map(RowWrite::address).toList()));
        }
        return byContent(sql, table, rows);
    }

    /**
     * Picks rows by all that they hold. Which of several duplicates is hit does not matter, but how many does: for
     * several rows there is no limit, and the update count tells whether any had a duplicate that should stay.
     */
    private ParameterizedSql byContent(ParameterizedSql sql, UndoTable table, List<RowValues> rows) {
        sql.add(CurrentRowReader.roughly(dialect, table, table.stored, rows));
        sql.add(" AND (");
        List<String> forms = table.forms("", table.stored);
        // A NULL would make the comparison unknown, so each column goes as a flag and a value that is never NULL.
        sql.add(forms.stream()
                .map(form -> form + " IS NULL, COALESCE(" + form + ", '')")
                .collect(Collectors.joining(", ")));
        for (int i = 0; i < rows.size(); i++) {
            String separator = i == 0 ? ") IN ((" : "), (";
            for (int column : table.stored) {
                if (rows.get(i).get(column) == null) {
                    sql.add(separator + "TRUE, ''");
                } else {
                    sql.add(separator + "FALSE, ").form(table, column, rows.get(i));
                }
                separator = ", ";
            }
        }
        return sql.add(rows.size() == 1 ? ")) LIMIT 1" : "))");
    }

    private ParameterizedSql sql(String start) {
        return new ParameterizedSql(dialect.values()).add(start);
    }
}
