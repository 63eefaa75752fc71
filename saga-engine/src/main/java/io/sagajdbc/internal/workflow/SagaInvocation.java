package io.sagajdbc.internal.workflow;

import io.sagajdbc.SagaException;
import io.sagajdbc.SagaState;
import io.sagajdbc.internal.execution.ExecutionContext;
import io.sagajdbc.internal.execution.SagaBinding;
import io.sagajdbc.internal.execution.SagaSpec;
import io.sagajdbc.internal.execution.Scope;
import io.sagajdbc.internal.execution.ScopeAborter;
import io.sagajdbc.internal.execution.ScopeCompleter;
import io.sagajdbc.internal.execution.ScopeStarter;
import io.sagajdbc.internal.model.Json;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.support.SqlCall;
import io.sagajdbc.internal.support.Text;
import java.lang.reflect.Type;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** One call of code that is a saga: it ends when the code returns, and fails when the code throws. */
public sealed interface SagaInvocation {
    /** Begins the saga, unless one of its id has completed before. */
    static SagaInvocation begin(ExecutionContext context, SagaSpec spec, Type resultType, SqlCall<String> input) {
        return SqlCall.unchecked(() -> {
            SagaBinding binding = context.binding();
            ScopeStarter.Start start = ScopeStarter.begin(context, binding, spec, null, input);
            if (start instanceof ScopeStarter.Duplicate duplicate) {
                if (duplicate.first().state() != SagaState.COMPLETED) {
                    throw duplicate.error();
                }
                return new Repeated(
                        Json.readValue(duplicate.first().detail().result(), resultType, resultName(spec.name())));
            }
            return new Running(binding, ((ScopeStarter.Begun) start).scope(), resultType);
        });
    }

    private static String resultName(String saga) {
        return "The result of " + Text.quoted(saga);
    }

    default void returned(@Nullable Object result) {}

    /** Never throws, so that the code's own failure reaches its caller. */
    default void threw(Throwable failure) {}

    /** A call whose saga someone further out has begun and will finish. */
    record Inner() implements SagaInvocation {}

    /** A saga of this id has completed before. The code must not run, and this is its answer. */
    record Repeated(@Nullable Object result) implements SagaInvocation {}

    /** A call that finishes its saga, unless the code has itself ended, aborted or detached it. */
    record Running(SagaBinding binding, Scope scope, Type resultType) implements SagaInvocation {
        @Override
        public void returned(@Nullable Object result) {
            SagaHeader saga = scope.execution().header();
            String json;
            try {
                // A result is kept for a second caller, and so only where the id was chosen.
                json = scope.parent() != null || saga.id().equals(saga.run())
                        ? null
                        : Json.writeValue(result, resultType, resultName(saga.name()), Json.VALUE_LIMIT);
            } catch (SQLException e) {
                threw(e);
                throw new SagaException(e);
            }
            if (isOpen()) {
                SqlCall.runUnchecked(() -> ScopeCompleter.end(binding, scope, json));
            }
        }

        @Override
        public void threw(Throwable failure) {
            if (isOpen()) {
                String what = failure instanceof SagaException
                        ? Text.printable(String.valueOf(failure.getMessage()))
                        : Text.describe(failure);
                ScopeAborter.fail(binding, scope, "its code threw: " + what);
            }
        }

        private boolean isOpen() {
            return scope.finish() == null || binding.holds(scope);
        }
    }
}
