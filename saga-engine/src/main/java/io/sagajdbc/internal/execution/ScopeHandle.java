package io.sagajdbc.internal.execution;

import io.sagajdbc.SagaScope;
import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.support.SqlAction;
import io.sagajdbc.internal.support.SqlCall;

/** The Java API's hold on a scope. */
public final class ScopeHandle implements SagaScope {
    private final SagaBinding binding;
    private final Scope scope;

    private boolean finished;

    ScopeHandle(SagaBinding binding, Scope scope) {
        this.binding = binding;
        this.scope = scope;
    }

    public static SagaScope begin(ExecutionContext context, SagaSpec spec) {
        SagaBinding binding = context.binding();
        ScopeStarter.Start start = SqlCall.unchecked(() -> ScopeStarter.begin(context, binding, spec, null, () -> {
            throw SqlStates.misuse("A saga can resume only if recovery can find its code. Use Sagas.define or @Saga.");
        }));
        if (start instanceof ScopeStarter.Begun begun) {
            return new ScopeHandle(binding, begun.scope());
        }
        throw ((ScopeStarter.Duplicate) start).error();
    }

    @Override
    public String id() {
        return scope.id();
    }

    @Override
    public void end() {
        finish(() -> ScopeCompleter.end(binding, scope, null));
    }

    @Override
    public void abort() {
        finish(() -> {
            if (scope.finish() == Scope.Finish.ENDED || scope.finish() == Scope.Finish.DETACHED) {
                throw SqlStates.misuse(scope.execution().label() + " has left this scope. Use Sagas.abort(id) for a"
                        + " detached saga, or `sagactl undo` for a completed one.");
            }
            ScopeAborter.abort(binding, scope);
        });
    }

    @Override
    public void close() {
        if (!finished && (scope.finish() == null || binding.holds(scope))) {
            finish(() -> ScopeAborter.abort(binding, scope, "its scope was closed without end()", true));
        }
    }

    private void finish(SqlAction how) {
        SqlCall.runUnchecked(() -> {
            if (!binding.equals(scope.execution().context().binding())) {
                throw SqlStates.misuse(scope.execution().label() + " is bound to the thread that began it. End it"
                        + " there; from another thread, use Sagas.abort(id).");
            }
            finished = true;
            how.run();
        });
    }
}
