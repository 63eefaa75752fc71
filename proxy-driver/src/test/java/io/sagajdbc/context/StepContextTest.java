package io.sagajdbc.context;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static io.sagajdbc.internal.testdb.TestEngine.MARIADB;
import static io.sagajdbc.internal.testdb.TestEngine.MARIADB_CONNECTOR_J;
import static io.sagajdbc.internal.testdb.TestEngine.MYSQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL_14;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import com.zaxxer.hikari.util.DriverDataSource;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.compensation.CompensationRehearsal;
import io.sagajdbc.internal.dialect.Dialects;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.dialect.SessionContexts;
import io.sagajdbc.internal.jdbc.connect.Databases;
import io.sagajdbc.internal.jdbc.connect.SagaUrl;
import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.support.EngineClock;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.undo.Resolution;
import io.sagajdbc.jdbc.SagaDataSource;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;

/** A step is undone in the context in which it ran, and nothing else runs in that. */
class StepContextTest {
    private static final String PASSWORD = "throwaway";

    @AfterEach
    void stopEngine() {
        Sagas.shutdown(Duration.ZERO);
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void aTriggerSeesThePathZoneAndSettingsOfEachWrite(TestDatabase db) throws SQLException {
        createTenants(db);
        try (Connection saga = db.connectSaga("saga.context=app.tenant")) {
            run(saga, "SET search_path = north", "SET app.tenant = 'n'", "SET TIME ZONE 'Europe/Oslo'", "SAGA BEGIN");
            // From its second run on, a prepared write carries its own guard.
            try (PreparedStatement insert = saga.prepareStatement("INSERT INTO public.item VALUES (?)")) {
                insert.setInt(1, 1);
                insert.execute();
                saga.setAutoCommit(false);
                run(saga, "SET LOCAL search_path = south", "SELECT set_config('app.tenant', 'it''s', true)");
                insert.setInt(1, 2);
                insert.execute();
                run(saga, "SET LOCAL TIME ZONE 'Africa/Cairo'");
                insert.setInt(1, 3);
                insert.execute();
                saga.commit();
                insert.setInt(1, 4);
                insert.execute();
                saga.commit();
            }
            run(saga, "SAGA ABORT");
        }
        assertThat(db.rows("SELECT id, tenant, zone FROM north.seen WHERE op = 'DELETE' ORDER BY id"))
                .containsExactly("1|n|Europe/Oslo", "4|n|Europe/Oslo");
        assertThat(db.rows("SELECT id, tenant, zone FROM south.seen WHERE op = 'DELETE' ORDER BY id"))
                .containsExactly("2|it's|Europe/Oslo", "3|it's|Africa/Cairo");
        assertThat(db.rows("SELECT * FROM public.seen")).isEmpty();
    }

    @OnEngines(POSTGRESQL)
    void anotherRuntimeUndoesInTheContextAndKeepsItFromTheJournal(TestDatabase db) throws SQLException {
        createTenants(db);
        String id;
        try (Connection saga = db.connectSaga("saga.context=app.tenant")) {
            run(saga, "SET search_path = north", "SET app.tenant = 'n'");
            id = begin(saga);
            run(
                    saga,
                    "INSERT INTO public.item VALUES (1)",
                    "BEGIN",
                    "SAGA COMPENSATE WITH DELETE FROM public.item WHERE id = 2",
                    "INSERT INTO public.item VALUES (2)",
                    "COMMIT",
                    "SAGA DETACH");
        }
        Sagas.shutdown(Duration.ZERO);
        db.execute(
                "CREATE FUNCTION untouched() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN"
                        + " ASSERT current_schema = 'public' AND coalesce(current_setting('app.tenant', true), '') = '';"
                        + " RETURN NULL; END $$",
                "CREATE TRIGGER untouched AFTER UPDATE ON saga_state EXECUTE FUNCTION untouched()",
                "CREATE TRIGGER untouched AFTER UPDATE ON saga_log EXECUTE FUNCTION untouched()");
        try (Connection other = db.connectSaga()) {
            run(other, "SAGA ATTACH '" + id + "'", "SAGA ABORT");
        }
        assertThat(db.rows("SELECT id, tenant FROM north.seen WHERE op = 'DELETE' ORDER BY id"))
                .containsExactly("1|n", "2|n");
    }

    @OnEngines(POSTGRESQL)
    void anOperatorOutsideTheStepsPathIsStillFound(TestDatabase db) throws SQLException {
        db.execute("CREATE EXTENSION ltree", "CREATE SCHEMA north", "CREATE TABLE north.node (path ltree PRIMARY KEY)");
        try (Connection saga = db.connectSaga()) {
            run(saga, "SET search_path = north", "SAGA BEGIN", "INSERT INTO node VALUES ('a.b')", "SAGA ABORT");
        }
        assertThat(db.rows("SELECT * FROM north.node")).isEmpty();
    }

    @OnEngines({MYSQL, MARIADB, MARIADB_CONNECTOR_J})
    void aTriggerSeesTheVariablesOfEachWrite(TestDatabase db) throws SQLException {
        db.execute(
                "CREATE TABLE item (id INT PRIMARY KEY)",
                "CREATE TABLE seen (id INT, tenant VARCHAR(40))",
                "CREATE TRIGGER gone AFTER DELETE ON item FOR EACH ROW INSERT INTO seen VALUES (OLD.id, @tenant)");
        try (Connection saga = db.connectSaga("saga.context=@tenant")) {
            run(
                    saga,
                    "SAGA BEGIN",
                    "INSERT INTO item VALUES (1)",
                    "SET @tenant = 'it''s'",
                    "INSERT INTO item VALUES (2)");
            run(
                    saga,
                    "SELECT @tenant := 7",
                    "INSERT INTO item VALUES (3)",
                    "SELECT 1.50 INTO @tenant",
                    "INSERT INTO item VALUES (4)");
            run(saga, "SET @tenant = x'41'", "INSERT INTO item VALUES (5)", "SAGA ABORT");
        }
        assertThat(db.rows("SELECT * FROM seen ORDER BY id"))
                .containsExactly("1|null", "2|it's", "3|7", "4|1.50", "5|A");
    }

    @OnEngines(H2)
    void aComputedColumnSeesTheSchemaPathAndVariables(TestDatabase db) throws SQLException {
        String[] context = {"SET SCHEMA north", "SET SCHEMA_SEARCH_PATH \"s,\"\"é\", public", "SET @tenant = 7"};
        db.execute(
                "CREATE SCHEMA north",
                "CREATE SCHEMA \"s,\"\"é\"",
                "CREATE TABLE item (id INT PRIMARY KEY, seen VARCHAR AS (CONCAT(CURRENT_SCHEMA, CURRENT_PATH, @tenant + 1)))");
        try (Connection saga = db.connectSaga("saga.context=@tenant")) {
            run(saga, context);
            run(saga, "INSERT INTO item (id) VALUES (1)", "SAGA BEGIN", "DELETE FROM item", "SAGA ABORT");
        }
        assertThat(db.rows("SELECT seen FROM item"))
                .singleElement()
                .asString()
                .startsWith("NORTH")
                .endsWith("\"PUBLIC\"8");
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void noConnectionOfTheApplicationsPoolKeepsTheContext(TestDatabase db) throws SQLException {
        db.execute("CREATE TABLE item (id INT PRIMARY KEY, n INT)", "INSERT INTO item VALUES (1, 1)");
        List<String> named = List.of("app.tenant", "@tenant");
        try (HikariDataSource pool = new HikariDataSource()) {
            // With a data source in place of a URL, the engine has to borrow from this pool.
            pool.setDataSource(new DriverDataSource(db.url(), null, new Properties(), null, null));
            pool.setMaximumPoolSize(4);
            SagaDataSource source = new SagaDataSource(pool, Map.of("saga.context", String.join(",", named)));
            try (Connection saga = source.getConnection();
                    Connection plain = db.connect()) {
                SessionContexts contexts = Dialects.of(plain).orElseThrow().contexts();
                run(saga, db.engine().isPostgreSql() ? "SET app.tenant = 'n'" : "SET @tenant = 'n'");
                run(
                        saga,
                        db.engine() == MYSQL || db.engine() == MARIADB
                                ? "SET time_zone = '+05:00'"
                                : "SET TIME ZONE 'Asia/Tokyo'");
                run(saga, "SAGA BEGIN", "UPDATE item SET n = 2", "INSERT INTO item VALUES (2, 2)");
                db.execute("UPDATE item SET n = 3 WHERE id = 1");
                assertThatThrownBy(() -> run(saga, "SAGA ABORT")).hasMessageContaining("conflict");
                assertThat(db.rows("SELECT * FROM item")).containsExactly("1|3");
                Sagas.shutdown(Duration.ZERO);
                try (Connection a = pool.getConnection();
                        Connection b = pool.getConnection();
                        Connection c = pool.getConnection()) {
                    for (Connection each : List.of(a, b, c)) {
                        assertThat(contexts.read(each, named)).isEqualTo(contexts.read(plain, named));
                    }
                }
            }
        }
    }

    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void eachOfTwoUsersUndoesItsOwnStep(TestDatabase db) throws SQLException {
        createTables(db);
        try (Account ann = Account.user(db, "ann", "mine");
                Account bob = Account.user(db, "bob", "yours")) {
            try (Connection first = ann.connect();
                    Connection second = bob.connect()) {
                run(first, "SAGA BEGIN", "INSERT INTO mine VALUES (1)");
                run(second, "INSERT INTO yours VALUES (1)");
                run(first, "SAGA ABORT");
            }
            assertThat(db.rows("SELECT * FROM mine UNION ALL SELECT * FROM yours"))
                    .isEmpty();
        }
    }

    @OnEngines({H2, POSTGRESQL, POSTGRESQL_14, MYSQL, MARIADB})
    void withoutTheStepsUserOnlyRightsMatter(TestDatabase db) throws SQLException {
        createTables(db);
        try (Account ann = Account.user(db, "ann", "mine");
                Account bob = Account.user(db, "bob", "yours", "mine")) {
            String id;
            try (Connection saga = bob.connect()) {
                id = begin(saga);
                run(saga, "INSERT INTO yours VALUES (1)", "INSERT INTO mine VALUES (1)", "SAGA DETACH");
            }
            // A runtime of its own knows no address but the one that it is given.
            SagaRuntime runtime = new SagaRuntime(EngineClock.system());
            try (Connection other = Databases.connect(runtime, SagaUrl.parse(ann.url(), new Properties()))) {
                assertThat(rehearse(other, id).stream().map(CompensationRehearsal.Result::failure))
                        .satisfiesExactly(
                                newer -> assertThat(newer).isNull(),
                                older -> assertThat(older).containsIgnoringCase(bob.name()));
                run(other, "SAGA ATTACH '" + id + "'");
                assertThatThrownBy(() -> run(other, "SAGA ABORT"))
                        .message()
                        .containsIgnoringCase("ran as the user '" + bob.name());
            } finally {
                runtime.shutdown(Duration.ZERO);
            }
            assertThat(db.rows("SELECT * FROM mine")).isEmpty();
            assertThat(db.rows("SELECT * FROM yours")).containsExactly("1");
        }
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14, MYSQL, MARIADB})
    void aStepUnderARoleIsUndoneUnderIt(TestDatabase db) throws SQLException {
        createTables(db);
        try (Account clerk = Account.role(db, "clerk", "yours");
                Account ann = Account.user(db, "ann", "mine")) {
            db.execute("GRANT " + clerk.name() + " TO " + ann.name());
            try (Connection saga = ann.connect()) {
                String id = begin(saga);
                run(saga, "INSERT INTO mine VALUES (1)", "SET ROLE " + clerk.name(), "INSERT INTO yours VALUES (1)");
                assertThat(rehearse(saga, id))
                        .hasSize(2)
                        .allSatisfy(result -> assertThat(result.statements()).hasSize(1));
                assertThat(db.rows("SELECT * FROM mine UNION ALL SELECT * FROM yours"))
                        .hasSize(2);
                run(saga, "SAGA ABORT");
            }
            assertThat(db.rows("SELECT * FROM mine UNION ALL SELECT * FROM yours"))
                    .isEmpty();
        }
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void aRoleThatMayNotUndoYieldsToTheConnectedUser(TestDatabase db) throws SQLException {
        createTables(db);
        db.execute(
                "CREATE TABLE seen (who TEXT)",
                "GRANT ALL ON seen TO PUBLIC",
                "CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO seen VALUES (session_user); RETURN NULL; END $$",
                "CREATE TRIGGER note AFTER DELETE ON mine FOR EACH ROW EXECUTE FUNCTION note()");
        try (Account clerk = Account.role(db, "clerk", "yours");
                Account ann = Account.user(db, "ann", "mine");
                Connection saga = db.connectSaga()) {
            db.execute("REVOKE DELETE ON yours FROM " + clerk.name());
            run(saga, "SAGA BEGIN", "SET ROLE " + clerk.name(), "INSERT INTO yours VALUES (1)");
            run(saga, "SET SESSION AUTHORIZATION " + ann.name(), "INSERT INTO mine VALUES (1)", "SAGA ABORT");
            assertThat(db.rows("SELECT * FROM mine UNION ALL SELECT * FROM yours"))
                    .isEmpty();
            assertThat(db.rows("SELECT * FROM seen")).containsExactly(ann.name());
        }
    }

    @OnEngines(H2)
    void aNameThatIsNoSettingIsRefused(TestDatabase db) {
        assertThatThrownBy(() -> db.connectSaga("saga.context=tenant'")).hasMessageContaining("such as app.tenant");
    }

    private static void createTenants(TestDatabase db) throws SQLException {
        db.execute(
                "CREATE TABLE item (id INT PRIMARY KEY)",
                "CREATE TABLE seen (op TEXT, id INT, tenant TEXT, zone TEXT)",
                "CREATE SCHEMA north CREATE TABLE seen (LIKE public.seen)",
                "CREATE SCHEMA south CREATE TABLE seen (LIKE public.seen)",
                "CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO seen VALUES (TG_OP,"
                        + " coalesce(NEW.id, OLD.id), current_setting('app.tenant'), current_setting('TimeZone'));"
                        + " RETURN NULL; END $$",
                "CREATE TRIGGER note AFTER INSERT OR DELETE ON item FOR EACH ROW EXECUTE FUNCTION note()");
    }

    private static void createTables(TestDatabase db) throws SQLException {
        db.execute("CREATE TABLE mine (id INT PRIMARY KEY)", "CREATE TABLE yours (id INT PRIMARY KEY)");
        try (Connection connection = db.connectSaga()) {
            DatabaseHandle.behind(connection).open();
        }
    }

    private static List<CompensationRehearsal.Result> rehearse(Connection connection, String id) throws SQLException {
        SagaRepository repository = DatabaseHandle.behind(connection).open();
        SagaHeader saga = repository.find(id).orElseThrow();
        List<CompensationRehearsal.Result> results = new ArrayList<>();
        try (CompensationRehearsal rehearsal = new CompensationRehearsal()) {
            for (LoggedEntry entry : repository.history(saga).toUndo(true)) {
                results.add(rehearsal.undo(repository, saga, entry, Resolution.BY_RULES, 10));
            }
        }
        return results;
    }

    private static String begin(Connection connection) throws SQLException {
        try (Statement statement = connection.createStatement();
                ResultSet row = statement.executeQuery("SAGA BEGIN")) {
            row.next();
            return row.getString(1);
        }
    }

    private static void run(Connection connection, String... statements) throws SQLException {
        for (String sql : statements) {
            Queries.execute(connection, sql);
        }
    }

    /** A user or a role that may write the journal and some tables. It outlives a database, and so is dropped. */
    private record Account(TestDatabase db, String kind, String name) implements AutoCloseable {
        static Account user(TestDatabase db, String prefix, String... tables) throws SQLException {
            String options = db.engine() == H2
                    ? " PASSWORD"
                    : db.engine().isPostgreSql() ? " NOINHERIT PASSWORD" : " IDENTIFIED BY";
            return new Account(db, "USER", prefix + "_" + db.name()).create(options + " '" + PASSWORD + "'", tables);
        }

        static Account role(TestDatabase db, String prefix, String... tables) throws SQLException {
            return new Account(db, "ROLE", prefix + "_" + db.name()).create("", tables);
        }

        private Account create(String options, String... tables) throws SQLException {
            db.execute("CREATE " + kind + " " + name + options);
            Stream<String> journal = Stream.of(
                            "meta", "state", "log", "lease", "signal", "ticket", "guest", "audit", "lock", "wait")
                    .map("saga_"::concat);
            db.execute(Stream.concat(journal, Stream.of(tables))
                    .map(table -> "GRANT SELECT, INSERT, UPDATE, DELETE ON " + table + " TO " + name)
                    .toArray(String[]::new));
            return this;
        }

        String url() {
            return db.engine() == H2
                    ? db.sagaUrl("USER=" + name, "PASSWORD=" + PASSWORD).replace(";DB_CLOSE_DELAY=-1", "")
                    : db.sagaUrl()
                            .replaceFirst("user=[^&]*", "user=" + name)
                            .replaceFirst("password=[^&]*", "password=" + PASSWORD);
        }

        Connection connect() throws SQLException {
            return DriverManager.getConnection(url());
        }

        @Override
        public void close() throws SQLException {
            Sagas.shutdown(Duration.ZERO);
            if (db.engine().isPostgreSql()) {
                db.execute("DROP OWNED BY " + name);
            }
            db.execute("DROP " + kind + " " + name);
        }
    }
}
