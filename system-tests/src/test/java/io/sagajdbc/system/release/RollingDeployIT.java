package io.sagajdbc.system.release;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.system.release.Deployment.Node;
import io.sagajdbc.system.release.Deployment.Printed;
import java.sql.SQLException;
import java.util.List;

/**
 * Runs the last release beside the working tree on one journal. The old JVM is killed with sagas in every state, and the
 * new one finishes them. Then the deploy is rolled back, and the old release finishes what the new one leaves.
 */
class RollingDeployIT {
    private Deployment shop;

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void eachReleaseFinishesWhatTheOtherLeft(TestDatabase database) throws Exception {
        try (Deployment deployment = new Deployment(database)) {
            shop = deployment;
            Node old = shop.start(Release.PREVIOUS, "old");
            Node current = shop.start(Release.CURRENT, "new");
            assertThat(old.ask("version")).isNotEqualTo(current.ask("version"));
            handOver(old, current, Release.CURRENT);

            Node rolledBack = shop.start(Release.PREVIOUS, "back");
            assertThat(rolledBack.ask("version")).isNotEqualTo(current.ask("version"));
            handOver(current, rolledBack, Release.PREVIOUS);
        }
    }

    private void handOver(Node dying, Node heir, Release heirsRelease) throws Exception {
        String batch = dying.name;
        dying.ask("leave " + batch);
        assertLeftAsTheyWere(batch);
        dying.ask("begin " + batch + " nap");
        dying.kill();

        heir.ask("carry-on " + batch);
        shop.awaitOpen(batch + "-conflict");
        assertResults(dying, heir);

        Printed resolved = shop.sagactl(heirsRelease, "resolve", batch + "-conflict", "--keep");
        assertThat(resolved.status()).as(resolved.text()).isZero();
        Printed undone = shop.sagactl(heirsRelease, "undo", batch + "-completed");
        assertThat(undone.status()).as(undone.text()).isZero();

        assertFinished(batch);
        assertRefunds(dying, heir);
    }

    /** The other release has been watching, and has taken nothing from a JVM that is alive. */
    private void assertLeftAsTheyWere(String batch) throws SQLException {
        assertThat(sagas(batch))
                .containsExactlyInAnyOrder(
                        "plain|RUNNING|null|null",
                        "declared|RUNNING|98|item",
                        "handlers|RUNNING|99|item",
                        "nested|RUNNING|97|item",
                        "two-databases|RUNNING|99|item",
                        "aborting|COMPENSATING|99|item",
                        "aborted|COMPENSATED|100|item",
                        "conflict|PARKED|99|theirs",
                        "conflict-rival|COMPLETED|null|null",
                        "detached|DETACHED|97|item",
                        "resume|RUNNING|98|item",
                        "forward|RUNNING|99|item",
                        "signals|DETACHED|99|item",
                        "sleep|DETACHED|99|item",
                        "failing|PARKED|99|item",
                        "completed|COMPLETED|99|item");
        assertThat(shop.away.rows("SELECT id FROM item")).containsExactly(batch + "-two-databases");
        assertThat(shop.home.rows("SELECT saga_id FROM saga_lock")).contains(batch + "-detached");
    }

    /** A finished step answers from the other release's journal, and only the rest runs on the heir. */
    private static void assertResults(Node dead, Node heir) throws Exception {
        List<String> results = List.of(
                "resume: branch DEAD, optional false, hotel DEAD, second HEIR",
                "forward: failure DEAD, child DEAD, ship DEAD, intact true, last HEIR",
                "signals: go HEIR, early DEAD, last HEIR",
                "nap: first DEAD, last HEIR",
                "failing: first DEAD, last HEIR",
                "completed: DEAD");
        for (String result : results) {
            String saga = result.substring(0, result.indexOf(':'));
            assertThat(saga + ": " + heir.ask("run " + dead.name + " " + saga))
                    .isEqualTo(result.replace("DEAD", dead.name).replace("HEIR", heir.name));
        }
    }

    private void assertFinished(String batch) throws SQLException {
        assertThat(sagas(batch))
                .containsExactlyInAnyOrder(
                        "plain|COMPENSATED|100|item",
                        "declared|COMPENSATED|1100|also",
                        "handlers|COMPENSATED|100|item",
                        "nested|COMPENSATED|100|item",
                        "two-databases|COMPENSATED|100|item",
                        "aborting|COMPENSATED|100|item",
                        "aborted|COMPENSATED|100|item",
                        "conflict|COMPENSATED|100|theirs",
                        "conflict-rival|COMPLETED|null|null",
                        "detached|COMPLETED|98|attached",
                        "resume|COMPLETED|98|item",
                        "forward|COMPLETED|98|item",
                        "signals|COMPLETED|98|item",
                        "nap|COMPLETED|98|item",
                        "sleep|COMPENSATED|100|item",
                        "failing|COMPLETED|98|item",
                        "completed|COMPENSATED|100|item");
        assertThat(shop.home.rows("SELECT id FROM item WHERE label = 'new'")).isEmpty();
        assertThat(shop.away.rows("SELECT id FROM item")).isEmpty();
        assertThat(shop.home.rows("SELECT saga_id FROM saga_lock")).isEmpty();
    }

    /** Each handler ran once, with the argument and the idempotency key that the other release recorded. */
    private void assertRefunds(Node dead, Node heir) throws SQLException {
        String batch = dead.name;
        assertThat(shop.home.rows("SELECT saga, charge, node FROM refund WHERE saga LIKE '" + batch + "-%'"))
                .containsExactlyInAnyOrder(
                        batch + "-handlers|fee|" + heir.name,
                        batch + "-handlers|charge|" + heir.name,
                        batch + "-handlers|unknown|" + heir.name,
                        batch + "-aborting|charge|" + heir.name,
                        batch + "-resume|unknown|" + dead.name,
                        batch + "-resume|charge|" + heir.name);
        List<String> key = shop.home.rows(
                "SELECT call_key FROM refund WHERE saga = '" + batch + "-handlers' AND charge = 'unknown'");
        assertThat(dead.jvm.output().lines()).contains("key of " + batch + "-handlers: " + key.get(0));
    }

    /** Each saga of a batch: its id without the batch, its state, and its item's stock and label. */
    private List<String> sagas(String batch) throws SQLException {
        return shop
                .home
                .rows("SELECT s.id, s.state, i.stock, i.label FROM saga_state s LEFT JOIN item i ON i.id = s.id"
                        + " WHERE s.id LIKE '" + batch + "-%'")
                .stream()
                .map(row -> row.substring(batch.length() + 1))
                .toList();
    }
}
