package io.sagajdbc.internal.execution;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.change.ChangeIdioms;
import io.sagajdbc.internal.change.ChangeLog;
import io.sagajdbc.internal.change.StoredChanges;
import io.sagajdbc.internal.dialect.SessionContext;
import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.journal.EntryTable;
import io.sagajdbc.internal.lifecycle.PendingTransition;
import io.sagajdbc.internal.model.DeclaredCompensation;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.Json;
import io.sagajdbc.internal.model.StoredParameter;
import io.sagajdbc.internal.model.Transition;
import io.sagajdbc.internal.settings.Setting;
import io.sagajdbc.internal.settings.Settings;
import io.sagajdbc.internal.sql.CounterIdioms;
import io.sagajdbc.internal.support.SqlAction;
import io.sagajdbc.internal.support.Text;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One local transaction in a saga, from its first write until it commits or rolls back. */
public final class OpenStep {
    private static final Logger LOG = LoggerFactory.getLogger(OpenStep.class);

    private final Participant participant;
    private final ChangeLog changes;
    private final List<Declaration> declarations = new ArrayList<>();

    private final ChangeIdioms idioms = new ChangeIdioms();
    private final NavigableMap<Integer, SessionContext> contexts = new TreeMap<>();
    private @Nullable SagaBinding binding;
    private @Nullable Scope scope;

    /** A named step's result, to commit with this transaction. */
    JournalEntry.@Nullable StepResult result;

    /** The saga's end, to commit with this transaction if it can. It does not yet name this transaction's entry. */
    Transition.@Nullable Complete end;

    /** That end, once it has committed. */
    @Nullable
    PendingTransition endMark;

    /** Whether this transaction committed with a journal entry. */
    boolean recorded;

    OpenStep(Participant participant) {
        Settings settings = participant.database().settings();
        this.participant = participant;
        this.changes = new ChangeLog(settings.number(Setting.STEP_ROWS), settings.number(Setting.STEP_BYTES));
    }

    /** The step of a connection's open transaction. */
    public static OpenStep on(Connection connection) throws SQLException {
        return Participant.behind(connection).currentStep();
    }

    void moveTo(SagaBinding newBinding, Scope newScope) {
        if (!newBinding.equals(binding)) {
            if (binding != null) {
                binding.closed(this);
            }
            newBinding.opened(this);
            binding = newBinding;
        }
        scope = newScope;
    }

    public Scope scope() {
        return Objects.requireNonNull(scope);
    }

    public Participant participant() {
        return participant;
    }

    public ChangeLog changes() {
        return changes;
    }

    /** Notes the {@link CounterIdioms} of a write, before which the step had that many row changes. */
    public void wroteBy(Set<String> words, long rowsBefore) {
        idioms.add(words, (int) rowsBefore, (int) changes.rows());
    }

    /** Notes the context of a write, before which the step had that many row changes. */
    public void wroteIn(SessionContext context, long rowsBefore) {
        if (changes.rows() > rowsBefore
                && (contexts.isEmpty() || !contexts.lastEntry().getValue().equals(context))) {
            contexts.put((int) rowsBefore, context);
        }
    }

    public boolean isEmpty() {
        return changes.isEmpty() && declarations.isEmpty();
    }

    public Mark mark() {
        return new Mark(changes.mark(), declarations.size());
    }

    public void reset(Mark mark) {
        changes.reset(mark.changes());
        idioms.truncate((int) changes.rows());
        contexts.tailMap((int) changes.rows(), true).clear();
        declarations.subList(mark.declarations(), declarations.size()).clear();
    }

    /** Whether the application has taken the compensation upon itself, and so may run what cannot be captured. */
    public boolean replacesDerived() {
        return declarations.stream().anyMatch(Declaration::replaces);
    }

    /** Declares SQL. With null parameters it came through a plain statement, where {@code ?} means nothing special. */
    public void compensateWith(String sql, @Nullable List<@Nullable Object> parameters, boolean replace)
            throws SQLException {
        List<StoredParameter> stored = new ArrayList<>();
        for (Object parameter : Objects.requireNonNullElse(parameters, List.<@Nullable Object>of())) {
            stored.add(StoredParameter.of(parameter));
        }
        DatabaseHandle database = participant.database();
        SessionContext context = database.dialect()
                .contexts()
                .read(participant.vendorConnection(), database.captureContext().settings());
        declare(DeclaredCompensation.ofSql(sql, parameters == null ? null : stored, context), replace);
    }

    public void declare(DeclaredCompensation compensation, boolean replace) throws SQLException {
        int size = Json.write(compensation).length()
                + (declarations.isEmpty()
                        ? 0
                        : declarations.get(declarations.size() - 1).sizeSoFar());
        if (size > Json.VALUE_LIMIT) {
            throw SqlStates.misuse("A step's declared compensations may take " + Json.VALUE_LIMIT
                    + " characters with their parameters. Split the step, or pass keys in place of values.");
        }
        declarations.add(new Declaration(compensation, replace, size));
    }

    /**
     * Commits the transaction together with its journal entry. If this throws, the transaction has been rolled back.
     *
     * @param plainCommit whether a bare {@code COMMIT}, sent with the entry, may stand in for {@code vendorCommit}
     */
    public void commit(SqlAction vendorCommit, boolean plainCommit) throws SQLException {
        try {
            new StepCommit(this, vendorCommit, plainCommit).run();
        } finally {
            discard();
        }
    }

    /** Forgets a transaction that has rolled back. */
    public void discard() {
        changes.close();
        if (binding != null) {
            binding.closed(this);
        }
    }

    void rollBack() {
        try {
            participant.rollbackLocal();
        } catch (SQLException e) {
            LOG.debug("A step's connection is lost, so the server rolls it back: {}", Text.describe(e));
        } finally {
            discard();
        }
    }

    /** Commits as the application would, with a named step's result. Returns whether the result went with it. */
    public boolean commitWith(JournalEntry.@Nullable StepResult named) throws SQLException {
        result = named;
        participant.commitLocal();
        return named != null && recorded;
    }

    JournalEntry.Step content() {
        SagaExecution execution = scope().execution();
        Map<String, String> rules = execution
                .context()
                .impliedRules()
                .under(participant.database().settings().rules());
        JournalEntry named = result != null ? result : new JournalEntry.Placeholder();
        return new JournalEntry.Step(
                named.name(),
                named.op(),
                named.value(),
                named.irrevocable(),
                declarations.stream().map(Declaration::compensation).toList(),
                rules.equals(execution.terms().ruleMap()) ? null : rules,
                idioms.stored(),
                replacesDerived() || contexts.isEmpty() ? null : new TreeMap<>(contexts));
    }

    StoredChanges body() {
        return replacesDerived() || changes.isEmpty() ? EntryTable.NO_BODY : changes;
    }

    /** A state to which a local rollback can return. */
    public record Mark(ChangeLog.Mark changes, int declarations) {}

    private record Declaration(DeclaredCompensation compensation, boolean replaces, int sizeSoFar) {}
}
