package io.sagajdbc.mysql;

import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.Sagas;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.PrivateServer;
import io.sagajdbc.internal.testdb.TestDatabase;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.extension.ExtendWith;

/** Capture under what only an administrator can set up, each on a server of its own. */
@ExtendWith(StopsEngine.class)
class ServerSetUpTest {
    /** The second at which the test zone's clocks go back an hour. */
    private static final long CHANGE = 1_700_000_000;

    @OnEngines({MYSQL, MARIADB})
    void worksAcrossDaylightSavingAndWithFewPrivileges(TestDatabase shared) throws Exception {
        try (PrivateServer server = shared.engine().startPrivateServer()) {
            twoInstantsWithOneLocalTimeStayApart(server.createDatabase());
            localTimesAndInstantsBothComeBack(server.createDatabase());
            triggersThatTheUserCannotSeeAreHeeded(server.createDatabase());
            Sagas.shutdown(Duration.ZERO);
        }
    }

    private static void twoInstantsWithOneLocalTimeStayApart(TestDatabase db) throws SQLException {
        db.execute(
                "INSERT INTO mysql.time_zone VALUES (1, 'N')",
                "INSERT INTO mysql.time_zone_name VALUES ('Test/Zone', 1)",
                "INSERT INTO mysql.time_zone_transition_type VALUES (1, 0, 7200, 1, 'S'), (1, 1, 3600, 0, 'W')",
                "INSERT INTO mysql.time_zone_transition VALUES (1, 1000000000, 0), (1, " + CHANGE + ", 1)",
                "SET time_zone = '+00:00'",
                "CREATE TABLE t (at TIMESTAMP DEFAULT '2001-01-01' PRIMARY KEY, copy TIMESTAMP(3) NULL, n INT)",
                "CREATE TABLE c (at TIMESTAMP DEFAULT '2001-01-01' PRIMARY KEY, FOREIGN KEY (at) REFERENCES t (at) ON DELETE CASCADE)",
                "INSERT INTO t SELECT FROM_UNIXTIME(s), FROM_UNIXTIME(s), s FROM (SELECT %d s UNION SELECT %d) both_sides"
                        .formatted(CHANGE - 1800, CHANGE + 1800),
                "INSERT INTO c SELECT at FROM t");
        String contents = "SELECT UNIX_TIMESTAMP(at), UNIX_TIMESTAMP(copy), n FROM t"
                + " UNION ALL SELECT UNIX_TIMESTAMP(at), 0, 0 FROM c ORDER BY 1, 2";
        List<String> before = db.rows(contents);
        try (Client saga = Client.inSaga(db.sagaUrl())) {
            saga.run("SET time_zone = 'Test/Zone'");
            assertThat(saga.number("SELECT COUNT(DISTINCT CONCAT(at)) FROM t")).isEqualTo(1);
            assertThat(saga.update("UPDATE t SET copy = NULL, n = 0")).isEqualTo(2);
            assertThat(saga.update("UPDATE t SET n = 5 WHERE RAND() < 2")).isEqualTo(2);
            assertThat(saga.update("DELETE FROM t")).isEqualTo(2);
            assertThat(saga.number("SELECT COUNT(*) FROM c")).isZero();
            assertThat(saga.number("SELECT @@foreign_key_checks + @@unique_checks"))
                    .isEqualTo(2);
            saga.run("SAGA ABORT");
        }
        assertThat(db.rows(contents)).isEqualTo(before);
    }

