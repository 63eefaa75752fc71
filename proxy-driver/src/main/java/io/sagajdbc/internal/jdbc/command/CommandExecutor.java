package io.sagajdbc.internal.jdbc.command;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.execution.PartialRollbacks;
import io.sagajdbc.internal.execution.Participant;
import io.sagajdbc.internal.execution.SagaBinding;
import io.sagajdbc.internal.execution.SagaDetacher;
import io.sagajdbc.internal.jdbc.command.Command.Value;
import io.sagajdbc.internal.jdbc.parameter.Arguments;
import io.sagajdbc.internal.jdbc.result.MemoryMetaData;
import io.sagajdbc.internal.jdbc.result.MemoryMetaData.Field;
import io.sagajdbc.internal.jdbc.result.MemoryResultSet;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.runtime.SagaStatements;
import io.sagajdbc.internal.settings.Durations;
import io.sagajdbc.internal.sql.SqlStatement;
import io.sagajdbc.internal.sql.StatementKind;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Carries out {@code SAGA} statements for one connection. */
public final class CommandExecutor {
    private static final MemoryMetaData ID = new MemoryMetaData(new Field("id", false));
    private static final MemoryMetaData STATUS = new MemoryMetaData(
            new Field("id", false), new Field("name", false), new Field("state", false), new Field("steps", true));
    private static final Set<StatementKind> COMPENSATING =
            EnumSet.of(StatementKind.WRITE, StatementKind.OPAQUE, StatementKind.READ);

    /** Classifies SQL as the connection's session reads it. */
    @FunctionalInterface
    public interface Classifier {
        List<SqlStatement> classify(String sql, boolean prepared) throws SQLException;
    }

    private final SagaRuntime runtime;
    private final Participant participant;
    private final Classifier classifier;

    public CommandExecutor(SagaRuntime runtime, Participant participant, Classifier classifier) {
        this.runtime = runtime;
        this.participant = participant;
        this.classifier = classifier;
    }

    /** Describes the statement's rows, or returns null if it has none. */
    public static @Nullable ResultSetMetaData describe(Command command) {
        return command instanceof Command.Begin ? ID : command instanceof Command.Status ? STATUS : null;
    }

    /** Returns the statement's rows, or null if it has none. */
    public @Nullable ResultSet run(Command command, SagaBinding binding, boolean prepared, Arguments arguments)
            throws SQLException {
        if (command instanceof Command.Begin begin) {
            return begin(begin, binding, arguments);
        } else if (command instanceof Command.Status) {
            return status(binding);
        } else if (command instanceof Command.End) {
            SagaStatements.end(binding);
        } else if (command instanceof Command.Abort abort) {
            runtime.abort(binding, participant.database(), abort.id() == null ? null : required(abort.id(), arguments));
        } else if (command instanceof Command.SetSavepoint savepoint) {
            PartialRollbacks.savepoint(binding, required(savepoint.name(), arguments));
        } else if (command instanceof Command.RollbackTo rollback) {
            PartialRollbacks.toSavepoint(binding, required(rollback.name(), arguments));
        } else if (command instanceof Command.Detach) {
            SagaDetacher.detach(binding, participant.database());
        } else if (command instanceof Command.Attach attach) {
            SagaDetacher.attach(runtime.context(), binding, participant.database(), required(attach.id(), arguments));
        } else {
            compensate((Command.Compensate) command, binding, prepared, arguments);
        }
        return null;
    }

    private ResultSet begin(Command.Begin begin, SagaBinding binding, Arguments arguments) throws SQLException {
        String timeout = text(begin.timeout(), arguments);
        String id = SagaStatements.begin(
                runtime.context(),
                binding,
                participant,
                text(begin.name(), arguments),
                text(begin.key(), arguments),
                timeout == null ? null : duration(timeout),
                begin.locked());
        return new MemoryResultSet(ID, List.of(List.of(id)));
    }

    private static Duration duration(String text) throws SQLException {
        try {
            return Durations.parse(text);
        } catch (IllegalArgumentException e) {
            throw SqlStates.misuse("The TIMEOUT of SAGA BEGIN is not a duration: " + e.getMessage());
        }
    }

    private static ResultSet status(SagaBinding binding) throws SQLException {
        SagaStatements.Status status = SagaStatements.status(binding).orElse(null);
        return new MemoryResultSet(
                STATUS,
                status == null
                        ? List.of()
                        : List.of(Arrays.asList(
                                status.id(), status.name(), status.state().name(), status.steps())));
    }

    @SuppressWarnings("NullAway") // On Java 17 it cannot see a type argument's annotation in another module.
    private void compensate(Command.Compensate command, SagaBinding binding, boolean prepared, Arguments arguments)
            throws SQLException {
        if (!binding.isActive()) {
            throw SqlStates.misuse("SAGA COMPENSATE needs a saga. Run SAGA BEGIN first.");
        }
        List<SqlStatement> statements = classifier.classify(command.sql(), prepared);
        SqlStatement statement = statements.get(0);
        if (statements.size() > 1 || !COMPENSATING.contains(statement.kind())) {
            throw SqlStates.misuse("SAGA COMPENSATE takes one write or call that does not commit. For several, follow"
                    + " it with SAGA COMPENSATE ALSO WITH.");
        }
        List<@Nullable Object> values = StoredValues.of(arguments, statement.parameterCount());
        participant.currentStep().compensateWith(statement.sql(), prepared ? values : null, command.replace());
    }

    private static String required(Value value, Arguments arguments) throws SQLException {
        String text = text(value, arguments);
        if (text == null) {
            throw SqlStates.misuse("Parameter " + value.parameter() + " of the SAGA statement cannot be null.");
        }
        return text;
    }

    private static @Nullable String text(@Nullable Value value, Arguments arguments) throws SQLException {
        if (value == null || value.text() != null) {
            return value == null ? null : value.text();
        }
        requireSet(arguments, value.parameter());
        Object bound = arguments.given(value.parameter());
        if (bound instanceof Duration duration) {
            return duration.toMillis() + "ms";
        }
        if (bound == null || bound instanceof CharSequence || bound instanceof Number || bound instanceof UUID) {
            return Objects.toString(bound, null);
        }
        throw SqlStates.misuse(
                "Parameter " + value.parameter() + " of the SAGA statement must be text. Use setString.");
    }

    static void requireSet(Arguments arguments, int number) throws SQLException {
        if (!arguments.isSet(number)) {
            throw SqlStates.misuse("Parameter " + number + " of the SAGA statement is not set.");
        }
    }
}
