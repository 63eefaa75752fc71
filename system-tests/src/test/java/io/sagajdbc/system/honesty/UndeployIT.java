package io.sagajdbc.system.honesty;

import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Built;
import io.sagajdbc.internal.testjvm.Jvm;
import io.sagajdbc.system.api.Bank;
import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** After {@code Sagas.shutdown}, nothing in a container's threads keeps an undeployed application's classes. */
class UndeployIT {
    @OnEngines(POSTGRESQL)
    void theClassLoaderOfTheMavenArtifactIsCollected(TestDatabase database) throws Exception {
        assertCollected(database, Built.driverWithDependencies());
    }

    @OnEngines(value = POSTGRESQL, onRequest = POSTGRESQL)
    void theClassLoaderOfTheSingleJarIsCollected(TestDatabase database) throws Exception {
        assertCollected(database, List.of(Built.driverJar()));
    }

    private static void assertCollected(TestDatabase database, List<Path> library) throws Exception {
        Bank.createTables(database);
        String classPath = Stream.concat(library.stream(), Stream.of(Built.locationOf(WebContainer.class)))
                .map(Path::toString)
                .collect(Collectors.joining(File.pathSeparator));

        String output = Jvm.of(WebContainer.class)
                // Soft references are cleared before memory runs out, so they are no leak.
                .option("-XX:SoftRefLRUPolicyMSPerMB=0")
                .run(database.remoteUrl(), classPath, "end", "abort", "fail", "detach");

        assertThat(database.rows("SELECT name, state FROM saga_state"))
                .containsExactlyInAnyOrder("end|COMPLETED", "abort|COMPENSATED", "fail|COMPENSATED", "detach|DETACHED");
        assertThat(output.lines())
                .contains("end: collected", "abort: collected", "fail: collected", "detach: collected");
    }
}
