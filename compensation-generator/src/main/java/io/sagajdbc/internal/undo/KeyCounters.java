package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.schema.Column;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;
import java.util.stream.LongStream;


/**
 * Tells a counter that hands out keys from a quantity, once someone else has added to it. Taking an addition back from
 * such a counter would have it hand out a key that is in use, again and again.
 */
final class KeyCounters {
    /** How many of the first, and of the last, numbers that others drew are looked for. */
    private static final int SAMPLE = 100;

    private static final int MAX_USES = 50;
    private static final int NUMBERS_AHEAD = 3;
    private static final Pattern TEXT = Pattern.compile(".*(char|text).*", Pattern.CASE_INSENSITIVE);

    private final UndoSession session;
    private final UndoStep step;

    /** What a column is. */
    enum Role {
        QUANTITY,
        KEY_COUNTER,
        DOUBTFUL
    }

    KeyCounters(UndoSession session, UndoStep step) {
        this.session = session;
        this.step = step;
    }

    Role roleOf(Change change, RowValues current, int column) throws SQLException {
        long before = whole(change.before(), column);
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
        boolean sequence = ColumnNames.isSequence(counter);
        for (long used : LongStream.of(before, before + 1, after).distinct().toArray()) {
            // A counter holds either the next number or the last.
            int lag = used == before ? 1 : 0;
            List<UsedNumbers.Use> uses = step.surroundings.numbers().of(session, used);
            for (UsedNumbers.Use use : uses.subList(0, Math.min(uses.size(), MAX_USES))) {
                boolean ownTable = use.shape().name().equals(change.table().table.name());
                if ((sequence || !ownTable) && keysOthersRows(use, after + 1 - lag, now - lag, sequence)) {
                    boolean meant = ColumnNames.isNumbering(change.table().table, counter) || refersTo(use, change);
                    return meant && !ColumnNames.isQuantity(counter) ? Role.KEY_COUNTER : Role.DOUBTFUL;
                }
            }
        }
        return sequence ? Role.DOUBTFUL : Role.QUANTITY;
    }

    /** Whether the rest of a row's key names the counter's row, as the shop does in the key of its invoices. */
    private static boolean refersTo(UsedNumbers.Use use, Change counter) {
        List<Integer> rest = use.shape().key().stream().filter(position -> position != use.position()).toList();
        return use.shape().key().contains(use.position())
                && !counter.mapping().key.isEmpty()
                && counter.mapping().key.stream()
                        .allMatch(column -> rest.stream()
                                .anyMatch(position -> Arrays.equals(use.row()[position], counter.after().get(column))));
    }

    /** Returns -1 for what is no natural number of ordinary size. */
    private static long whole(RowValues row, int column) {
        BigDecimal number = row.number(column);
        return number == null || number.scale() != 0 || number.precision() > 18 ? -1 : Math.max(-1, number.longValue());
    }

    /** Whether a number is part of a unique key, and another's row has one from {@code first} to {@code last} there. */
    private boolean keysOthersRows(UsedNumbers.Use use, long first, long last, boolean sequence) throws SQLException {
        UndoTable table = step.anyTable(session, use.shape().name());
        if (table == null) {
            return false;
        }
        Mapping mapping = new Mapping(table, use.shape());
        RowValues row = mapping.map(0, new RowChange(use.shape(), null, use.row(), new BitSet(0)))
                .after();
        int column = table.position(use.shape().columns().get(use.position()).name());
        if (column < 0 || !mayHoldDrawnNumber(table, column)) {
            return false;
        }
        for (List<Integer> key : table.uniqueKeys) {
            if (key.contains(column)
                    && key.stream().allMatch(each -> row.get(each) != null && !mapping.retyped(each))
                    && anyExists(table, key, row, column, othersNumbers(use, first, last))
                    // Keys that the counter has not reached yet show that they come from elsewhere.
                    && (sequence
                            || !anyExists(
                                    table,
                                    key,
                                    row,
                                    column,
                                    LongStream.rangeClosed(last + 1, last + NUMBERS_AHEAD)
                                            .boxed()
                                            .toList()))) {
                return true;
            }
        }
        return false;
    }

    private static boolean mayHoldDrawnNumber(UndoTable table, int position) {
        Column column = table.column(position);
        return (column.exactNumber() || TEXT.matcher(column.type()).matches())
                && PlainTypes.isPlain(column)
                && !column.identity()
                && table.table.references().stream()
                        .noneMatch(key -> key.childColumns().contains(column.name()));
    }

    private List<Long> othersNumbers(UsedNumbers.Use use, long first, long last) throws SQLException {
        List<Long> numbers = new ArrayList<>();
        for (long number = first;
                number <= last;
                number = number == first + SAMPLE ? Math.max(number + 1, last - SAMPLE) : number + 1) {
            if (step.surroundings.numbers().of(session, number).stream()
                    .noneMatch(
                            own -> own.shape().name().equals(use.shape().name()) && own.position() == use.position())) {
                numbers.add(number);
            }
        }
        return numbers;
    }

    private boolean anyExists(UndoTable table, List<Integer> key, RowValues row, int column, List<Long> numbers)
            throws SQLException {
        byte[] own = Objects.requireNonNull(row.get(column));
        List<RowValues> keys = new ArrayList<>();
        for (long number : numbers) {
            RowValues other = row.only(key);
            other.set(column, UsedNumbers.withLastDigits(own, number));
            keys.add(other);
        }
        if (keys.isEmpty()) {
            return false;
        }
        AtomicBoolean found = new AtomicBoolean();
        ParameterizedSql query =
                session.sql("SELECT 1 FROM " + table.sql() + " WHERE ").isAmong(table, key, keys);
        // A number may be too large for the column, which then holds no such key.
        session.attempt(true, () -> {
            session.query(query.add(" LIMIT 1"), any -> found.set(true));
            return true;
        });
        return found.get();
    }
}
