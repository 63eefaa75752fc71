package io.sagajdbc.internal.workflow;

import io.sagajdbc.internal.support.EngineLog;
import io.sagajdbc.internal.support.Environment;
import io.sagajdbc.internal.support.Text;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** The sagas that a runtime has the code to resume, by name and version. */
public final class CodeRegistry {
    private final Environment environment;
    private final Map<Key, ResumableCode> all = new ConcurrentHashMap<>();
    private final List<Consumer<String>> finders = new CopyOnWriteArrayList<>();
    private volatile BooleanSupplier held = () -> false;

    public CodeRegistry(Environment environment) {
        this.environment = environment;
    }

    /**
     * While the condition holds, recovery resumes nothing and asks no finder: the application is starting or stopping.
     */
    public void holdWhile(BooleanSupplier condition) {
        held = condition;
    }

    /** Lets the finders load a saga's code, which may register the handlers that its compensation needs. */
    public void lookFor(String name) {
        if (!held.getAsBoolean()) {
            finders.forEach(finder -> finder.accept(name));
        }
    }

    public void register(String name, int version, ResumableCode code) {
        all.put(new Key(name, version), code);
    }

    public void unregister(String name, int version) {
        all.remove(new Key(name, version));
    }

    /** A finder is told a name that nobody has registered, and may register it. It is asked on every scan. */
    public void addFinder(Consumer<String> finder) {
        finders.add(finder);
    }

    public Optional<ResumableCode> find(String name, int version) {
        Key key = new Key(name, version);
        if (!all.containsKey(key)) {
            lookFor(name);
        }
        return Optional.ofNullable(all.get(key)).filter(ResumableCode::isReady);
    }

    /** Says so, once for each name and version, if it cannot. */
    public boolean canResume(String name, int version) {
        if (held.getAsBoolean()) {
            return false;
        }
        boolean found = find(name, version).isPresent();
        if (!found && environment.isFirstReportOf(new Key(name, version))) {
            EngineLog.MISSING_CODE
                    .logger()
                    .warn(
                            "A saga {}, version {}, is due to resume. This JVM does not have that code, or an instance to run it on, so it leaves the saga to one that does.",
                            Text.quoted(name),
                            version);
        }
        return found;
    }

    private record Key(String name, int version) {}
}
