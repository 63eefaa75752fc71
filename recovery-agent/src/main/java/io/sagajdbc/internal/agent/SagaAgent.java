package io.sagajdbc.internal.agent;

import io.sagajdbc.internal.engine.Definitions;
import io.sagajdbc.internal.engine.Engine;
import io.sagajdbc.internal.settings.Setting;
import io.sagajdbc.internal.settings.Settings;
import io.sagajdbc.internal.support.Threads;
import java.lang.instrument.Instrumentation;
import java.sql.SQLException;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** The entry of {@code -javaagent:saga-agent.jar[=settings.properties]}. */
public final class SagaAgent {
    private static final AtomicBoolean INSTALLED = new AtomicBoolean();
    private static final AtomicReference<@Nullable Startup> WAITING_FOR_LAUNCHER = new AtomicReference<>();

    private SagaAgent() {}

    /** Bad settings stop the JVM, since the application would otherwise run without the sagas that it counts on. */
    public static void premain(@Nullable String settingsFile, Instrumentation instrumentation) {
        if (INSTALLED.getAndSet(true)) {
            AgentWarnings.warn("The agent is given twice. The second one and its argument are ignored.");
            return;
        }
        reportOtherVersion();
        try {
            if (settingsFile != null && !settingsFile.isEmpty()) {
                Settings.addDefaults(SettingsFile.read(settingsFile));
            }
            install(Settings.ofJvm(), instrumentation);
        } catch (SQLException | IllegalArgumentException e) {
            AgentWarnings.warn(String.valueOf(e.getMessage()));
            System.exit(1);
        }
    }

    /** Called by the {@code main} method that a launcher starts; see {@link StartClassHook}. */
    public static void beforeMain(Class<?> application) {
        Startup startup = WAITING_FOR_LAUNCHER.getAndSet(null);
        if (startup != null) {
            startup.run(application.getClassLoader());
        }
    }

    private static void install(Settings settings, Instrumentation instrumentation) throws SQLException {
        NamedMethods named = new NamedMethods(settings.list(Setting.METHODS));
        SagaFinder finder = new SagaFinder(named);
        Startup startup = new Startup(settings, named, finder);
        instrumentation.addTransformer(new SagaTransformer(named, finder));
        Definitions.addFinder(finder);
        Engine.watchOnConnect();
        shutDownAtExit(settings);

        Optional<StartClassHook> hook = StartClassHook.ifLaunched();
        if (hook.isPresent()) {
            WAITING_FOR_LAUNCHER.set(startup);
            instrumentation.addTransformer(hook.get());
        } else {
            startup.run(ClassLoader.getSystemClassLoader());
        }
    }

    /** An engine of release 1.0.0 on the class path cannot do this, and keeps its leases until they run out. */
    private static void shutDownAtExit(Settings settings) {
        try {
            Runtime.getRuntime().addShutdownHook(Threads.named("exit").newThread(Engine.exitHook(settings)));
        } catch (NoSuchMethodError olderEngine) {
            AgentWarnings.warn("The engine on the class path does not give up its leases when the JVM exits.");
        }
    }

    /** The application's class path comes before the agent's jar, so its copy of the engine is the one in use. */
    private static void reportOtherVersion() {
        String agent = SagaAgent.class.getPackage().getImplementationVersion();
        String engine = Engine.class.getPackage().getImplementationVersion();
        if (engine != null && !engine.equals(agent)) {
            AgentWarnings.warn("The agent is version " + agent + ", but the class path holds SagaJDBC " + engine
                    + ". Use one version for both.");
        }
    }
}
