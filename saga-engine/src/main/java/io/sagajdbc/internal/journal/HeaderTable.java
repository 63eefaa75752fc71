package io.sagajdbc.internal.journal;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.model.HeaderChange;
import io.sagajdbc.internal.model.Prerequisite;
import io.sagajdbc.internal.model.SagaHeader;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * {@code saga_state}: one row for each saga, in its home database. Every change is conditional on a {@link WriteGate}.
 */
public final class HeaderTable {
    /** Selects what {@link #read} takes, from {@code {state} s}. */
    static final String SELECT = "SELECT s.id, s.run, s.name, s.state, s.owner, s.fence, s.created_at,"
            + " s.deadline, s.due_at, s.attempts, s.needs, s.terms, s.detail FROM {state} s";

    private final Journal journal;

    HeaderTable(Journal journal) {
        this.journal = journal;
    }

    /**
     * A saga that is yet to be recorded.
     *
     * @param age how long ago it began
     * @param timeLeft until its deadline, if it has one
     */
    public record NewSaga(
            SagaHeader header, Duration age, @Nullable Duration timeLeft) {
        JournalSql insert() {
            JournalSql deadline =
                    timeLeft == null ? JournalSql.of("NULL") : JournalSql.of("{now} + ?", timeLeft.toMillis());
            return JournalSql.of(
                            "INSERT INTO {state} (id, run, name, state, owner, fence, attempts, terms, detail, created_at,"
                                    + " deadline, due_at) VALUES (?, ?, ?, ?, ?, ?, 0, ?, ?, {now} - ?, ",
                            header.id(),
                            header.run(),
                            header.name(),
                            header.state(),
                            header.owner(),
                            header.fence(),
                            header.termsJson(),
                            header.detailJson(),
                            age.toMillis())
                    .append(deadline)
                    .append(", ")
                    .append(header.state().isFinished() ? JournalSql.of("{now}") : deadline)
                    .append(")");
        }
    }

    /** A row whose state is none of ours reads as parked, so that it shows and nothing acts on it. */
    static SagaHeader read(ResultSet row) throws SQLException {
        String stored = row.getString(4);
        SagaState state = Stream.of(SagaState.values())
                .filter(known -> known.name().equals(stored))
                .findAny()
                .orElse(SagaState.PARKED);
        return new SagaHeader(
                row.getString(1),
                row.getString(2),
                Objects.requireNonNullElse(row.getString(3), ""),
                state,
                row.getString(5),
                row.getLong(6),
                row.getLong(7),
                Journal.nullableLong(row, 8),
                Journal.nullableLong(row, 9),
                row.getInt(10),
                row.getString(11),
                row.getString(12),
                row.getString(13));
    }

    Optional<SagaHeader> find(String id) throws SQLException {
        return journal.first(JournalSql.of(SELECT + " WHERE s.id = ?", id), HeaderTable::read);
    }

    /** Finds nothing, too, if the id has since been purged and used again. */
    public Optional<SagaHeader> find(String id, String run) throws SQLException {
        return find(id).filter(found -> found.run().equals(run));
    }

    public boolean isOpen(WriteGate gate) throws SQLException {
        return journal.any(JournalSql.of("SELECT 1 FROM {state} WHERE ").append(gate.condition()));
    }

    /** Waits for the steps that are committing, and keeps others out until the transaction ends. */
    public Optional<SagaHeader> lock(String id) throws SQLException {
        return journal.first(JournalSql.of(SELECT + " WHERE s.id = ? FOR UPDATE", id), HeaderTable::read);
    }

    /** Returns false if a saga has that id. The connection autocommits. */
    public boolean insertIfAbsent(NewSaga saga) throws SQLException {
        return journal.insertIfAbsent(saga.insert());
    }

    /** Writes a transition's header, unless the gate is shut. Only the state machine calls this. */
    public boolean change(WriteGate gate, SagaHeader after, HeaderChange.Due due) throws SQLException {
        JournalSql dueAt = due instanceof HeaderChange.After later
                ? JournalSql.of("{now} + ?", later.delay().toMillis())
                : due instanceof HeaderChange.At time
                        ? JournalSql.of("CASE WHEN deadline < ? THEN deadline ELSE ? END", time.millis(), time.millis())
                        : JournalSql.of("deadline");
        return set(
                gate,
                JournalSql.of(
                                "state = ?, owner = ?, fence = ?, attempts = ?, needs = ?, detail = ?, due_at = ",
                                after.state(),
                                after.owner(),
                                after.fence(),
                                after.attempts(),
                                after.needs(),
                                after.detailJson())
                        .append(dueAt));
    }

    /** Asks other JVMs to help with a running saga's rollback, or stops asking. The owner keeps the saga. */
    public boolean ask(SagaHeader saga, @Nullable Prerequisite need) throws SQLException {
        return set(WriteGate.ofParticipant(saga), JournalSql.of("needs = ?", need == null ? null : need.stored()));
    }

    /** A waiting saga stays due, so that it wakes and works out its own time again. */
    public boolean dropDeadline(SagaHeader saga) throws SQLException {
        boolean staysDue = saga.terms().resumable() && saga.state() == SagaState.DETACHED;
        return set(WriteGate.unchanged(saga), JournalSql.of("deadline = NULL" + (staysDue ? "" : ", due_at = NULL")));
    }

    public boolean storeTerms(SagaHeader saga) throws SQLException {
        return 1
                == journal.update(JournalSql.of(
                        "UPDATE {state} SET terms = ? WHERE id = ? AND run = ?",
                        saga.termsJson(),
                        saga.id(),
                        saga.run()));
    }

    private boolean set(WriteGate gate, JournalSql columns) throws SQLException {
        return 1
                == journal.update(JournalSql.of("UPDATE {state} SET ")
                        .append(columns)
                        .append(" WHERE ")
                        .append(gate.condition()));
    }
}
