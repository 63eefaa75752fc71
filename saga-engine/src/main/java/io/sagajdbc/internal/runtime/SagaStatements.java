package io.sagajdbc.internal.runtime;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.connection.ConnectedDatabase;
import io.sagajdbc.internal.execution.ExecutionContext;
import io.sagajdbc.internal.execution.Participant;
import io.sagajdbc.internal.execution.SagaBinding;
import io.sagajdbc.internal.execution.SagaSpec;
import io.sagajdbc.internal.execution.Scope;
import io.sagajdbc.internal.execution.ScopeCompleter;
import io.sagajdbc.internal.execution.ScopeStarter;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The {@code SAGA} statements that need more than the call of the same name. */
public final class SagaStatements {
    private SagaStatements() {}

    /** Returns the id. */
    public static String begin(
            ExecutionContext context,
            SagaBinding binding,
            Participant at,
            @Nullable String name,
            @Nullable String key,
            @Nullable Duration timeout,
            boolean locked)
            throws SQLException {
        ConnectedDatabase.dialectOf(at.vendorConnection());
        SagaSpec spec = SagaSpec.named(Objects.requireNonNullElse(name, "")).withLocks(locked);
        spec = key == null ? spec : spec.withKey(key);
        spec = timeout == null ? spec : spec.withTimeout(timeout);
        ScopeStarter.Start start = ScopeStarter.begin(context, binding, spec, at.database(), () -> "[]");
        if (start instanceof ScopeStarter.Begun begun) {
            return begun.scope().id();
        }
        throw SqlStates.misuse(
                String.valueOf(((ScopeStarter.Duplicate) start).error().getMessage()));
    }

    public static void end(SagaBinding binding) throws SQLException {
        Scope scope = binding.required("SAGA END");
        if (!scope.equals(scope.saga())) {
            throw SqlStates.misuse(scope.execution().label()
                    + " cannot be ended from inside one of its branches or named steps. End it where it was begun.");
        }
        ScopeCompleter.end(binding, scope, null);
    }

    /** Returns nothing outside a saga. The state is the journal's, so it shows an abort by someone else. */
    public static Optional<Status> status(SagaBinding binding) throws SQLException {
        Scope current = binding.current();
        if (current == null) {
            return Optional.empty();
        }
        Scope saga = current.saga();
        return Optional.of(new Status(saga.id(), saga.name(), saga.execution().state(), saga.steps()));
    }

    /** The row of {@code SAGA STATUS}. {@code steps} counts the commits that stand, its children's included. */
    public record Status(String id, String name, SagaState state, long steps) {}
}
