package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.schema.Column;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import java.util.stream.LongStream;

/**
 * Tells a counter that hands out keys from a quantity, once someone else has added to it. Taking an addition back from
 * such a counter would have it hand out a key that is in use, again and again. Small numbers agree by chance, so the
 * names and the shape of the key have a say too.
 */
final class KeyCounters {
    /** How many of the first, and of the last, numbers that others drew are looked for. */
    private static final int SAMPLE = 100;

    private static final int NUMBERS_AHEAD = 3;
    private static final int MAX_DIGITS = 18;
    private static final Pattern TEXT = Pattern.compile(".*(char|text).*", Pattern.CASE_INSENSITIVE);

    private final UndoSession session;
    private final UndoStep step;

    /** What a column is, in the order of the evidence that it takes. */
    enum Role {
        QUANTITY,
        DOUBTFUL,
        KEY_COUNTER
    }

    /** A row that the saga wrote, with a number in one column of one of its unique keys. */
    private record KeyedRow(UndoTable table, RowValues row, List<Integer> key, int column) {
        boolean differsOnlyInNumber(KeyedRow other) {
            return table.equals(other.table)
                    && key.equals(other.key)
                    && column == other.column
                    && key.stream().allMatch(each -> each == column || row.same(other.row, each));
        }
    }

    KeyCounters(UndoSession session, UndoStep step) {
        this.session = session;
        this.step = step;
    }

    /** Judges a column to which an update added, or which an upsert inserted, and notes a counter that is to stay. */
    Role judge(Change change, RowValues current, int column) throws SQLException {
        Role role = roleOf(change, current, column);
        if (role == Role.KEY_COUNTER) {
            step.forgiveness.announce(Fact.HANDED_OUT, change, column);
            step.forgiveness.learnt.remark("the counter " + change.table() + "." + change.columnName(column)
                    + " was left as it is, since others have drawn later keys from it");
        }
        return role;
    }

    private Role roleOf(Change change, RowValues current, int column) throws SQLException {
        long before = change.kind() == Kind.DELETE ? 0 : whole(change.before(), column);
        long after = whole(change.after(), column);
        long now = whole(current, column);
        if (before < 0
                || after <= before
                || now <= after
                || change.table().policy.isDeclaredQuantity(column)) {
            return Role.QUANTITY;
        }
        if (step.forgiveness.holds(Fact.HANDED_OUT, change, column)) {
            return Role.KEY_COUNTER;
        }
        Column counter = change.table().column(column);
        boolean sequence = ColumnNames.isSequence(counter)
                || (after == before + 1 && ColumnNames.mayBeSequence(change.table().table, counter));
        if (!sequence && !areAllKeys(before, after - 1) && !areAllKeys(before + 1, after)) {
            return Role.QUANTITY;
        }
        Role role = sequence ? Role.DOUBTFUL : Role.QUANTITY;
        for (long used : LongStream.of(before, before + 1, after).distinct().toArray()) {
            // A counter holds either the next number or the last.
            int lag = used == before ? 1 : 0;
            for (KeyedRow keyed : rowsKeyedBy(used)) {
                Role shown = weigh(change, counter, sequence, keyed, after + 1 - lag, now - lag);
                if (shown == Role.KEY_COUNTER) {
                    return shown;
                }
                role = Collections.max(List.of(role, shown));
            }
        }
        return role;
    }

    /** Whoever draws several keys at once uses them, whereas an amount equals a key at most by chance. */
    private boolean areAllKeys(long first, long last) throws SQLException {
        for (long number = first; number <= Math.min(last, first + NUMBERS_AHEAD); number++) {
            if (rowsKeyedBy(number).isEmpty()) {
                return false;
            }
        }
        return true;
    }

