package io.sagajdbc.internal.cli.admin;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.change.ChangeReader;
import io.sagajdbc.internal.change.DamagedChangesException;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.StoredChanges;
import io.sagajdbc.internal.database.Link;
import io.sagajdbc.internal.database.Store;
import io.sagajdbc.internal.journal.DamagedJournalException;
import io.sagajdbc.internal.journal.Detail;
import io.sagajdbc.internal.journal.Entry;
import io.sagajdbc.internal.journal.EntryKind;
import io.sagajdbc.internal.journal.Header;
import io.sagajdbc.internal.journal.Note;
import io.sagajdbc.internal.journal.Sql;
import io.sagajdbc.internal.recovery.Located;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Puts a {@link InspectionReport} together. What is damaged is said in its place, and the rest is still shown. */
public final class Reporter {
    private final Journals journals;
    private final Located located;
    private final Header saga;
    private final Speller speller;
    private final int rowLimit;

    /** Shows up to {@code rowLimit} rows and inverse statements for each step. */
    public Reporter(Journals journals, Located located, List<String> masked, int rowLimit) {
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
            Detail.Parked parked = saga.detail().parked();
            if (parked != null) {
                conflicts = parked.conflicts().stream().map(speller::conflict).toList();
            }
            Log log = new Log(journals, located);
            List<Entry> entries = log.shown();
            for (Entry entry : entries) {
                boolean stuck = parked != null && parked.seq() == entry.seq();
                if (stuck || log.positionOf(entry) > entries.size() - stepLimit) {
                    steps.add(step(log, entry, stuck));
                }
            }
        } catch (DamagedJournalException e) {
            reason = e.getMessage();
        }
        Store home = located.home().connected();
        List<InspectionReport.Audited> audit = home
                .retrying(link -> link.journal().audit().of(saga.run()))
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
    private @Nullable String node(Store home) throws SQLException {
        if (saga.owner() == null) {
            return null;
        }
        Sql select = Sql.of("SELECT COALESCE(node, owner) FROM {lease} WHERE owner = ?", saga.owner());
        List<String> named = home.retrying(link -> link.journal().query(select, row -> row.getString(1)));
        return named.isEmpty() ? saga.owner() : named.get(0);
    }

    private InspectionReport.Step step(Log log, Entry entry, boolean stuck) throws SQLException {
        Log.Held held = log.follow(entry);
        Note note = entry.note();
        Rows rows = new Rows();
        String error = note.error;
        if (held.store() == null) {
            error = Log.outOfReach(entry);
        } else if (held.entry() == null) {
            error = "it has not committed there";
        } else {
            try {
                held.entry().requireIntact();
                rows.read(held.store(), held.entry());
            } catch (DamagedChangesException | DamagedJournalException e) {
                error = e.getMessage();
            }
        }
        List<String> within = Objects.requireNonNullElse(note.within, List.of());
        boolean namesItself = !within.isEmpty() && within.get(within.size() - 1).equals(note.name);
        return new InspectionReport.Step(
                log.positionOf(entry),
                entry.isStep() ? "STEP" : entry.kind().name(),
                note.name,
                namesItself ? within.subList(0, within.size() - 1) : within,
                entry.scope(),
                status(log, entry, stuck),
                Summary.time(entry.createdAt()),
                entry.kind() == EntryKind.REMOTE ? note.label : null,
                speller.loose(note.value),
                error,
                rows.count,
                rows.changes,
                rows.inverse,
                Speller.handlers(Objects.requireNonNullElse(held.entry(), entry)));
    }

    private InspectionReport.Status status(Log log, Entry entry, boolean stuck) {
        boolean gone = entry.hasEffect()
                ? entry.undoneAt() != null
                : !log.history().stands(entry) || saga.state() == SagaState.COMPENSATED;
        if (gone) {
            return InspectionReport.Status.UNDONE;
        }
        return stuck
                ? InspectionReport.Status.PARKED
                : entry.note().isIrrevocable() ? InspectionReport.Status.IRREVOCABLE : InspectionReport.Status.STANDS;
    }

    /** A step's rows, and what undoes them. */
    private final class Rows {
        final List<InspectionReport.Change> changes = new ArrayList<>();
        final List<InspectionReport.Inverse> inverse = new ArrayList<>();
        long count;

        void read(Store store, Entry entry) throws SQLException {
            inverse.addAll(speller.declaredSql(entry));
            if (!entry.isStep() || entry.parts() == 0) {
                return;
            }
            try (Link link = store.link()) {
                StoredChanges stored = link.journal().entries().bodyOf(saga.run(), entry);
                ChangeReader reader = new ChangeReader(stored);
                for (RowChange row = reader.next(); row != null; row = reader.next()) {
                    if (changes.size() == rowLimit) {
                        count++;
                        continue;
                    }
                    InspectionReport.Change change =
                            speller.change(store.dialect().values(), row);
                    if (change != null) {
                        changes.add(change);
                        count++;
                    }
                }
                store.compensator().inverseOf(stored, rowLimit).forEach(one -> inverse.add(speller.inverse(one)));
            }
        }
    }
}
