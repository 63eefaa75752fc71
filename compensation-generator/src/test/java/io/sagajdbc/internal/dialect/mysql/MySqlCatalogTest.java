package io.sagajdbc.internal.dialect.mysql;

import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Dialects;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.schema.Catalog;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.ForeignKey;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.testdb.TestDatabase;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

class MySqlCatalogTest {
    private static @Nullable Table describe(TestDatabase db, String table) throws SQLException {
        try (Connection connection = db.connect()) {
            MySqlQueries.execute(connection, "SET sql_mode = 'ANSI', sql_quote_show_create = 0, sql_select_limit = 1");
            return Dialects.of(connection)
                    .orElseThrow()
                    .catalog()
                    .describe(connection, new TableName(db.name(), table));
        }
    }

    private static Table existing(TestDatabase db, String table) throws SQLException {
        return Objects.requireNonNull(describe(db, table));
    }

    @OnMySqlFamily
    void readsColumnsKeysAndTriggers(TestDatabase db) throws SQLException {
        db.execute("""
                CREATE TABLE `a``b é?` (
                    n INT(5) UNSIGNED AUTO_INCREMENT COMMENT 'NOT NULL, ON UPDATE \\' )',
                    code VARCHAR(9) COLLATE latin1_bin,
                    twice DECIMAL(12,2) AS (n2 * 2),
                    n2 INT NOT NULL,
                    touched TIMESTAMP(3) NULL ON UPDATE CURRENT_TIMESTAMP(3),
                    UNIQUE (code), UNIQUE (code(2), n2), UNIQUE (n2 DESC, n), KEY (n))""", "CREATE TRIGGER stamp BEFORE INSERT ON `a``b é?` FOR EACH ROW SET NEW.n2 = 1");
        Table table = existing(db, "a`b é?");
        assertThat(table.kind()).isEqualTo(Table.Kind.TABLE);
        assertThat(table.columns())
                .containsExactly(
                        new Column("n", "int unsigned", false, true, false, true, false, false, false, false),
                        new Column(
                                "code",
                                "varchar(9) collate latin1_bin",
                                true,
                                false,
                                false,
                                false,
                                false,
                                false,
                                false,
                                false),
                        new Column("twice", "decimal(12,2)", true, true, true, false, false, false, false, true),
                        new Column("n2", "int", false, true, false, false, false, false, false, false),
                        new Column("touched", "timestamp(3)", true, false, false, false, false, true, false, false));
        assertThat(table.key()).containsExactly("n2", "n");
        assertThat(table.uniqueKeys()).containsExactly(List.of("n2", "n"), List.of("code"));
        assertThat(table.triggers()).containsExactly("stamp");
    }

    @OnMySqlFamily
    void readsForeignKeysFromBothEnds(TestDatabase db) throws SQLException {
        db.execute(
                "CREATE TABLE `p é` (a INT, b INT, PRIMARY KEY (b, a))",
                "CREATE TABLE `P é` (a INT, b INT, PRIMARY KEY (b, a))",
                "CREATE TABLE c (x INT, y INT, FOREIGN KEY (y, x) REFERENCES `p é` (b, a)"
                        + " ON DELETE SET NULL ON UPDATE CASCADE)");
        ForeignKey expected = new ForeignKey(
                new TableName(db.name(), "c"),
                List.of("y", "x"),
                new TableName(db.name(), "p é"),
                List.of("b", "a"),
                ForeignKey.Action.SET_NULL,
                ForeignKey.Action.CASCADE);
        assertThat(existing(db, "c").references()).containsExactly(expected);
        assertThat(existing(db, "p é").referencedBy()).containsExactly(expected);
        assertThat(existing(db, "P é").referencedBy()).isEmpty();
    }

    @OnMySqlFamily
    void tellsWhatCannotBeCaptured(TestDatabase db) throws SQLException {
        db.execute("CREATE TABLE m (id INT) ENGINE=MyISAM COMMENT 'ENGINE=InnoDB'", "CREATE VIEW v AS SELECT 1 AS one");
        assertThat(existing(db, "m").kind()).isEqualTo(Table.Kind.WITHOUT_TRANSACTIONS);
        assertThat(existing(db, "v").kind()).isEqualTo(Table.Kind.VIEW);
        assertThat(describe(db, "absent")).isNull();
    }

    @OnMySqlFamily
    void versionFollowsTheSchemaAndNotTheData(TestDatabase db) throws SQLException {
        db.execute("CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY)");
        try (Connection connection = db.connect()) {
            Catalog catalog = Dialects.of(connection).orElseThrow().catalog();
            TableName table = new TableName(db.name(), "t");
            Set<String> seen = new HashSet<>(Set.of(catalog.version(connection, table)));
            db.execute("INSERT INTO t VALUES (50)");
            assertThat(seen).contains(catalog.version(connection, table));
            for (String change : List.of(
                    "ALTER TABLE t ADD a INT",
                    "CREATE TABLE c (t INT, FOREIGN KEY (t) REFERENCES t (id))",
                    "CREATE TRIGGER stamp BEFORE INSERT ON t FOR EACH ROW SET NEW.a = 1")) {
                db.execute(change);
                assertThat(seen.add(catalog.version(connection, table)))
                        .as(change)
                        .isTrue();
            }
        }
    }
}
