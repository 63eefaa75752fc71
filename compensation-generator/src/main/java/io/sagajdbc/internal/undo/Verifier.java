package io.sagajdbc.internal.undo;

import java.math.BigDecimal;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads rows back after they were written, wherever a trigger, a cascade or a conversion could have had a say. */
final class Verifier {
    private final UndoStep step;
    private final UndoSession session;

    Verifier(UndoSession session, UndoStep step) {
        this.step = step;
        this.session = session;
    }

    /** Takes {@code all} true if there is doubt about every write. */
    void verify(Writes writes, boolean all) throws SQLException {
        Map<RowWrite.Signature, Chunk<RowWrite>> chunks = new LinkedHashMap<>();
        writes.forEach(
                each -> each.kind() != Kind.DELETE && (all || isDoubtful(each)),
                (index, write) -> chunks.computeIfAbsent(write.signature(), signature -> newChunk(write.table()))
                        .add(write, write.bytes()));
        for (Chunk<RowWrite> chunk : chunks.values()) {
            chunk.flush();
        }
    }

    /** Each signature knows a row without a key by other columns, so the rows that one has found stay open to the rest. */
    private Chunk<RowWrite> newChunk(UndoTable table) {
        CurrentRowReader finder = new CurrentRowReader(session);
        return new Chunk<>(table, session.limits, writes -> compare(finder, writes));
    }

    private static boolean isDoubtful(RowWrite.Signature signature) {
        UndoTable table = signature.table();
        return signature.doubtful()
                || table.hasTriggers()
                || !signature.assigned().stream().map(table::column).allMatch(PlainTypes::isPlain);
    }

    private void compare(CurrentRowReader finder, List<RowWrite> writes) throws SQLException {
        UndoTable table = writes.get(0).table();
        List<Integer> checked = writes.get(0).assigned().stream()
                .filter(column -> InsertedRows.counts(table, column))
                .toList();
        List<RowValues> wanted = writes.stream().map(RowWrite::to).toList();
        List<Integer> strict =
                checked.stream().filter(column -> !isExcused(table, column)).toList();
        List<Optional<Found>> rows = table.key.isEmpty()
                ? finder.byContent(table, strict, wanted, table.structural)
                : finder.byKey(table, table.key, wanted, checked);
        for (int i = 0; i < writes.size(); i++) {
            if (rows.get(i).isPresent()) {
                compare(writes.get(i), rows.get(i).get().row(), strict);
            } else if (table.policy.onRowConflict() != Rule.KEEP) {
                step.conflicts.ofRow(step.change(writes.get(i).change()), reason(table, null));
            }
        }
    }

    /** A rule that settles a column's conflicts accepts what a trigger makes of it, but never a value cut or rounded. */
    private static boolean isExcused(UndoTable table, int column) {
        return table.hasTriggers() && table.policy.onConflict(column) != Rule.PARK;
    }

    private void compare(RowWrite write, RowValues actual, List<Integer> columns) throws SQLException {
        for (int column : columns) {
            if (!actual.same(write.to(), column) && !(write.doubtful() && isSameNumber(write, actual, column))) {
                String reason =
                        reason(write.table(), write.table().shape(column).name());
                step.conflicts.ofColumn(step.change(write.change()), column, actual, reason);
            }
        }
    }

    private static boolean isSameNumber(RowWrite write, RowValues actual, int column) {
        BigDecimal wanted =
                write.table().column(column).exactNumber() ? write.to().number(column) : null;
        BigDecimal found = actual.number(column);
        return wanted != null && found != null && wanted.compareTo(found) == 0;
    }

    private static String reason(UndoTable table, @Nullable String column) {
        String reason =
                "the database did not store the " + (column == null ? "row" : "value") + " as it was written back";
        return table.hasTriggers()
                ? reason + "; if a trigger keeps a column, set saga.rule."
                        + table.table.name().name() + "." + Objects.requireNonNullElse(column, "COLUMN") + "=ignore"
                : reason;
    }
}
