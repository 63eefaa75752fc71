package io.sagajdbc.system.format;

import static io.sagajdbc.internal.testdb.TestEngine.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.SagaScope;
import io.sagajdbc.SagaState;
import io.sagajdbc.SagaSuspendedException;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.connection.ConnectedDatabase;
import io.sagajdbc.internal.journal.JournalSchema;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testdb.TestEngine;
import io.sagajdbc.internal.testjvm.Await;
import io.sagajdbc.system.api.Bank;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** Writes the present format's fixtures. Run it with {@code -Dfixtures.write=true} once, when a new format is made. */
@EnabledIfSystemProperty(named = "fixtures.write", matches = "true")
class FixtureWriterTest {
    @OnEngines({H2, POSTGRESQL, MYSQL, MARIADB})
    void writesASagaInEveryState(TestDatabase database) throws Exception {
        try (FixtureShop shop = new FixtureShop(database)) {
            database.execute(FixtureShop.TABLE);
            for (int id = 1; id <= 8; id++) {
                database.execute("INSERT INTO saga_fixture.item VALUES (" + id + ", 100, '"
                        + (id == 8 ? "Größe" : "item") + "', 12.50, TIMESTAMP '2024-03-10 02:30:00.000001')");
            }
            settledSagas(database, shop);
            orphans(database, shop);
            assertThat(database.rows("SELECT DISTINCT state FROM saga_state")).hasSize(SagaState.values().length);
            Path file = FixtureShop.file(database, JournalSchema.FORMAT);
            Files.createDirectories(file.getParent());
            Files.write(file, dump(database));
        }
    }

    private static void settledSagas(TestDatabase database, FixtureShop shop) throws Exception {
        shop.resumable.run("completed", 3);
        shop.run("SAGA BEGIN ID 'compensated'", FixtureShop.take(7), "SAGA ABORT");
        shop.run("SAGA BEGIN ID 'detached' TIMEOUT '36000d' LOCKED", FixtureShop.take(4), "SAGA BEGIN 'child'");
        shop.run("SAGA SAVEPOINT 'half'", FixtureShop.take(4), "SAGA DETACH");
        shop.run("SAGA BEGIN ID 'parked'", "UPDATE saga_fixture.item SET label = 'ours', stock = 1 WHERE id = 5");
        database.execute("UPDATE saga_fixture.item SET label = 'theirs' WHERE id = 5");
        assertThatThrownBy(() -> shop.run("SAGA ABORT")).hasMessageContaining("parked");

        assertThatThrownBy(() -> shop.waiting.run("waiting", "")).isInstanceOf(SagaSuspendedException.class);
        Sagas.signal("waiting", "go", "first");
        Await.until(() -> assertThat(database.rows("SELECT kind FROM saga_log WHERE kind = 'WAIT'"))
                .hasSize(2));
        Await.until(
                () -> assertThat(Sagas.status("waiting").orElseThrow().state()).isEqualTo(SagaState.DETACHED));

        shop.run("SAGA BEGIN ID 'compensating'", FixtureShop.take(6));
        Sagas.step("pay", String.class, () -> "charge 6", shop.refund);
        SagaRuntime.getDefault().handlers().unregister("fixture refund");
        assertThatThrownBy(() -> shop.run("SAGA ABORT")).hasMessageContaining("handler");
    }

    private static void orphans(TestDatabase database, FixtureShop shop) throws Exception {
        ExecutorService thread = Executors.newSingleThreadExecutor();
        thread.submit(() -> {
                    shop.run(
                            "SAGA BEGIN 'orphan' ID 'running'",
                            FixtureShop.take(1),
                            "DELETE FROM saga_fixture.item WHERE id = 8");
                    shop.run("SAGA BEGIN", FixtureShop.take(1), "SAGA ABORT");
                    try (SagaScope part = Sagas.join(Sagas.token())) {
                        shop.run("INSERT INTO saga_fixture.item (id) VALUES (9)");
                        part.end();
                    }
                    try (Connection connection = shop.pool.getConnection()) {
                        // Declared SQL records its session's database, and the scratch one will be gone.
                        connection.setCatalog("saga_fixture");
                        connection.setAutoCommit(false);
                        Bank.update(connection, FixtureShop.take(7));
                        Bank.update(
                                connection,
                                "SAGA COMPENSATE WITH UPDATE saga_fixture.item SET stock = stock + ? WHERE id = 7",
                                1);
                        connection.commit();
                    }
                    return null;
                })
                .get();
        database.execute("UPDATE saga_fixture.item SET stock = stock + 1000 WHERE id = 1");
        shop.beforeTheEnd = () -> Sagas.shutdown(Duration.ZERO);
        assertThatThrownBy(() -> shop.resumable.run("resumable", 2)).hasMessageContaining("shutdown");
        thread.shutdown();
    }

    private static List<String> dump(TestDatabase database) throws SQLException {
        try (Connection connection = database.connect()) {
            List<String> ddl = new ArrayList<>(JournalSchema.unqualified(
                            ConnectedDatabase.dialectOf(connection).bookkeeping())
                    .ddl());
            ddl.set(ddl.size() - 1, FixtureShop.TABLE);
            List<String> lines = new ArrayList<>();
            for (String statement : ddl) {
                lines.add(statement.replaceAll("\\s+", " "));
                Matcher table = Pattern.compile("CREATE TABLE (?:IF NOT EXISTS )?(\\S+)")
                        .matcher(statement);
                if (table.lookingAt()) {
                    dumpRows(database.engine(), connection, table.group(1), lines);
                }
            }
            return lines;
        }
    }

    private static void dumpRows(TestEngine engine, Connection connection, String table, List<String> lines)
            throws SQLException {
        try (Statement statement = connection.createStatement();
                ResultSet rows = statement.executeQuery("SELECT * FROM " + table)) {
            while (rows.next()) {
                StringJoiner values = new StringJoiner(", ", "INSERT INTO " + table + " VALUES (", ")");
                for (int i = 1; i <= rows.getMetaData().getColumnCount(); i++) {
                    values.add(literal(engine, rows, i));
                }
                lines.add(values.toString());
            }
        }
    }

    private static String literal(TestEngine engine, ResultSet row, int column) throws SQLException {
        if (row.getObject(column) == null) {
            return "NULL";
        } else if (row.getMetaData().getColumnTypeName(column).matches("(?i).*(BLOB|BYTEA|BINARY).*")) {
            return (engine.isPostgreSql() ? "'\\x" : "X'") + HexFormat.of().formatHex(row.getBytes(column)) + "'";
        }
        String text = row.getString(column).replace("'", "''");
        return "'" + (engine.isMySqlFamily() ? text.replace("\\", "\\\\") : text) + "'";
    }
}
