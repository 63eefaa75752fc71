package io.sagajdbc.system.release;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.internal.testjvm.Built;
import io.sagajdbc.internal.testjvm.Jvm;
import io.sagajdbc.internal.testjvm.RunningJvm;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.jar.JarFile;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/**
 * An application's own copy of SagaJDBC comes before the agent's jar. So whoever upgrades the dependency and not the
 * {@code -javaagent} runs the old agent, and the code that it weaves, on the new engine.
 */
class OldAgentIT {
    private static final String METHODS = WovenApplication.Checkout.class.getName() + "#refuse";

    @TempDir
    Path folder;

    private TestDatabase database;

    @BeforeEach
    void stock(TestDatabase database) throws SQLException {
        this.database = database;
        database.execute("CREATE TABLE item (id INT PRIMARY KEY, stock INT)", "INSERT INTO item VALUES (1, 100)");
    }

    @OnEngines(H2)
    void weavesMethodsForTodaysLibrary() throws Exception {
        Jvm jvm = withOldAgent(Jvm.of(WovenApplication.class)).classPath(Built.driverWithDependencies());

        assertCheckout(jvm);
        assertOnlyTheAgentCameFromItsJar();
    }

    @OnEngines(H2)
    void weavesMethodsForTodaysLibraryInALoaderOfItsOwn() throws Exception {
        List<Path> application = new ArrayList<>(Built.vendorDrivers());
        application.addAll(List.of(Built.locationOf(WovenApplication.class), Built.driverJar()));
        Jvm container = Jvm.ofMainClass(WovenApplication.Container.class.getName())
                .classPath(List.of(Built.locationOf(WovenApplication.class)));

        assertCheckout(
                withOldAgent(container),
                application.stream().map(Path::toString).toArray(String[]::new));
    }

    @OnEngines(H2)
    void recoversAndResumesWithTodaysLibrary() throws Exception {
        Jvm jvm = withOldAgent(Jvm.of(WovenApplication.class).withDriver())
                .property("shop.url", database.remoteSagaUrl())
                .property("saga.url", database.remoteUrl())
                .property("saga.node", "shop");
        try (RunningJvm crashing = jvm.property("shop.do", "crash").start()) {
            assertThat(crashing.awaitExit()).as(crashing.output()).isEqualTo(WovenApplication.CRASHED);
        }
        assertThat(database.rows("SELECT stock FROM item")).containsExactly("69");

        try (RunningJvm restarted = jvm.property("shop.do", "nothing").start()) {
            restarted.awaitLine("engine " + currentVersion());
            assertThat(database.rows("SELECT state FROM saga_state WHERE name = 'orphan'"))
                    .as("before main: %s", restarted.output())
                    .containsExactly("COMPENSATED");
            Await.until(() -> assertThat(database.rows("SELECT state FROM saga_state WHERE id = 'delivery'"))
                    .as(restarted.output())
                    .containsExactly("COMPLETED"));
        }
        assertThat(database.rows("SELECT stock FROM item")).containsExactly("89");
        assertOnlyTheAgentCameFromItsJar();
    }

    /** A tool may keep woven classes, and hand them to a JVM that has today's agent. It must not weave them twice. */
    @OnEngines(H2)
    void classesThatItWoveRunUnderTodaysAgent() throws Exception {
        Path woven = folder.resolve("woven");
        withOldAgent(Jvm.of(WovenApplication.class))
                .option(ClassRecorder.option(folder.resolve("recorder.jar"), woven))
                .property("shop.url", database.remoteSagaUrl())
                .property("shop.do", "checkout")
                .run();
        database.execute("DELETE FROM saga_state", "DELETE FROM saga_log", "UPDATE item SET stock = 100");

        // Without saga.methods, only the saved class can make a saga of the method that it named.
        assertCheckout(Jvm.ofMainClass(WovenApplication.class.getName())
                .classPath(List.of(woven))
                .classPath(Built.vendorDrivers())
                .withAgent());
    }

    private Jvm withOldAgent(Jvm jvm) throws Exception {
        Path settings = Files.writeString(folder.resolve("saga.properties"), "saga.methods = " + METHODS);
        return jvm.option("-javaagent:" + Release.PREVIOUS.agentJar() + "=" + settings)
                .option("-Xlog:class+load:file=\"" + folder.resolve("classes.log") + "\"::filecount=0");
    }

    private void assertCheckout(Jvm jvm, String... arguments) throws Exception {
        String output = jvm.property("shop.url", database.remoteSagaUrl())
                .property("shop.do", "checkout")
                .run(arguments);

        assertThat(output.lines()).contains("engine " + currentVersion(), "placed 2 and again 2", "caught refused");
        assertThat(database.rows("SELECT stock FROM item")).containsExactly("98");
        assertThat(database.rows("SELECT name, state FROM saga_state"))
                .containsExactlyInAnyOrder("place|COMPLETED", METHODS + "|COMPENSATED");
    }

    /** The agent's jar holds a whole old engine, which would silently stand in for any class that today's has lost. */
    private void assertOnlyTheAgentCameFromItsJar() throws Exception {
        assertThat(Files.readAllLines(folder.resolve("classes.log")))
                .filteredOn(line -> line.endsWith("/saga-agent.jar"))
                .isNotEmpty()
                .allMatch(line -> line.matches(".* io\\.sagajdbc\\.internal\\.(agent|shaded\\.bytebuddy)\\..*"));
    }

    private static String currentVersion() throws Exception {
        try (JarFile jar = new JarFile(Built.driverJar().toFile())) {
            return jar.getManifest().getMainAttributes().getValue("Implementation-Version");
        }
    }
}