    /** The clocks go back at 00:13 local time, so an hour's error also moves a date. */
    private static void localTimesAndInstantsBothComeBack(TestDatabase db) throws SQLException {
        long summerNight = CHANGE - 100 * 86_400;
        long winterNight = CHANGE + 50 * 86_400;
        List<Long> instants = List.of(
                summerNight,
                CHANGE - 3600,
                CHANGE - 1800,
                CHANGE - 1,
                CHANGE,
                CHANGE + 1800,
                CHANGE + 3599,
                CHANGE + 3600,
                winterNight);
        db.execute(
                "CREATE TABLE keyed (at TIMESTAMP DEFAULT '2001-01-01' PRIMARY KEY, n INT, clock DATETIME AS (at) STORED)",
                "CREATE TABLE loose (at TIMESTAMP NULL, clock DATETIME AS (at) STORED)",
                "CREATE TABLE two (id INT PRIMARY KEY, made TIMESTAMP NULL, seen TIMESTAMP NULL, day DATE AS (DATE(made)) STORED)",
                "SET time_zone = '+02:00'",
                "INSERT INTO two (id, made, seen) VALUES (1, FROM_UNIXTIME(%d), FROM_UNIXTIME(%d))"
                        .formatted(summerNight, CHANGE + 1800));
        for (long second : instants) {
            db.execute(
                    "SET time_zone = '%s'".formatted(second < CHANGE ? "+02:00" : "+01:00"),
                    "INSERT INTO keyed (at, n) VALUES (FROM_UNIXTIME(%1$d), %1$d)".formatted(second),
                    "INSERT INTO loose (at) VALUES (FROM_UNIXTIME(%d))".formatted(second));
        }
        String contents = "SELECT UNIX_TIMESTAMP(at), n, CONCAT(clock) FROM keyed"
                + " UNION ALL SELECT UNIX_TIMESTAMP(at), 0, CONCAT(clock) FROM loose"
                + " UNION ALL SELECT UNIX_TIMESTAMP(made), UNIX_TIMESTAMP(seen), CONCAT(day) FROM two ORDER BY 1, 2";
        List<String> before = db.rows(contents);
        assertThat(before).contains("%1$d|%1$d|2023-11-14 23:43:20".formatted(CHANGE + 1800));
        for (String options : List.of("useServerPrepStmts=false", "useServerPrepStmts=true")) {
            try (Client saga = Client.inSaga(db.sagaUrl(options))) {
                saga.run(
                        "SET time_zone = 'Test/Zone'",
                        "UPDATE keyed SET n = 1 WHERE n = " + (CHANGE + 1800),
                        "UPDATE keyed SET n = 2",
                        "DELETE FROM keyed WHERE UNIX_TIMESTAMP(at) IN (%d, %d)"
                                .formatted(CHANGE - 1800, CHANGE + 1800),
                        "INSERT INTO keyed (at, n) VALUES ('2023-11-14 23:43:20', 3)",
                        "DELETE FROM keyed",
                        "INSERT INTO loose (at) VALUES ('2023-11-14 23:43:20')",
                        "DELETE FROM loose",
                        "DELETE FROM two",
                        "SAGA ABORT");
            }
            assertThat(db.rows(contents)).isEqualTo(before);
        }
    }

    private static void triggersThatTheUserCannotSeeAreHeeded(TestDatabase db) throws SQLException {
        db.execute(
                "CREATE USER clerk IDENTIFIED BY 'throwaway'",
                "GRANT SELECT, INSERT, UPDATE, DELETE, CREATE ON " + db.name() + ".* TO clerk",
                "CREATE TABLE t (id INT PRIMARY KEY, n INT, twice INT)",
                "CREATE TABLE c (id INT PRIMARY KEY, FOREIGN KEY (id) REFERENCES t (id) ON DELETE CASCADE)",
                "INSERT INTO t VALUES (1, 1, 2), (2, 2, 4)",
                "INSERT INTO c VALUES (2)",
                "CREATE TRIGGER i BEFORE INSERT ON t FOR EACH ROW SET NEW.twice = NEW.n * 2, NEW.id = ABS(NEW.id)",
                "CREATE TRIGGER u BEFORE UPDATE ON t FOR EACH ROW SET NEW.twice = NEW.n * 2");
        String url = db.sagaUrl()
                .replaceFirst("user=[^&]*", "user=clerk")
                .replaceFirst("password=[^&]*", "password=throwaway");
        try (Client saga = Client.inSaga(url)) {
            saga.run(
                    "INSERT INTO t VALUES (3, 3, 0)",
                    "INSERT INTO t VALUES (-4, 4, 0)",
                    "UPDATE t SET n = 7 WHERE id = 1",
                    "REPLACE INTO t VALUES (-1, 8, 0)",
                    "INSERT INTO t VALUES (-1, 0, 0), (-5, 0, 0) ON DUPLICATE KEY UPDATE n = 9",
                    "DELETE FROM t WHERE id = 2",
                    "SAGA ABORT");
        }
        assertThat(db.rows("SELECT * FROM t LEFT JOIN c USING (id)  ORDER BY id"))
                .containsExactly("1|1|2", "2|2|4");
        assertThat(db.rows("SELECT * FROM c")).containsExactly("2");
    }
}
