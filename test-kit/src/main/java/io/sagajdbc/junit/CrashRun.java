package io.sagajdbc.junit;

import io.sagajdbc.SagaState;
import io.sagajdbc.SagaStatus;
import io.sagajdbc.SagaSuspendedException;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.support.Backoff;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import javax.sql.DataSource;
import org.junit.jupiter.api.function.Executable;

/** One run of a {@link CrashTest}. */
final class CrashRun implements Crash {
    private static final Duration PATIENCE = Duration.ofSeconds(30);

    private final BaselineRun rehearsal;
    private final int place;
    private final List<String> ignored;
    private boolean used;

    /** Place 0 is the undisturbed run. */
    CrashRun(BaselineRun rehearsal, int place, List<String> ignored) {
        this.rehearsal = rehearsal;
        this.place = place;
        this.ignored = ignored;
    }

    String label() {
        return place == 0 ? "no crash" : "crash " + rehearsal.places.get(place - 1);
    }

    boolean wasUsed() {
        return used;
    }

    @Override
    public SagaState run(List<DataSource> sources, Executable saga) throws SQLException {
        if (used) {
            throw new IllegalStateException(
                    "Crash.run can be called once in a test. Give each saga a test of its own.");
        } else if (sources.isEmpty()) {
            throw new IllegalArgumentException("Name at least one data source to compare.");
        }
        used = true;
        List<DatabaseHandle> databases = new ArrayList<>();
        List<String> exempt = new ArrayList<>(ignored);
        for (DataSource source : sources) {
            DatabaseHandle database = SagaRuntime.getDefault().databases().behind(source);
            databases.add(database);
            exempt.addAll(neverRestored(database));
        }
        Snapshot before = Snapshot.of(sources, exempt);

        Saboteur saboteur = new Saboteur(place);
        saboteur.run(saga);
        if (place > 0 && !saboteur.struck()) {
            throw failure(
                    "the saga never got there, though it did in the first run. Reset its data in @BeforeEach.",
                    saboteur);
        } else if (saboteur.sagaIds().isEmpty()) {
            throw failure("the code began no saga in the test's thread.", saboteur);
        } else if (place == 0
                && saboteur.failure() != null
                && !(saboteur.failure() instanceof SagaSuspendedException)) {
            throw failure("the code threw. If it is meant to, catch that inside Crash.run.", saboteur);
        }

        // The first is the saga under test. Independent ones that it began must settle too, before anything is
        // compared.
        List<SagaState> outcomes = new ArrayList<>();
        for (String id : saboteur.sagaIds()) {
            outcomes.add(recover(id, databases, saboteur));
        }
        judge(outcomes.get(0), before.differenceTo(Snapshot.of(sources, exempt)), saboteur);
        return outcomes.get(0);
    }

    private static List<String> neverRestored(DatabaseHandle database) {
        return SagaRuntime.getDefault()
                .context()
                .impliedRules()
                .under(database.settings().rules())
                .entrySet()
                .stream()
                .filter(rule -> rule.getValue().matches("(?i)version|ignore"))
                .map(Map.Entry::getKey)
                .toList();
    }

    private SagaState recover(String id, List<DatabaseHandle> databases, Saboteur saboteur) throws SQLException {
        long deadline = System.nanoTime() + PATIENCE.toNanos();
        for (int rounds = 1; ; rounds++) {
            for (DatabaseHandle database : databases) {
                database.recoverNow(true, PATIENCE);
            }
            SagaStatus status = Sagas.status(id).orElse(null);
            if (status == null) {
                // It had committed nothing, or had nothing to commit.
                return saboteur.sawCompleted(id) ? SagaState.COMPLETED : SagaState.COMPENSATED;
            } else if (status.state().isFinished()) {
                return status.state();
            } else if (status.state() == SagaState.PARKED
                    || System.nanoTime() - deadline > 0
                    || !Backoff.BRIEF.pause(Math.min(rounds, 5))) {
                String reason = status.reason().map(text -> ": " + text).orElse(".");
                throw failure("recovery left the saga " + status.state() + reason, saboteur);
            }
        }
    }

    private void judge(SagaState outcome, Difference difference, Saboteur saboteur) {
        if (outcome == SagaState.COMPENSATED && !difference.isEmpty()) {
            throw failure("the saga is COMPENSATED, but the database is not as it was.\n" + difference, saboteur);
        } else if (place == 0) {
            rehearsal.places = saboteur.places();
            rehearsal.outcome = outcome;
            rehearsal.rowCounts = difference.rowCounts();
        } else if (outcome == SagaState.COMPLETED
                && (rehearsal.outcome != outcome || !difference.rowCounts().equals(rehearsal.rowCounts))) {
            throw failure(
                    "the saga is COMPLETED, but changed " + difference.rowCounts() + ", where without a crash it was "
                            + rehearsal.outcome + " and changed " + rehearsal.rowCounts + ".\n" + difference,
                    saboteur);
        }
    }

    private AssertionError failure(String what, Saboteur saboteur) {
        return new AssertionError("With " + (place == 0 ? "" : "a ") + label() + ", " + what, saboteur.failure());
    }
}
