package io.sagajdbc.internal.compensation;

import io.sagajdbc.Compensation;
import io.sagajdbc.internal.model.Json;
import io.sagajdbc.internal.support.Text;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The compensation handlers that this JVM has, by name. */
public final class HandlerRegistry {
    private final Map<String, Registered<?>> handlers = new ConcurrentHashMap<>();

    /** A later handler of the same name replaces the earlier, as when an application is reloaded. */
    public <A> void register(String name, Class<A> argument, Compensation.Handler<A> handler) {
        handlers.put(name, new Registered<>(argument, handler));
    }

    public void unregister(String name) {
        handlers.remove(name);
    }

    /** Returns an action that puts the present handlers back, once an application that replaced them has stopped. */
    public Runnable snapshot() {
        Map<String, Registered<?>> present = Map.copyOf(handlers);
        return () -> handlers.putAll(present);
    }

    public boolean has(String name) {
        return handlers.containsKey(name);
    }

    void run(String name, @Nullable String argument, Compensation.Context context) throws Exception {
        Objects.requireNonNull(handlers.get(name), name).run(name, argument, context);
    }

    private record Registered<A>(Class<A> type, Compensation.Handler<A> handler) {
        void run(String name, @Nullable String json, Compensation.Context context) throws Exception {
            handler.compensate(Json.readAs(json, type, "The argument of " + Text.quoted(name)), context);
        }
    }
}
