package io.sagajdbc.internal.compensation;

import io.sagajdbc.Compensation;
import io.sagajdbc.internal.journal.JournalSchema;
import io.sagajdbc.internal.model.DeclaredCompensation;
import io.sagajdbc.internal.model.Json;
import io.sagajdbc.internal.support.Backoff;
import io.sagajdbc.internal.support.RetryPolicy;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/** A compensation's handler and its alternates. */
public record HandlerChain(Class<?> argument, List<DeclaredCompensation.Handler> handlers) {
    private static final RetryPolicy DEFAULT =
            new RetryPolicy(3, new Backoff(Duration.ofMillis(100), Duration.ofSeconds(10)));

    public static <A> HandlerChain register(
            HandlerRegistry registry, String name, Class<A> argument, Compensation.Handler<A> handler)
            throws SQLException {
        Text.checkedName("A compensation's name", name, JournalSchema.NAME_LENGTH);
        Json.checkReadable(argument, "The argument of " + Text.quoted(name));
        registry.register(name, argument, Objects.requireNonNull(handler));
        return new HandlerChain(argument, List.of(handler(name, DEFAULT)));
    }

    private static DeclaredCompensation.Handler handler(String name, RetryPolicy retry) {
        Backoff backoff = retry.backoff();
        return new DeclaredCompensation.Handler(
                name,
                retry.attempts(),
                backoff.first().toMillis(),
                backoff.longest().toMillis());
    }

    public HandlerChain withRetry(RetryPolicy retry) {
        List<DeclaredCompensation.Handler> changed = new ArrayList<>(handlers);
        changed.add(handler(changed.remove(changed.size() - 1).name(), retry));
        return new HandlerChain(argument, List.copyOf(changed));
    }

    public HandlerChain then(HandlerChain alternate) {
        return new HandlerChain(
                argument,
                Stream.concat(handlers.stream(), alternate.handlers.stream()).toList());
    }

    /** With the step's result for its argument. */
    public DeclaredCompensation declare() {
        return DeclaredCompensation.ofHandlers(handlers, null);
    }

    /** An argument that could not be read back is refused now, not found out when it is needed. */
    public DeclaredCompensation declare(Object value) throws SQLException {
        String what = "The argument of " + Text.quoted(handlers.get(0).name());
        String json = Json.writeValue(value, argument, what, Json.VALUE_LIMIT);
        Json.readValue(json, argument, what);
        return DeclaredCompensation.ofHandlers(handlers, json);
    }
}
