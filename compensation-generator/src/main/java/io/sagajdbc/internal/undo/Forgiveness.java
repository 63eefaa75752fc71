package io.sagajdbc.internal.undo;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Notes each write of someone else's that a compensation passes over, and answers for those that were passed over
 * before. Without that, such a write could look like the work of an earlier step, and be undone with it.
 */
final class Forgiveness {
    private static final int MOST_COLUMNS_OF_A_LINK = 4;

    final Memory learnt = new Memory();

    /** By column: the updates whose value someone else has replaced. */
    final Map<Integer, BitSet> overwritten = new HashMap<>();

    /** For each inserted row that someone else has deleted, the step's last change of it. */
    final BitSet deleted = new BitSet();

    /** The facts about a column of a row that every step which changed it must hear, each with those that go with it. */
    final Map<Long, List<Long>> announced = new HashMap<>();

    /** Whether one of those is a {@link Fact#SUM}. */
    boolean sharesSums;

    private final Memory known;
    private final long step;
    private final HashCounts retaken = new HashCounts();

    Forgiveness(Surroundings surroundings) {
        this.known = surroundings.memory();
        this.step = surroundings.step();
    }

    /** Whether there is nothing to ask about, as in nearly every compensation. */
    boolean isBlank() {
        return known.isEmpty() && learnt.isEmpty();
    }

    boolean holds(long fact) {
        return !isBlank() && learnt.holds(fact, known);
    }

    /** Asks about the change itself. */
    boolean holds(Fact fact, Change change) {
        return !known.isEmpty() && known.holds(fact.of(Fact.change(step, change.number())));
    }

    /** Asks about a column of the row as the change left it. */
    boolean holds(Fact fact, Change change, int column) {
        return !isBlank() && holds(fact.of(change.rowAfter(), change.columnName(column)));
    }

    /** Notes that a column which an update set is left with someone else's value. */
    void forgiveColumn(Change update, int column) {
        if (!holds(Fact.OVERWRITTEN, update, column) || holds(Fact.SUCCEEDED, update, column)) {
            overwritten.computeIfAbsent(column, unused -> new BitSet()).set(update.number());
        }
        noteColumn(Fact.OVERWRITTEN, update, column);
    }

    /** Notes a fact under both keys of the row, since it is not yet known whether a changed key will go back. */
    void noteColumn(Fact fact, Change update, int column) {
        LongStream.of(update.rowAfter(), update.rowBefore())
                .distinct()
                .forEach(row -> learnt.add(fact.of(row, update.columnName(column))));
    }

    /** Notes that a rule has put the step's old value over someone else's. */
    void reclaim(Change update, int column) {
        if (holds(Fact.OVERWRITTEN, update, column)) {
            learnt.withdraw(Fact.OVERWRITTEN.of(update.rowAfter(), update.columnName(column)));
        }
    }

    /**
     * Whether an update of an overwritten column needs no undoing: the column holds the value from before it, or the
     * next later step had gone back to that value. One such step answers for one earlier one.
     */
    boolean cancelsOut(Change update, int column, RowValues original, RowValues current) {
        long returned = overwrittenAs(update, column, original);
        if (holds(returned)) {
            learnt.withdraw(returned);
            return true;
        }
        boolean back = current.same(original, column);
        if (back && !holds(Fact.SUCCEEDED, update, column)) {
            learnt.add(overwrittenAs(update, column, update.after()));
        }
        return back;
    }

    static long overwrittenAs(Change update, int column, RowValues value) {
        return HashCounts.hash(Fact.OVERWRITTEN_AS.of(update.rowAfter(), update.columnName(column)), value.get(column));
    }