    /** Returns what one of the saga's rows shows, given the first and the last number that others would have drawn. */
    private Role weigh(Change change, Column counter, boolean sequence, KeyedRow keyed, long first, long last)
            throws SQLException {
        boolean quantity = !sequence && ColumnNames.isQuantity(counter);
        boolean scoped = names(change, keyed, keyed.key());
        // A count that each parent keeps of its own children cannot supply a key that all of them share.
        if ((!sequence && keyed.table().equals(change.table()))
                || (quantity && !scoped && names(change, keyed, keyed.table().stored))) {
            return Role.QUANTITY;
        }
        boolean numbering = sequence || (!quantity && ColumnNames.isNumbering(change.table().table, counter));
        // Keys that the counter has not reached yet show that they come from elsewhere.
        if (!sequence
                && count(
                                keyed,
                                LongStream.rangeClosed(last + 1, last + NUMBERS_AHEAD)
                                        .boxed()
                                        .toList())
                        > 0) {
            return Role.QUANTITY;
        }
        List<Long> drawn = othersNumbers(keyed, first, last);
        int found = count(keyed, drawn);
        if (found > 0 && (numbering || 2 * found >= drawn.size())) {
            return numbering || (scoped && !quantity) ? Role.KEY_COUNTER : Role.DOUBTFUL;
        }
        return numbering ? Role.DOUBTFUL : Role.QUANTITY;
    }

    /** Whether some columns of a row hold the key of the counter's row, as an invoice holds that of its shop. */
    private static boolean names(Change counter, KeyedRow keyed, List<Integer> columns) {
        List<Integer> key = counter.mapping().key;
        return !key.isEmpty()
                && key.stream()
                        .allMatch(part -> columns.stream()
                                .anyMatch(column -> column != keyed.column()
                                        && Arrays.equals(
                                                keyed.row().get(column),
                                                counter.after().get(part))));
    }

    /** Returns -1 for what is no natural number of ordinary size. */
    private static long whole(RowValues row, int column) {
        BigDecimal number = row.number(column);
        return number == null || number.scale() != 0 || number.precision() > MAX_DIGITS
                ? -1
                : Math.max(-1, number.longValue());
    }

    private List<KeyedRow> rowsKeyedBy(long number) throws SQLException {
        List<KeyedRow> rows = new ArrayList<>();
        for (UsedNumbers.Use use : step.surroundings.numbers().of(session, number)) {
            UndoTable table = step.anyTable(session, use.shape().name());
            int column = table == null
                    ? -1
                    : table.position(use.shape().columns().get(use.position()).name());
            if (table == null || column < 0 || !mayHoldDrawnNumber(table, column)) {
                continue;
            }
            Mapping mapping = new Mapping(table, use.shape());
            RowValues row = mapping.map(0, new RowChange(use.shape(), null, use.row(), new BitSet(0)))
                    .after();
            table.uniqueKeys.stream()
                    .filter(key -> key.contains(column)
                            && key.stream().allMatch(each -> row.get(each) != null && !mapping.retyped(each)))
                    .forEach(key -> rows.add(new KeyedRow(table, row, key, column)));
        }
        return rows;
    }

    private static boolean mayHoldDrawnNumber(UndoTable table, int position) {
        Column column = table.column(position);
        return (column.exactNumber() || TEXT.matcher(column.type()).matches())
                && PlainTypes.isPlain(column)
                && !column.identity()
                && table.table.references().stream()
                        .noneMatch(key -> key.childColumns().contains(column.name()));
    }

    private List<Long> othersNumbers(KeyedRow keyed, long first, long last) throws SQLException {
        List<Long> numbers = new ArrayList<>();
        long[] sample = LongStream.concat(
                        LongStream.rangeClosed(first, Math.min(last, first + SAMPLE)),
                        LongStream.rangeClosed(Math.max(first + SAMPLE + 1, last - SAMPLE), last))
                .toArray();
        for (long number : sample) {
            if (rowsKeyedBy(number).stream().noneMatch(keyed::differsOnlyInNumber)) {
                numbers.add(number);
            }
        }
        return numbers;
    }

    /** Counts the rows that have the same key but for one of these numbers. */
    private int count(KeyedRow keyed, List<Long> numbers) throws SQLException {
        if (numbers.isEmpty()) {
            return 0;
        }
        byte[] own = Objects.requireNonNull(keyed.row().get(keyed.column()));
        List<RowValues> keys = new ArrayList<>();
        for (long number : numbers) {
            RowValues other = keyed.row().only(keyed.key());
            other.set(keyed.column(), UsedNumbers.withLastDigits(own, number));
            keys.add(other);
        }
        AtomicInteger found = new AtomicInteger();
        ParameterizedSql query = session.sql("SELECT 1 FROM " + keyed.table().sql() + " WHERE ")
                .isAmong(keyed.table(), keyed.key(), keys);
        // A number may be too large for the column, which then holds no such key.
        session.attempt(true, () -> {
            session.query(query, any -> found.incrementAndGet());
            return true;
        });
        return found.get();
    }
}
