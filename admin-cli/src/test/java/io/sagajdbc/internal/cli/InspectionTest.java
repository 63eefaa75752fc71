package io.sagajdbc.internal.cli;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.gson.JsonObject;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

class InspectionTest {
    private static final String PAY = "UPDATE accounts SET balance = balance - 5 WHERE id = 1";
    private static final String HOSTILE = "\u001b[2J\u009b1m\u202e\nFAKE";

    private Shop shop;

    @BeforeEach
    void openShop(TestDatabase db) throws SQLException {
        shop = new Shop(db);
    }

    @AfterEach
    void stopEngine() {
        SagaRuntime.getDefault().environment().clock().reset();
        Sagas.shutdown(Duration.ZERO);
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void listFiltersAndPages(TestDatabase db) throws SQLException {
        shop.run(Shop.saga("Überweisung_1", "old", "SAGA END", PAY));
        SagaRuntime.getDefault().environment().clock().advance(Duration.ofHours(2));
        shop.run(Shop.saga("ÜberweisungX1", "mid", "SAGA DETACH", PAY));
        shop.detached("new", PAY);

        assertThat(ids(db)).containsExactly("new", "mid", "old");
        assertThat(ids(db, "--state", "detached")).containsExactly("new", "mid");
        assertThat(ids(db, "--state", "parked,COMPLETED")).containsExactly("old");
        assertThat(ids(db, "--name", "ÜBERWEISUNG_1")).containsExactly("old");
        assertThat(ids(db, "--name", "Über*")).containsExactly("mid", "old");
        assertThat(ids(db, "--name", "%")).isEmpty();
        assertThat(ids(db, "--older-than", "1h")).containsExactly("old");
        assertThat(ids(db, "--newer-than", "1h")).containsExactly("new", "mid");
        assertThat(ids(db, "--limit", "2", "--page", "2")).containsExactly("old");
        Cli table = Cli.on(db, "list", "--limit", "1").exits(0);
        assertThat(table.out().lines()).hasSize(2).last().asString().matches("new +transfer +DETACHED +\\d+s");
        assertThat(table.err()).contains("--page 2");
    }

    private static List<String> ids(TestDatabase db, String... options) {
        return Cli.on(
                        db,
                        Stream.concat(Stream.of("list", "--json"), Stream.of(options))
                                .toArray(String[]::new))
                .exits(0)
                .fields("id");
    }

    @OnEngines(H2)
    void jsonListsEverySagaOnceHoweverMany(TestDatabase db) throws SQLException {
        shop.completed("first", PAY);
        db.execute("INSERT INTO saga_state (id, run, name, state, fence, created_at, attempts)"
                + " SELECT X, X, 'bulk', 'COMPLETED', 0, X / 7, 0 FROM SYSTEM_RANGE(1, 20050)");

        assertThat(new HashSet<>(ids(db))).hasSize(20_051);
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void readingCreatesNothing(TestDatabase db) throws SQLException {
        assertThat(Cli.on(db, "list", "--json").exits(0).out().strip()).isEqualTo("[]");
        assertThat(Cli.on(db, "show", "nope").fails(1)).contains("There is no saga 'nope'");
        Cli.on(db, "abort", "nope", "--yes").fails(1);
        Cli.on(db, "abort", "--all", "--yes").exits(0);
        Cli.on(db, "purge", "--yes").exits(0);
        Cli.on(db, "recover", "--yes").exits(0);
        Cli.on(db, "check").exits(0);

        assertThatThrownBy(() -> db.rows("SELECT * FROM saga_meta")).isInstanceOf(SQLException.class);
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void showExplainsAParkedSaga(TestDatabase db) throws SQLException {
        shop.parked("s");

        assertThat(Cli.on(db, "show", "s").exits(0).out().toLowerCase(Locale.ROOT))
                .containsSubsequence(
                        "saga s (transfer) is parked",
                        "conflict in",
                        "accounts.holder",
                        "1. step",
                        "accounts (id = 2)",
                        "balance: 200 → 207",
                        "undo: update",
                        "-- 7, 2",
                        "2. step",
                        "parked",
                        "holder: 'ada' → 'ours'",
                        "conflict",
                        "'ada' → 'ours', and now 'theirs'",
                        "abort by",
                        "resolve --keep");
        JsonObject json = Cli.on(db, "show", "s", "--json").object();
        assertThat(Cli.fields(json.get("conflicts"), "before", "after", "current"))
                .containsExactly("Ada|Ours|Theirs");
        assertThat(Cli.fields(json.get("steps"), "position", "status", "rows"))
                .containsExactly("1|STANDS|1", "2|PARKED|1");
    }

    @OnEngines(H2)
    void showDrawsTheTreeAndLimitsRows(TestDatabase db) throws SQLException {
        shop.detached(
                "s",
                "SAGA BEGIN 'leg'",
                PAY,
                "SAGA BEGIN 'inner'",
                PAY,
                "SAGA END",
                "SAGA END",
                "SAGA BEGIN 'leg'",
                PAY,
                "SAGA END",
                "DELETE FROM accounts");

        String shown = Cli.on(db, "show", "s", "--rows", "1").out();

        assertThat(shown.lines()
                        .filter(line -> line.matches(" *(\\w+/|\\d\\. step.*)"))
                        .map(line -> line.replaceFirst("(step).*", "$1")))
                .containsExactly("leg/", "  1. step", "  inner/", "    2. step", "leg/", "  3. step", "4. step");
        assertThat(shown).contains("and 1 more row;");
        assertThat(Cli.on(db, "abort", "s/1.1", "--yes").fails(1)).contains("is a part of the saga 's'");
    }

    @OnEngines(H2)
    void usersTextCannotSteerTheTerminal(TestDatabase db) throws SQLException {
        shop.run(Shop.saga(HOSTILE, "s" + HOSTILE, "SAGA DETACH", "UPDATE accounts SET holder = '" + HOSTILE + "'"));
        db.execute("UPDATE accounts SET holder = 'x" + HOSTILE + "'");

        for (Cli run : List.of(
                Cli.on(db, "abort", "--all", "--dry-run"),
                Cli.on(db, "abort", "--all", "--yes", "--reason", HOSTILE),
                Cli.on(db, "list"),
                Cli.on(db, "list", "--json"),
                Cli.on(db, "show", "s" + HOSTILE),
                Cli.on(db, "show", "s" + HOSTILE, "--json"),
                Cli.on(db, "show", HOSTILE),
                Cli.on(db, HOSTILE))) {
            assertThat(run.out() + run.err())
                    .contains("\\u001b")
                    .doesNotContain("\u001b", "\u009b", "\u202e", "\nFAKE");
        }
        assertThat(Cli.on(db, "list", "--json").fields("name")).containsExactly(HOSTILE);
    }

    @OnEngines(H2)
    void maskedValuesAppearNowhere(TestDatabase db) throws SQLException {
        db.execute(
                "CREATE TABLE cards (pan VARCHAR(30) PRIMARY KEY, pin VARCHAR(30), label VARCHAR(30))",
                "INSERT INTO cards VALUES ('secret-key', 'secret-old', 'plain')");
        try (Connection connection = db.connectSaga("saga.recover=false", "saga.mask=cards.pan");
                Statement statement = connection.createStatement();
                PreparedStatement declare = connection.prepareStatement(
                        "SAGA COMPENSATE WITH UPDATE cards SET label = ? WHERE pan = 'secret-literal'")) {
            statement.execute("SAGA BEGIN 'cards' ID 's'");
            statement.execute("UPDATE cards SET pin = 'secret-new', label = 'visible'");
            statement.execute("BEGIN");
            declare.setString(1, "secret-parameter");
            declare.execute();
            statement.execute(PAY);
            statement.execute("COMMIT");
            statement.execute("SAGA DETACH");
        }
        db.execute("UPDATE cards SET pin = 'secret-theirs'");
        String dry =
                Cli.on(db, "abort", "s", "--dry-run", "--mask", "PIN").exits(3).out();
        Cli.on(db, "abort", "s", "--yes").exits(3);

        for (String shown : List.of(
                dry,
                Cli.on(db, "show", "s", "--mask", "*.pin").out(),
                Cli.run("show", "s", "--json", "--url", db.sagaUrl("saga.mask=public.cards.pin"))
                        .out())) {
            assertThat(shown).doesNotContain("secret").contains("***", "plain");
        }
        assertThat(Cli.on(db, "show", "s").out()).contains("secret-theirs").doesNotContain("secret-key");
        assertThat(Cli.on(db, "show", "s", "--mask", "cards.*").out()).doesNotContain("secret", "plain");
    }

    @OnEngines(H2)
    void aSagaIsFollowedIntoItsOtherDatabase(TestDatabase db) throws SQLException {
        try (TestDatabase other = H2.createDatabase()) {
            Shop branch = new Shop(other);
            shop.run(List.of("SAGA BEGIN 'both' ID 's'", PAY));
            branch.run(List.of("UPDATE accounts SET holder = 'Remote' WHERE id = 2", "SAGA DETACH"));

            assertThat(Cli.on(other, "show", "s").fails(1)).contains("has its home in");
            assertThat(Cli.on(db, "show", "s").out()).contains("not among the URLs");
            Cli.on(db, "abort", "s", "--dry-run").exits(3);
            assertThat(Cli.on(db, "show", "s", "--url", other.url()).out()).contains("'Bob' → 'Remote'");
            assertThat(Cli.on(db, "--url", other.url(), "list", "--json", "--url", db.sagaUrl("saga.pool=4"))
                            .fields("id"))
                    .containsExactly("s");
            assertThat(Cli.on(db, "--url", other.url(), "abort", "s", "--dry-run")
                            .exits(0)
                            .out())
                    .contains("'Bob'");
            Cli.on(db, "abort", "s", "--yes", "--url", other.url()).exits(0);

            assertThat(shop.accounts()).isEqualTo(Shop.UNTOUCHED);
            assertThat(branch.accounts()).isEqualTo(Shop.UNTOUCHED);
        }
    }

    @OnEngines(H2)
    void damageIsSaidAndTheRestIsShown(TestDatabase db) throws SQLException {
        shop.detached("s", PAY, "DELETE FROM accounts WHERE id = 2");
        db.execute("UPDATE saga_log SET content = X'00' WHERE seq = (SELECT MIN(seq) FROM saga_log)");

        assertThat(Cli.on(db, "show", "s").exits(0).out())
                .containsSubsequence("1. step", "error: ", "2. step", "'Bob'");
        assertThat(Cli.on(db, "abort", "s", "--dry-run").exits(3).out()).contains("step 1 is damaged", "checksum");

        db.execute("UPDATE saga_log SET note = '{}' WHERE seq = (SELECT MAX(seq) FROM saga_log)");
        assertThat(Cli.on(db, "show", "s").exits(0).out()).containsSubsequence("2. step", "error: ", "damaged");
        assertThat(Cli.on(db, "abort", "s", "--dry-run").exits(3).out()).contains("step 2 is damaged");

        db.execute("UPDATE saga_state SET detail = '{', terms = '['");
        assertThat(Cli.on(db, "list").exits(0).out()).contains("damaged");
        assertThat(Cli.on(db, "show", "s").exits(0).out()).contains("damaged");
    }

    @OnEngines({POSTGRESQL, MYSQL, MARIADB})
    void aWrongLoginIsOneLineWithoutThePassword(TestDatabase db) {
        String bare = db.url().replaceAll("(user|password)=[^&]*&?", "");

        assertThat(Cli.run(Map.of("SAGA_PASSWORD", "hunter2-env"), null, "list", "--url", bare, "--user", "nobody")
                        .fails(1))
                .contains("Cannot use jdbc:", "nobody")
                .doesNotContain("hunter2");
        assertThat(Cli.run("show", "s", "--url", bare + "user=nobody&password=hunter2")
                        .fails(1))
                .contains("Cannot use jdbc:")
                .doesNotContain("hunter2");
    }
}