    /** Has what is known of a row's columns follow it back to its old key. */
    void followKey(Change update) {
        if (isBlank() || update.rowAfter() == update.rowBefore()) {
            return;
        }
        for (int column : update.table().stored) {
            for (Fact fact : List.of(Fact.OVERWRITTEN, Fact.SUCCEEDED, Fact.SUM, Fact.HANDED_OUT)) {
                if (holds(fact, update, column)) {
                    learnt.add(fact.of(update.rowBefore(), update.columnName(column)));
                }
            }
        }
    }

    /** Notes a fact about a column for the earlier steps, and for every other step that has changed it. */
    void announce(Fact fact, Change change, int column, long... further) {
        long hash = fact.of(change.rowAfter(), change.columnName(column));
        List<Long> facts = LongStream.concat(LongStream.of(hash), LongStream.of(further))
                .boxed()
                .toList();
        facts.forEach(learnt::add);
        announced.put(hash, facts);
    }

    /** Notes that someone else has deleted an inserted row, given the step's last change of it. */
    void forgiveDeletion(Change last) {
        deleted.set(last.number());
        likenesses(last.mapping(), last.after()).forEach(learnt::add);
    }

    /** Whether someone else has deleted a row that may have stood for the one which a change deleted. */
    boolean mayHaveBeenDeleted(Change deletion) {
        return !isBlank() && likenesses(deletion.mapping(), deletion.before()).anyMatch(this::holds);
    }

    /** Whether someone else has deleted a row that had the key which an update gave up. */
    boolean wasOldKeyDeleted(Change update) {
        return !isBlank()
                && update.rowBefore() != update.rowAfter()
                && !update.mapping().key.isEmpty()
                && holds(likeness(update.table(), update.before(), update.mapping().key));
    }

    static long deletedAs(Mapping mapping, RowValues row) {
        return Fact.DELETED_AS.of(row.hash(mapping.seed, mapping.telling()));
    }

    /** Notes that the compensation itself gives a row the key that it had before a change. */
    void retake(Change change) {
        if (!deleted.isEmpty()) {
            retaken.increment(change.rowBefore());
        }
    }

    boolean isRetaken(long row) {
        return retaken.get(row) > 0;
    }

    /** A row that is written anew often gets a new number, and is then known by a unique value or by its content. */
    private static LongStream likenesses(Mapping mapping, RowValues row) {
        UndoTable table = mapping.table;
        List<Integer> content = mapping.telling().stream()
                .filter(column -> !table.key.contains(column) && !ColumnNames.isTemporal(table.column(column)))
                .toList();
        boolean numbered = table.key.stream().anyMatch(key -> table.column(key).identity());
        List<List<Integer>> contents = new ArrayList<>();
        if (table.key.isEmpty()) {
            // Such a row counts as deleted only once its table is empty, and any other row may have stood for it.
            contents.add(List.of());
        } else if (content.size() > (numbered ? 0 : 1)) {
            contents.add(content);
        }
        if (numbered && content.size() > 2 && content.size() <= MOST_COLUMNS_OF_A_LINK) {
            // A link that is written anew may also name another author.
            content.forEach(left -> contents.add(
                    content.stream().filter(column -> !column.equals(left)).toList()));
        }
        return Stream.concat(
                        table.uniqueKeys.stream().filter(key -> key.stream().allMatch(each -> row.get(each) != null)),
                        contents.stream())
                .mapToLong(columns -> likeness(table, row, columns));
    }

    /** Values that a collation may take to be equal are alike. */
    private static long likeness(UndoTable table, RowValues row, List<Integer> columns) {
        long hash = HashCounts.hash(0, table.table.root().toString());
        for (int column : columns) {
            byte[] value = row.get(column);
            hash = HashCounts.hash(hash, table.shape(column).name());
            hash = value == null || value.length > Memory.MAX_VALUE
                    ? HashCounts.hash(hash, value)
                    : HashCounts.hash(
                            hash,
                            new String(value, StandardCharsets.ISO_8859_1)
                                    .stripTrailing()
                                    .toLowerCase(Locale.ROOT));
        }
        return Fact.DELETED.of(hash);
    }
}
