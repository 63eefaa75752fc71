package io.sagajdbc.system.release;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertAll;

import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.system.release.Deployment.Node;
import io.sagajdbc.system.release.Deployment.Printed;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/**
 * Has the last release and the working tree run the same sagas, and compares what they wrote to the side tables. A
 * difference is a change of the journal's format. If the last release can safely ignore it, name it in {@link
 * AddedFields}.
 */
class StoredBytesIT {
    private static final String KINDS =
            "STEP REMOTE INPUT INTENT DONE FAILED SAVEPOINT FORK JOINED WAIT ROLLBACK REWIND TOKEN ENTERED LEFT";
    private static final String JSON_FIELDS = "name within op value error irrevocable key answers compensations rules"
            + " database label after ordinal ranges until signal sql parameters names handlers argument"
            + " reason parked result frames recovery version locked mask";

    private record Written(List<String> atTheKill, List<String> atTheEnd) {}

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void bothReleasesWriteTheSameRows(TestDatabase database) throws Exception {
        // The runs share their databases, because a step's changes name the schema.
        try (Deployment shop = new Deployment(database)) {
            Written previous = play(shop, Release.PREVIOUS);
            assertCoversTheFormat(previous);
            empty(shop);
            Written current = play(shop, Release.CURRENT);

            assertAll(
                    () -> assertSame("when the JVM is killed", previous.atTheKill(), current.atTheKill()),
                    () -> assertSame("after recovery", previous.atTheEnd(), current.atTheEnd()));
        }
    }

    private static Written play(Deployment shop, Release release) throws Exception {
        Node first = shop.start(release, "first");
        first.ask("leave a");
        List<String> atTheKill = JournalDump.of(shop, release);
        first.kill();

        Node second = shop.start(release, "second");
        second.ask("begin a nap");
        second.ask("carry-on a");
        shop.awaitOpen("a-conflict");
        second.kill();
        Printed resolved = shop.sagactl(release, "resolve", "a-conflict", "--restore", "--reason", "ours was right");
        assertThat(resolved.status()).as(resolved.text()).isZero();
        return new Written(atTheKill, JournalDump.of(shop, release));
    }

    private static void assertCoversTheFormat(Written written) {
        String all = String.join("\n", written.atTheKill()) + String.join("\n", written.atTheEnd());
        assertThat(KINDS.split(" ", -1)).allMatch(kind -> all.contains("kind=" + kind + ","), "is written");
        assertThat(JSON_FIELDS.split(" ", -1)).allMatch(field -> all.contains("\"" + field + "\":"), "is written");
        assertThat(Deployment.SIDE_TABLES)
                .filteredOn(table -> !all.contains(" " + table + " "))
                .containsExactly("saga_wait");
    }

    /** Reports only the rows that differ, since there are hundreds. */
    private static void assertSame(String when, List<String> previous, List<String> current) {
        List<String> onlyCurrent = new ArrayList<>(current);
        List<String> differences = new ArrayList<>();
        for (String row : previous) {
            if (!onlyCurrent.remove(row)) {
                differences.add("\n- " + row);
            }
        }
        onlyCurrent.forEach(row -> differences.add("\n+ " + row));
        assertThat(differences)
                .as("Rows of only the last release (-) or only the working tree (+), %s", when)
                .isEmpty();
    }

    private static void empty(Deployment shop) throws SQLException {
        for (TestDatabase database : List.of(shop.home, shop.away)) {
            database.execute(
                    "DROP TABLE " + String.join(", ", Deployment.SIDE_TABLES),
                    "DELETE FROM item",
                    "DELETE FROM refund");
        }
    }
}
