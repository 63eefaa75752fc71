package io.sagajdbc.internal.compensation;

import io.sagajdbc.internal.change.ChangeIdioms;
import io.sagajdbc.internal.change.StoredChanges;
import io.sagajdbc.internal.journal.AuditTable;
import io.sagajdbc.internal.journal.EntryTable;
import io.sagajdbc.internal.journal.Journal;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.SagaHistory;
import io.sagajdbc.internal.support.Text;
import io.sagajdbc.internal.undo.Memory;
import io.sagajdbc.internal.undo.OtherSteps;
import io.sagajdbc.internal.undo.StepContexts;
import io.sagajdbc.internal.undo.Surroundings;
import io.sagajdbc.internal.undo.UsedNumbers;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What one pass over a saga's entries, newest first, knows of the writes that compensations have passed over. It is kept
 * in the journal of the database that it is about, and is read only once there is reason to think that there is any.
 */
final class SagaMemory {
    private static final String LEFT = "left";

    private static final int REMARKS_IN_REASON = 5;

    private final String run;
    private final Map<String, InDatabase> databases = new HashMap<>();
    private final Set<String> remarks = new LinkedHashSet<>();
    private final Set<String> recorded = new HashSet<>();
    private boolean mayExist;

    SagaMemory(String run, boolean mayExist) {
        this.run = run;
        this.mayExist = mayExist;
    }

    /** Spares the reading of a database's entries, where all of them are at hand. */
    void knowing(SagaRepository repository, SagaHistory whole) {
        in(repository).history = whole;
    }

    /** Notes that someone else has undone an entry, or has left news for one. */
    void expectSome() {
        mayExist = true;
    }

    /** Returns what the compensation of an entry is to know. */
    Surroundings surroundingsOf(
            SagaRepository repository, Journal journal, LoggedEntry entry, OtherSteps others, StepContexts contexts)
            throws SQLException {
        InDatabase here = in(repository);
        here.journal = journal;
        recall(repository, journal, entry.seq());

        return new Surroundings(
                entry.seq(),
                here.memory,
                ChangeIdioms.of(entry.content() instanceof JournalEntry.Step step ? step.idioms() : null),
                here.numbers,
                others,
                contexts);
    }

    /** Reads what the entries down to {@code seq} are to know, if there may be anything. */
    void recall(SagaRepository repository, Journal journal, long seq) throws SQLException {
        InDatabase here = in(repository);
        if (mayExist) {
            journal.memories().load(run, Math.max(here.readDownTo, seq), seq, here.memory);
            here.readDownTo = seq;
            remarks.addAll(here.memory.remarks());
        }
    }

    /** Stores what undoing an entry has shown, in the transaction that undoes it. */
    void store(Journal journal, LoggedEntry entry, Memory learnt) throws SQLException {
        if (!learnt.isEmpty()) {
            mayExist = true;
            journal.memories().addBefore(run, entry.seq(), learnt);
            remarks.addAll(learnt.remarks());
        }
    }

    /** Puts what was left undone on purpose on the saga's record. */
    void recordRemarks(Journal home) throws SQLException {
        if (!recorded.containsAll(remarks)) {
            recorded.addAll(recordedRemarks(home));
            for (String remark : remarks) {
                if (recorded.add(remark)) {
                    home.audit().add(run, LEFT, new AuditTable.Actor("the compensation", remark));
                }
            }
        }
    }

    boolean mayHaveRemarks() {
        return mayExist;
    }

    /** Returns the reason of a compensated saga: why it was aborted, and what was left. */
    @Nullable
    String reasonAfter(@Nullable String cause, Journal home) throws SQLException {
        List<String> left = mayExist ? recordedRemarks(home) : List.of();
        return left.isEmpty()
                ? cause
                : Stream.concat(
                                Stream.ofNullable(cause),
                                left.stream().limit(REMARKS_IN_REASON).map(Text::printable))
                        .collect(Collectors.joining("; ", "", left.size() > REMARKS_IN_REASON ? " (and more)" : ""));
    }

    private List<String> recordedRemarks(Journal home) throws SQLException {
        return home.audit().of(run).stream()
                .filter(action -> action.action().equals(LEFT))
                .flatMap(action -> Stream.ofNullable(action.actor().why()))
                .toList();
    }

    private InDatabase in(SagaRepository repository) {
        return databases.computeIfAbsent(repository.id(), unused -> new InDatabase());
    }

    private final class InDatabase {
        final Memory memory = new Memory();
        final UsedNumbers numbers = new UsedNumbers(this::steps);
        long readDownTo = Long.MAX_VALUE;

        @Nullable
        SagaHistory history;

        /** That of the compensation which is under way. */
        @Nullable
        Journal journal;

        private List<StoredChanges> steps() throws SQLException {
            EntryTable entries = Objects.requireNonNull(journal).entries();
            return (history != null ? history : entries.after(run, 0))
                    .ofKind(JournalEntry.Step.class)
                    .filter(step -> step.parts() > 0)
                    .map(step -> entries.bodyOf(run, step))
                    .toList();
        }
    }
}
