package io.sagajdbc.internal.compensation;

import io.sagajdbc.internal.journal.Journal;
import io.sagajdbc.internal.model.DamagedJournalException;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.support.EngineLog;
import io.sagajdbc.internal.support.Text;
import io.sagajdbc.internal.undo.Memory;
import io.sagajdbc.internal.undo.OtherSteps;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The steps in one database that may yet be undone, as one entry's compensation sees them: those of every unfinished
 * saga, and the later ones of its own saga, which a rollback of a branch leaves standing.
 */
final class OpenSteps implements OtherSteps {
    private static final int SAGAS_AT_ONCE = 50;

    private final Journal journal;
    private final String run;
    private final LoggedEntry entry;
    private final boolean mayGoFirst;

    OpenSteps(Journal journal, String run, LoggedEntry entry, boolean mayGoFirst) {
        this.journal = journal;
        this.run = run;
        this.entry = entry;
        this.mayGoFirst = mayGoFirst;
    }

    @Override
    public boolean mayGoFirst() {
        return mayGoFirst;
    }

    @Override
    public boolean forEach(int limit, Visitor visitor) throws SQLException {
        List<String> runs = journal.queries().runsWithOpenSteps(entry.createdAt(), limit + 1L);
        if (runs.size() > limit) {
            return false;
        }
        for (int start = 0; start < runs.size(); start += SAGAS_AT_ONCE) {
            List<String> some = runs.subList(start, Math.min(runs.size(), start + SAGAS_AT_ONCE));
            for (Map.Entry<String, LoggedEntry> step : journal.entries().standingSteps(some)) {
                if (!step.getKey().equals(run) || step.getValue().seq() > entry.seq()) {
                    visit(visitor, step.getKey(), step.getValue());
                }
            }
        }
        return true;
    }

    private void visit(Visitor visitor, String itsRun, LoggedEntry step) throws SQLException {
        try {

            visitor.visit(
                    new Standing(itsRun, step.seq(), step.createdAt()),
                    journal.entries().bodyOf(itsRun, step));
        } catch (DamagedJournalException e) {
            EngineLog.COMPENSATION.logger().debug("Another saga's step cannot be read: {}", Text.describe(e));
        }
    }

    private final class Standing implements Step {
        private final String itsRun;
        private final long seq;
        private final long writtenAt;
        private @Nullable Memory memory;

        Standing(String itsRun, long seq, long writtenAt) {
            this.itsRun = itsRun;
            this.seq = seq;
            this.writtenAt = writtenAt;
        }

        @Override
        public long id() {
            return seq;
        }

        @Override
        public boolean isEarlier() {
            return !itsRun.equals(run) && writtenAt < entry.createdAt();
        }

        @Override
        public long writtenAt() {
            return writtenAt;
        }

        @Override
        public Memory memory() throws SQLException {
            if (memory == null) {
                memory = new Memory();
                journal.memories().load(itsRun, seq, seq, memory);
            }
            return memory;
        }

        @Override
        public void tell(Memory news) throws SQLException {
            if (!journal.entries().markTold(itsRun, seq)) {
                throw new SQLTransactionRollbackException("Another saga's step was undone meanwhile", "40001");
            }
            journal.memories().addFor(itsRun, seq, news);
        }
    }
}
