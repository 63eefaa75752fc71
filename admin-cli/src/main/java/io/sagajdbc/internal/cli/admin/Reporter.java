package io.sagajdbc.internal.cli.admin;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.change.ChangeReader;
import io.sagajdbc.internal.change.DamagedChangesException;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.StoredChanges;
import io.sagajdbc.internal.connection.EngineConnection;
import io.sagajdbc.internal.journal.EntryCodec;
import io.sagajdbc.internal.journal.LocatedSaga;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.model.DamagedJournalException;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.model.StateDetail;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Puts a {@link InspectionReport} together. What is damaged is said in its place, and the rest is still shown. */
public final class Reporter {
    private final Journals journals;
    private final LocatedSaga located;
    private final SagaHeader saga;
    private final Speller speller;
    private final int rowLimit;

    /** Shows up to {@code rowLimit} rows and inverse statements for each step. */
    public Reporter(Journals journals, LocatedSaga located, List<String> masked, int rowLimit) {
        this.journals = journals;
        this.located = located;
        this.saga = located.saga();
        this.speller = new Speller(Mask.of(masked, located));
        this.rowLimit = rowLimit;
    }

    /** Of a longer saga, shows the last {@code stepLimit} steps and the one at which it is parked. */
    public InspectionReport report(int stepLimit) throws SQLException {
        Summary summary = Summary.of(located);
        String reason = summary.reason();
        List<InspectionReport.Conflict> conflicts = List.of();
        List<InspectionReport.Step> steps = new ArrayList<>();
        try {
            StateDetail.Parked parked = saga.detail().parked();
            if (parked != null) {
                conflicts = parked.conflicts().stream().map(speller::conflict).toList();
            }
            Log log = new Log(journals, located);
            List<LoggedEntry> entries = log.shown();
            for (LoggedEntry entry : entries) {
                boolean stuck = parked != null && parked.seq() == entry.seq();
                if (stuck || log.positionOf(entry) > entries.size() - stepLimit) {
                    steps.add(step(log, entry, stuck));
                }
            }
        } catch (DamagedJournalException e) {
            reason = e.getMessage();
        }
        SagaRepository home = located.home().connected();
        List<InspectionReport.Audited> audit = home
                .call(journal -> journal.audit().of(saga.run()))
                .stream()
                .map(done -> new InspectionReport.Audited(
                        Summary.time(done.at()),
                        done.action(),
                        done.actor().who(),
                        done.actor().why()))
                .toList();
        return new InspectionReport(
                saga.id(),
                saga.name(),
                saga.state(),
                summary.startedAt(),
                reason,
                summary.needs(),
                summary.database(),
                saga.deadline() == null ? null : Summary.time(saga.deadline()),
                node(home),
                conflicts,
                steps,
                audit,
                Stream.of(Action.values())
                        .filter(action -> action.suits(saga))
                        .map(Action::word)
                        .toList());
    }

    /** The owner by its {@code saga.node}, or else by the id of its JVM. */
    private @Nullable String node(SagaRepository home) throws SQLException {
        String owner = saga.owner();
        return owner == null ? null : home.call(journal -> journal.leases().nodeOf(owner));
    }

    private InspectionReport.Step step(Log log, LoggedEntry entry, boolean stuck) throws SQLException {
        Log.Held held = log.follow(entry);
        JournalEntry content = entry.content();
        Rows rows = new Rows();
        String error = content instanceof JournalEntry.StepFailure failure ? failure.error() : null;
        if (held.repository() == null) {
            error = Log.outOfReach(entry);
        } else if (held.entry() == null) {
            error = "it has not committed there";
        } else {
            try {
                held.entry().requireIntact();
                rows.read(held.repository(), held.entry());
            } catch (DamagedChangesException | DamagedJournalException e) {
                error = e.getMessage();
            }
        }
        List<String> within = entry.within();
        boolean namesItself = !within.isEmpty() && within.get(within.size() - 1).equals(content.name());
        return new InspectionReport.Step(
                log.positionOf(entry),
                entry.isStep() ? "STEP" : EntryCodec.kindOf(content),
                content.name(),
                namesItself ? within.subList(0, within.size() - 1) : within,
                entry.scope(),
                status(log, entry, stuck),
                Summary.time(entry.createdAt()),
                Log.databaseOf(entry),
                speller.loose(content.value()),
                error,
                rows.count,
                rows.changes,
                rows.inverse,
                Speller.handlers(Objects.requireNonNullElse(held.entry(), entry)));
    }

    private InspectionReport.Status status(Log log, LoggedEntry entry, boolean stuck) {
        boolean gone = entry.hasEffect()
                ? entry.undoneAt() != null
                : !log.history().stands(entry) || saga.state() == SagaState.COMPENSATED;
        if (gone) {
            return InspectionReport.Status.UNDONE;
        }
        return stuck
                ? InspectionReport.Status.PARKED
                : entry.content().irrevocable() ? InspectionReport.Status.IRREVOCABLE : InspectionReport.Status.STANDS;
    }

    /** A step's rows, and what undoes them. */
    private final class Rows {
        final List<InspectionReport.Change> changes = new ArrayList<>();
        final List<InspectionReport.Inverse> inverse = new ArrayList<>();
        long count;

        void read(SagaRepository repository, LoggedEntry entry) throws SQLException {
            inverse.addAll(speller.declaredSql(entry));
            if (!entry.isStep() || entry.parts() == 0) {
                return;
            }
            try (EngineConnection loan = repository.database().borrow()) {
                StoredChanges stored =
                        repository.on(loan.autoCommitting()).entries().bodyOf(saga.run(), entry);
                ChangeReader reader = new ChangeReader(stored);
                for (RowChange row = reader.next(); row != null; row = reader.next()) {
                    if (changes.size() == rowLimit) {
                        count++;
                        continue;
                    }
                    InspectionReport.Change change =
                            speller.change(repository.database().dialect().values(), row);
                    if (change != null) {
                        changes.add(change);
                        count++;
                    }
                }
                repository
                        .database()
                        .compensator()
                        .inverseOf(stored, rowLimit)
                        .forEach(one -> inverse.add(speller.inverse(one)));
            }
        }
    }
}
