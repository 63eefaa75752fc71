package io.sagajdbc.internal.model;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * An entry in its place in a saga's log.
 *
 * @param seq its place in the saga's one order, across branches, databases and JVMs; there may be gaps
 * @param previous an earlier entry that is known to have been written, or 0
 * @param scope the path of the child, branch or named step that it is in: {@code ""}, {@code "2."}, {@code "2.1."}
 * @param within the names of those, outermost first
 * @param parts how many rows hold its body
 * @param firstPart the first of them, if it was small enough to load with the entry
 */
@SuppressWarnings("ArrayRecordComponent") // Entries are never compared as wholes.
public record LoggedEntry(
        long seq,
        long previous,
        String scope,
        List<String> within,
        JournalEntry content,
        int parts,
        byte @Nullable [] firstPart,
        long createdAt,
        @Nullable Long undoneAt) {
    /** An entry that is yet to be written. */
    public static LoggedEntry of(long seq, String scope, List<String> within, JournalEntry content) {
        return new LoggedEntry(seq, 0, scope, within, content, 0, null, 0, null);
    }

    public static LoggedEntry damaged(long seq, boolean missing, @Nullable Long undoneAt) {
        return new LoggedEntry(seq, 0, "", List.of(), new JournalEntry.Damaged(missing), 0, null, 0, undoneAt);
    }

    public LoggedEntry after(long earlier) {
        return new LoggedEntry(seq, earlier, scope, within, content, parts, firstPart, createdAt, undoneAt);
    }

    public boolean is(Class<? extends JournalEntry> kind) {
        return kind.isInstance(content);
    }

    /** What is wrong with an entry that could not be read. */
    public Optional<String> damage() {
        return content instanceof JournalEntry.Damaged damaged
                ? Optional.of("entry " + seq + (damaged.missing() ? " is missing" : " does not match its checksum"))
                : Optional.empty();
    }

    /**
     * In the place of an entry that had committed, whether this shows that it is gone and no operator has passed over
     * it.
     */
    public boolean showsLoss() {
        return undoneAt == null
                && (is(JournalEntry.Placeholder.class) || content.equals(new JournalEntry.Damaged(true)));
    }

    public void requireIntact() throws DamagedJournalException {
        if (damage().isPresent()) {
            throw new DamagedJournalException(damage().get());
        }
    }

    public boolean isStep() {
        return is(JournalEntry.Step.class) || is(JournalEntry.RemoteStep.class) || is(JournalEntry.Damaged.class);
    }

    /** Whether undoing it may take any work. */
    public boolean hasEffect() {
        return isStep() || !content.compensations().isEmpty();
    }
}
