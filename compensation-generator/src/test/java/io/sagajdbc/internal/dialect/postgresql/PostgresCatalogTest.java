package io.sagajdbc.internal.dialect.postgresql;

import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL;
import static io.sagajdbc.internal.testdb.TestEngine.POSTGRESQL_14;
import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.schema.Catalog;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.ForeignKey;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

class PostgresCatalogTest {
    private final Catalog catalog = new PostgresCatalog();

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void describesColumnsAndKeys(TestDatabase db) throws SQLException {
        db.execute(
                "CREATE DOMAIN price AS numeric(8,2)",
                """
                CREATE TABLE t (gone int, a int GENERATED ALWAYS AS IDENTITY, b serial, p price, code text UNIQUE,
                                twice int GENERATED ALWAYS AS (a * 2) STORED, UNIQUE (b, a) INCLUDE (p))""",
                "ALTER TABLE t DROP COLUMN gone",
                "CREATE UNIQUE INDEX ON t (a) WHERE a > 0",
                "CREATE UNIQUE INDEX ON t (lower(code))");
        Table table = describe(db, "t");

        assertThat(table.columns())
                .containsExactly(
                        new Column("a", "integer", false, true, false, true, true, false, false, false),
                        new Column("b", "integer", false, true, false, true, false, false, false, false),
                        new Column("p", "numeric(8,2)", true, true, false, false, false, false, false, false),
                        new Column("code", "text", true, false, false, false, false, false, false, false),
                        new Column("twice", "integer", true, true, true, false, false, false, false, false));
        assertThat(table.uniqueKeys()).containsExactly(List.of("code"), List.of("b", "a"));
        assertThat(table.key()).containsExactly("b", "a");
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void namesEachForeignKeyBetweenPartitionedTablesOnce(TestDatabase db) throws SQLException {
        db.execute(
                "CREATE TABLE p (id int PRIMARY KEY) PARTITION BY RANGE (id)",
                "CREATE TABLE p1 PARTITION OF p DEFAULT",
                "CREATE TABLE c (p int REFERENCES p ON DELETE CASCADE) PARTITION BY RANGE (p)",
                "CREATE TABLE c1 PARTITION OF c DEFAULT",
                "CREATE TABLE d (p int REFERENCES p1 ON UPDATE SET NULL)");

        assertThat(describe(db, "p").referencedBy())
                .extracting(key -> key.child().name())
                .containsExactly("c", "d");
        assertThat(describe(db, "p1").referencedBy())
                .extracting(key -> key.child().name())
                .containsExactly("c", "d");
        ForeignKey toRoot = new ForeignKey(
                name("c"),
                List.of("p"),
                name("p"),
                List.of("id"),
                ForeignKey.Action.CASCADE,
                ForeignKey.Action.RESTRICT);
        assertThat(describe(db, "c").references()).containsExactly(toRoot);
        assertThat(describe(db, "c1").references())
                .extracting(ForeignKey::parent)
                .containsExactly(name("p"));
        assertThat(describe(db, "p").heirs()).isEmpty();
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void tellsTablesFromWhatOnlyLooksLikeOne(TestDatabase db) throws SQLException {
        db.execute(
                "CREATE TABLE t (a int)",
                "CREATE TABLE heir () INHERITS (t)",
                "CREATE VIEW v AS SELECT a FROM t",
                "CREATE TABLE ruled (a int)",
                "CREATE RULE keep AS ON DELETE TO ruled DO INSTEAD NOTHING");

        assertThat(describe(db, "t").kind()).isEqualTo(Table.Kind.TABLE);
        assertThat(describe(db, "t").heirs()).containsExactly(name("heir"));
        assertThat(describe(db, "v").kind()).isEqualTo(Table.Kind.VIEW);
        assertThat(describe(db, "ruled").kind()).isEqualTo(Table.Kind.REWRITTEN);
        try (Connection connection = db.connect()) {
            assertThat(catalog.describe(connection, new TableName("nowhere", "t")))
                    .isNull();
            assertThat(catalog.list(connection)).containsExactly(name("heir"), name("ruled"), name("t"), name("v"));
        }
    }

    @OnEngines({POSTGRESQL, POSTGRESQL_14})
    void theVersionMovesWithTheDefinitionAndNotWithTheRows(TestDatabase db) throws SQLException {
        db.execute(
                "CREATE TYPE mood AS ENUM ('ok')",
                "CREATE TABLE t (id int PRIMARY KEY, a int, m mood)",
                "CREATE TABLE c (t int)");
        try (Connection connection = db.connect()) {
            Set<String> seen = new HashSet<>(Set.of(catalog.version(connection, name("t"))));
            db.execute("INSERT INTO t VALUES (1)", "VACUUM ANALYZE t");
            assertThat(seen).contains(catalog.version(connection, name("t")));

            for (String change : List.of(
                    "ALTER TABLE t ADD b int",
                    "ALTER TABLE t RENAME b TO bb",
                    "ALTER TABLE t ALTER a TYPE bigint",
                    "ALTER TYPE mood RENAME TO temper",
                    "CREATE UNIQUE INDEX ON t (a)",
                    "ALTER TABLE c ADD FOREIGN KEY (t) REFERENCES t",
                    "ALTER TABLE c ADD FOREIGN KEY (t) REFERENCES t ON DELETE CASCADE",
                    "ALTER TABLE c RENAME t TO parent",
                    "CREATE TABLE heir () INHERITS (t)",
                    "ALTER TABLE heir ADD extra int",
                    "DROP TABLE t CASCADE")) {
                db.execute(change);
                assertThat(seen.add(catalog.version(connection, name("t"))))
                        .as(change)
                        .isTrue();
            }
        }
    }

    private Table describe(TestDatabase db, String table) throws SQLException {
        try (Connection connection = db.connect()) {
            return Objects.requireNonNull(catalog.describe(connection, name(table)));
        }
    }

    private static TableName name(String table) {
        return new TableName("public", table);
    }
}
