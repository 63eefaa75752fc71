package io.sagajdbc.system.release;

import io.sagajdbc.internal.testdb.Prerequisites;
import io.sagajdbc.internal.testjvm.Built;
import io.sagajdbc.internal.testjvm.Jvm;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;

/** A built tree of the project, and the jars in it. */
enum Release {
    /** The last release, which {@code .ci/previous-release} builds from git history. */
    PREVIOUS,
    /** The working tree. */
    CURRENT;

    private static final int NOT_IN_HISTORY = 3;

    private static Path previousTree;

    Path driverJar() {
        return file("proxy-driver/target/saga-jdbc-all.jar");
    }

    Path agentJar() {
        return file("recovery-agent/target/saga-agent.jar");
    }

    Jvm sagactl() {
        return Jvm.ofJar(file("admin-cli/target/sagactl.jar"));
    }

    /** Runs a class of the tests with this release's driver, and no other copy of SagaJDBC. */
    Jvm application(Class<?> main) {
        return Jvm.of(main).classPath(List.of(driverJar()));
    }

    /** A file by its path from the top folder. Skips the calling test if the release cannot be had. */
    Path file(String path) {
        return this == CURRENT ? Built.file(path) : previousTree().resolve(path);
    }

    private static synchronized Path previousTree() {
        if (previousTree == null) {
            try {
                previousTree = buildPrevious();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
        return previousTree;
    }

    private static Path buildPrevious() throws IOException {
        Process script = new ProcessBuilder(
                        "bash", Built.file(".ci/previous-release").toString())
                .redirectErrorStream(true)
                .start();
        String output = new String(script.getInputStream().readAllBytes(), StandardCharsets.UTF_8).strip();
        int status = script.onExit().join().exitValue();
        if (status == NOT_IN_HISTORY) {
            throw Prerequisites.missing(output);
        } else if (status != 0) {
            throw new IllegalStateException("The last release could not be built:\n" + output);
        }
        return Path.of(output.substring(output.lastIndexOf('\n') + 1));
    }
}
