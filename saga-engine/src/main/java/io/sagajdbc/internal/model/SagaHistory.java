package io.sagajdbc.internal.model;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What a saga's entries mean together: which are struck out, which rolled back, and which are yet to be undone. */
public final class SagaHistory {
    private final List<LoggedEntry> entries;
    private final long[] places;
    private final BitSet struckOut = new BitSet();
    private final BitSet rolledBack = new BitSet();

    /** Takes entries oldest first. They may be the log's tail, since a retreat only ever covers older entries. */
    public SagaHistory(List<LoggedEntry> entries) {
        this.entries = entries;
        this.places = entries.stream().mapToLong(LoggedEntry::seq).toArray();
        for (int index = 0; index < entries.size(); index++) {
            LoggedEntry retreat = entries.get(index);
            if (retreat.content() instanceof JournalEntry.Rollback rollback) {
                for (int i = indexAfter(rollback.after()); i < index; i++) {
                    if (reaches(rollback, retreat.scope(), entries.get(i).scope())) {
                        rolledBack.set(i);
                    }
                }
            } else if (retreat.content() instanceof JournalEntry.Rewind rewind) {
                List<Long> ranges = rewind.ranges();
                for (int i = 0; i + 1 < ranges.size(); i += 2) {
                    int from = indexAfter(ranges.get(i) - 1);
                    struckOut.set(from, Math.max(from, indexAfter(ranges.get(i + 1))));
                }
            }
        }
    }

    /**
     * Whether a rollback of one scope takes in another. It spares the children and branches begun before its savepoint.
     */
    public static boolean reaches(JournalEntry.Rollback rollback, String ownScope, String scope) {
        if (!scope.startsWith(ownScope)) {
            return false;
        }
        int start = ownScope.length();
        int end = scope.indexOf('.', start);
        Integer spared = rollback.ordinal();
        if (spared == null || end <= start) {
            return true;
        }
        // A service that joined has no ordinal, since one token may serve before a savepoint and after it.
        return scope.charAt(start) == 'j'
                ? Long.parseLong(scope, start + 1, end, 10) > rollback.after()
                : Long.parseLong(scope, start, end, 10) > spared;
    }

    private int indexAfter(long seq) {
        int found = Arrays.binarySearch(places, seq);
        return found >= 0 ? found + 1 : -found - 1;
    }

    public List<LoggedEntry> entries() {
        return entries;
    }

    public Stream<LoggedEntry> ofKind(Class<? extends JournalEntry> kind) {
        return entries.stream().filter(entry -> entry.is(kind));
    }

    public long lastSeq() {
        return places.length == 0 ? 0 : places[places.length - 1];
    }

    public Optional<LoggedEntry> at(long seq) {
        int index = Arrays.binarySearch(places, seq);
        return index < 0 ? Optional.empty() : Optional.of(entries.get(index));
    }

    /** Whether the entry's effects are meant to stay. */
    public boolean stands(LoggedEntry entry) {
        int index = indexAfter(entry.seq()) - 1;
        return !struckOut.get(index) && !rolledBack.get(index);
    }

    /** The history that a resume replays. It keeps what the saga itself rolled back, since the code went that way. */
    public List<LoggedEntry> replayed() {
        return IntStream.range(0, entries.size())
                .filter(index -> !struckOut.get(index))
                .mapToObj(entries::get)
                .filter(entry -> !entry.is(JournalEntry.Rewind.class) && !entry.is(JournalEntry.Placeholder.class))
                .toList();
    }

    /** The entries to undo, newest first: all of them, or only those that a rollback or a rewind covers. */
    public List<LoggedEntry> toUndo(boolean all) {
        List<LoggedEntry> due = new ArrayList<>();
        for (int index = entries.size() - 1; index >= 0; index--) {
            LoggedEntry entry = entries.get(index);
            if (entry.hasEffect()
                    && entry.undoneAt() == null
                    && (all || entry.is(JournalEntry.Damaged.class) || struckOut.get(index) || rolledBack.get(index))) {
                due.add(entry);
            }
        }
        return due;
    }

    public boolean hasUndone() {
        return entries.stream().anyMatch(entry -> entry.undoneAt() != null);
    }

    /** The entry that an abort undoes next, or 0 if there is none. */
    public long nextToUndo() {
        return toUndo(true).stream().mapToLong(LoggedEntry::seq).findFirst().orElse(0);
    }

    /** The result of an outside step, or nothing if its outcome is unknown. */
    public Optional<JournalEntry> outcomeOf(LoggedEntry intent) {
        return entries.subList(indexAfter(intent.seq()), entries.size()).stream()
                .map(LoggedEntry::content)
                .filter(content -> content instanceof JournalEntry.StepResult result
                        && Objects.equals(result.answers(), intent.seq()))
                .findFirst();
    }

    /** The irrevocable steps that stand. */
    public List<LoggedEntry> irrevocable() {
        return entries.stream()
                .filter(entry -> entry.content().irrevocable() && entry.undoneAt() == null && stands(entry))
                .toList();
    }

    /** Whether a service has joined, and neither finished nor been rolled back. */
    public boolean hasParticipantInside() {
        Set<String> left =
                ofKind(JournalEntry.Left.class).map(LoggedEntry::scope).collect(Collectors.toSet());
        return ofKind(JournalEntry.Entered.class).anyMatch(entry -> stands(entry) && !left.contains(entry.scope()));
    }
}
