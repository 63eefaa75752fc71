package io.sagajdbc.internal.cli.script;

import io.sagajdbc.Recovery;
import io.sagajdbc.SagaDefinition;
import io.sagajdbc.SagaException;
import io.sagajdbc.SagaOptions;
import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.cli.admin.Journals;
import io.sagajdbc.internal.cli.admin.Result;
import io.sagajdbc.internal.compensation.UndoObserver;
import io.sagajdbc.internal.journal.AuditTable;
import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.journal.LocatedSaga;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.model.Json;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.runtime.SagaOperator;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.support.Ids;
import io.sagajdbc.internal.support.SqlCall;
import io.sagajdbc.internal.support.Text;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

/** Runs and resumes scripts. While it is open, this process's recovery resumes them too. */
public final class ScriptRunner implements AutoCloseable {
    /** Stored with each run. A release that would cut a script into other steps must raise it, and keep this one. */
    private static final int VERSION = 1;

    private final Journals journals;
    private final Consumer<String> progress;
    private final Set<String> defined = ConcurrentHashMap.newKeySet();
    private volatile boolean closed;

    public ScriptRunner(Journals journals, Consumer<String> progress) {
        this.journals = journals;
        this.progress = progress;
        SagaRuntime.getDefault().code().addFinder(name -> {
            if (!closed && isScript(name)) {
                define(name, id -> {});
            }
        });
    }

    public static boolean isScript(String sagaName) {
        return sagaName.startsWith(CheckedScript.NAME_PREFIX);
    }

    /** Tells {@code started} the saga's id before the first step. */
    public Result start(CheckedScript script, DatabaseHandle database, AuditTable.Actor actor, Consumer<String> started)
            throws SQLException {
        SagaRepository home = database.open();
        String id = Ids.next();
        SagaDefinition<String, Long> definition = define(script.name(), unused -> {
            SagaHeader saga = journals.locate(id).saga();
            home.run(journal -> journal.audit().add(saga.run(), "run", actor));
            started.accept(id);
        });
        try {
            definition.run(id, script.text());
            return new Result(id, script.name(), SagaState.COMPLETED, Result.Outcome.DONE, null);
        } catch (SagaException e) {
            return outcomeOf(LocatedSaga.find(id, List.of(database)).orElseThrow(() -> e));
        }
    }

    /** The stored copy of a script. */
    public static String textOf(LocatedSaga run) throws SQLException {
        SagaRepository home = run.home().connected();
        return Json.read(home.input(run.saga(), home.history(run.saga())), String.class);
    }

    /** Does not wait for the lease of the process that ran it: that is fenced, so it can commit nothing more. */
    public Result resume(LocatedSaga run, AuditTable.Actor actor) throws SQLException {
        SagaHeader saga = run.saga();
        boolean open = saga.state() == SagaState.RUNNING || saga.state() == SagaState.DETACHED;
        if (!isScript(saga.name())) {
            throw SqlStates.misuse(saga.label() + " is not a script. Only its application can resume it.");
        } else if (saga.state() == SagaState.COMPLETED) {
            return Result.of(run);
        } else if (!open && !saga.isParkedForward()) {
            throw SqlStates.misuse(saga.label() + " is " + saga.state() + " after an abort, so it cannot go on.");
        }
        new SagaOperator(SagaRuntime.getDefault().context(), run.home().open(), actor, UndoObserver.NONE, false)
                .makeDue(saga, "run --resume");
        return runOn(run);
    }

    /** Runs on from an action's result, if that was to make a script due again. */
    public Result after(Result result, LocatedSaga target) throws SQLException {
        return result.state() == SagaState.DETACHED && isScript(result.name()) ? runOn(target) : result;
    }

    private Result runOn(LocatedSaga run) throws SQLException {
        SagaHeader saga = journals.locate(run.saga().id()).saga();
        if (saga.state() == SagaState.DETACHED) {
            SagaRuntime.getDefault().resumer().resume(run.home().open(), saga);
        }
        return outcomeOf(journals.locate(saga.id()));
    }

    private static Result outcomeOf(LocatedSaga run) {
        Result result = Result.of(run);
        return switch (result.state()) {
            case COMPLETED, PARKED -> result;
            case COMPENSATING, COMPENSATED ->
                new Result(
                        result.id(),
                        result.name(),
                        result.state(),
                        Result.Outcome.FAILED,
                        run.saga().reason());
            case RUNNING, DETACHED ->
                new Result(
                        result.id(),
                        result.name(),
                        result.state(),
                        Result.Outcome.FAILED,
                        "this process lost it; another may have taken it over");
        };
    }

    private SagaDefinition<String, Long> define(String name, Opening opening) {
        defined.add(name);
        SagaOptions options = SagaOptions.named(name).recovery(Recovery.FORWARD).version(VERSION);
        return Sagas.define(options, String.class, Long.class, text -> {
            String id = Sagas.currentId().orElseThrow();
            opening.before(id);
            return execute(journals.locate(id), text);
        });
    }

    /** Returns how many rows it changed. */
    private long execute(LocatedSaga run, String text) throws SQLException {
        List<Unit> units;
        try (Connection plain = journals.connect(run.home())) {
            units = CheckedScript.unitsOf(text, run.home().connected(), plain);
        }
        long steps =
                units.stream().filter(unit -> unit.kind() != Unit.Kind.SETTING).count();
        long done = 0;
        long rows = 0;
        try (Connection connection = journals.connectForSaga(run.home())) {
            for (Unit unit : units) {
                boolean transaction = unit.kind() == Unit.Kind.TRANSACTION;
                connection.setAutoCommit(!transaction);
                if (unit.kind() == Unit.Kind.SETTING) {
                    SqlCall.unchecked(() -> execute(connection, unit));
                    continue;
                }
                progress.accept(run.saga().label() + ": step " + ++done + " of " + steps + ", at " + unit.name());
                // The transaction is left open, so that the step's result commits in it.
                rows += Sagas.step(unit.name(), Long.class, () -> execute(connection, unit));
                if (transaction) {
                    connection.commit();
                }
            }
        }
        return rows;
    }

    private static long execute(Connection connection, Unit unit) throws SQLException {
        long rows = 0;
        for (Line line : unit.lines()) {
            try (Statement statement = connection.createStatement()) {
                rows += statement.execute(line.sql()) ? 0 : Math.max(0, statement.getLargeUpdateCount());
            } catch (SQLException e) {
                String state = String.valueOf(e.getSQLState());
                if (state.equals(SqlStates.FENCED)) {
                    throw e;
                }
                // The database's own words for these two would put row values in the journal's reason.
                String what = state.startsWith("23")
                        ? "it breaks a constraint"
                        : state.startsWith("22") ? "a value is not valid" : null;
                throw line.rejection(what == null ? Text.describe(e) : what + " (SQLState " + state + ")");
            }
        }
        return rows;
    }

    @Override
    public void close() {
        closed = true;
        defined.forEach(name -> SagaRuntime.getDefault().code().unregister(name, VERSION));
    }

    @FunctionalInterface
    private interface Opening {
        void before(String id) throws SQLException;
    }
}
