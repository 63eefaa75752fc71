package io.sagajdbc.system.format;

import static io.sagajdbc.internal.testdb.TestEngine.*;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.SagaState;
import io.sagajdbc.Sagas;
import io.sagajdbc.internal.compensation.CompensationOutcome;
import io.sagajdbc.internal.compensation.UndoObserver;
import io.sagajdbc.internal.journal.AuditTable;
import io.sagajdbc.internal.model.StateDetail;
import io.sagajdbc.internal.runtime.SagaOperator;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.Await;
import java.nio.file.Files;

/**
 * Opens a journal that format 1's first release wrote, and finishes every saga in it. The fixtures are a promise to
 * users: when this fails, mend the code or add a migration, and leave them as they are.
 */
class Format1Test {
    @OnEngines({H2, POSTGRESQL, POSTGRESQL_14, MYSQL, MARIADB})
    void everySagaInItCanBeFinished(TestDatabase database) throws Exception {
        try (FixtureShop shop = new FixtureShop(database)) {
            database.execute(Files.readAllLines(FixtureShop.file(database, 1)).toArray(String[]::new));
            assertThat(database.rows("SELECT DISTINCT state FROM saga_state")).hasSize(SagaState.values().length);
            shop.registerHandler();
            Sagas.recover(shop.pool);
            Sagas.signal("waiting", "go", "second");

            shop.run("SAGA ATTACH 'detached'", "SAGA ROLLBACK TO 'half'", "SAGA END", "SAGA END");
            assertThat(database.rows("SELECT detail FROM saga_state WHERE id = 'parked'")
                            .get(0))
                    .contains("theirs");
            SagaOperator operator = new SagaOperator(
                    SagaRuntime.getDefault().context(),
                    SagaRuntime.getDefault().databases().behind(shop.pool).open(),
                    AuditTable.Actor.application(),
                    UndoObserver.NONE,
                    false);
            assertThat(operator.resolve("parked", StateDetail.Choice.KEEP)).isEqualTo(CompensationOutcome.DONE);
            assertThat(shop.resumable.run("completed", null)).isEqualTo("booked 3");
            assertThat(operator.undo("completed")).isEqualTo(CompensationOutcome.DONE);

            Await.until(
                    () -> assertThat(database.rows("SELECT id FROM saga_state WHERE state = 'COMPLETED' ORDER BY id"))
                            .containsExactly("detached", "resumable", "waiting"));
            assertThat(database.rows("SELECT id FROM saga_state WHERE state <> 'COMPENSATED'"))
                    .hasSize(3);
            assertThat(shop.waiting.run("waiting", "")).isEqualTo("first second");
            assertThat(shop.refunds).containsExactlyInAnyOrder("charge 2", "charge 3", "charge 6");
            assertThat(database.rows("SELECT id, stock, label FROM saga_fixture.item ORDER BY id"))
                    .containsExactly(
                            "1|1100|item",
                            "2|98|item",
                            "3|100|item",
                            "4|99|item",
                            "5|100|theirs",
                            "6|100|item",
                            "7|100|item",
                            "8|100|Größe");
            assertThat(
                            database.rows(
                                    "SELECT price FROM saga_fixture.item WHERE id = 8 AND added = TIMESTAMP '2024-03-10 02:30:00.000001'"))
                    .containsExactly("12.50");
            assertThat(database.rows("SELECT * FROM saga_lock")).isEmpty();
        }
    }
}
