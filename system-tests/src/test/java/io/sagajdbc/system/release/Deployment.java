package io.sagajdbc.system.release;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.internal.testjvm.Built;
import io.sagajdbc.internal.testjvm.Jvm;
import io.sagajdbc.internal.testjvm.RunningJvm;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.Logger;

/** The two databases of a {@link ShopApplication}, and its JVMs. Closing it kills those that still run. */
final class Deployment implements AutoCloseable {
    /** The tables of format 1. */
    static final List<String> SIDE_TABLES = List.of(
            "saga_meta",
            "saga_state",
            "saga_log",
            "saga_lease",
            "saga_signal",
            "saga_ticket",
            "saga_guest",
            "saga_audit",
            "saga_lock",
            "saga_wait");

    final TestDatabase home;
    final TestDatabase away;

    private final List<RunningJvm> started = new ArrayList<>();

    /** What sagactl printed, and its exit status. */
    record Printed(int status, String text) {}

    Deployment(TestDatabase home) throws SQLException {
        this.home = home;
        this.away = home.engine().createDatabase();
        for (TestDatabase database : List.of(home, away)) {
            database.execute(
                    "CREATE TABLE item (id VARCHAR(40) PRIMARY KEY, stock INT, label VARCHAR(20))",
                    "CREATE TABLE refund (saga VARCHAR(40), charge VARCHAR(20), node VARCHAR(20), call_key VARCHAR(64))");
        }
    }

    /** Starts the application. The options are those of its JVM. */
    Node start(Release release, String name, String... options) throws IOException {
        Jvm jvm = release.application(ShopApplication.class)
                .classPath(List.of(Built.locationOf(HikariDataSource.class), Built.locationOf(Logger.class)))
                .property("saga.node", name);
        List.of(options).forEach(jvm::option);
        RunningJvm running = jvm.start(
                home.remoteSagaUrl("saga.rule.item.stock=counter", "saga.mask=refund.charge"),
                away.remoteSagaUrl("saga.rule.item.label=keep"));
        started.add(running);
        return new Node(name, running);
    }

    /** Runs a command with {@code --json} and {@code --yes}, on both databases if it can take two. */
    Printed sagactl(Release release, String... command) throws Exception {
        try (RunningJvm jvm = startSagactl(release, command)) {
            int status = jvm.awaitExit();
            return new Printed(status, jvm.output());
        }
    }

    RunningJvm startSagactl(Release release, String... command) throws IOException {
        List<String> arguments = new ArrayList<>(List.of(command));
        arguments.addAll(List.of("--json", "--yes", "--url", home.remoteUrl()));
        if (!List.of("check", "run", "schema").contains(command[0])) {
            arguments.addAll(List.of("--url", away.remoteUrl()));
        }
        return release.sagactl().start(arguments.toArray(String[]::new));
    }

    /** Waits until the only open sagas are those given. */
    void awaitOpen(String... ids) throws Exception {
        Await.until(
                () -> assertThat(home.rows("SELECT id FROM saga_state WHERE state NOT IN ('COMPLETED', 'COMPENSATED')"))
                        .as(this::describe)
                        .containsExactlyInAnyOrder(ids));
    }

    private String describe() {
        StringBuilder text = new StringBuilder();
        try {
            text.append(String.join("\n", home.rows("SELECT id, state, detail FROM saga_state ORDER BY id")));
        } catch (SQLException e) {
            text.append(e);
        }
        started.forEach(jvm -> text.append("\n\nA JVM printed:\n").append(jvm.output()));
        return text.toString();
    }

    @Override
    public void close() throws SQLException {
        started.forEach(RunningJvm::close);
        away.close();
    }

    /** One JVM of the application. */
    final class Node {
        final String name;
        final RunningJvm jvm;

        private Node(String name, RunningJvm jvm) {
            this.name = name;
            this.jvm = jvm;
        }

        /** Sends a command of {@link ShopApplication}, and waits for its answer. */
        String ask(String command) throws Exception {
            jvm.send(command);
            return jvm.awaitLine("answer: ").substring("answer: ".length());
        }

        /** Kills the JVM. Its leases are then made to run out, which spares the test half a minute. */
        void kill() throws SQLException {
            jvm.kill();
            for (TestDatabase database : List.of(home, away)) {
                database.execute("UPDATE saga_lease SET expires_at = 0 WHERE node = '" + name + "'");
            }
        }
    }
}
