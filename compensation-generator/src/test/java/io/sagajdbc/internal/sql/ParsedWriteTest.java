package io.sagajdbc.internal.sql;

import static io.sagajdbc.internal.sql.TestSyntax.H2;
import static io.sagajdbc.internal.sql.TestSyntax.MYSQL;
import static io.sagajdbc.internal.sql.TestSyntax.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.sql.SQLException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ParsedWriteTest {
    @Test
    void findsTheClausesOfAnUpdate() throws SQLException {
        ParsedWrite.Update update = (ParsedWrite.Update) Sql.write(POSTGRESQL, """
                WITH w AS (SELECT 1) UPDATE ONLY s.t x SET a = b IS DISTINCT FROM c, (d, e[1]) = (1, 2), f.g = 3
                FROM w WHERE x.limit = (SELECT 1 LIMIT 1) RETURNING a AS where;""");

        assertThat(texts(
                        update,
                        update.head().with(),
                        update.table().reference(),
                        update.from(),
                        update.filter().where(),
                        update.returning()))
                .containsExactly("WITH w AS (SELECT 1)", "x", "w", "x.limit = (SELECT 1 LIMIT 1)", "a AS where");
        assertThat(update.assignments())
                .map(assignment -> assignment.column().text() + " " + assignment.whole())
                .containsExactly("a true", "d true", "e false", "f false");
    }

    @Test
    void findsTheTablesOfAJoin() throws SQLException {
        ParsedWrite.Update update = (ParsedWrite.Update) Sql.write(MYSQL, """
                UPDATE LOW_PRIORITY IGNORE (a PARTITION (p) x USE INDEX FOR ORDER BY (i), db.b) LEFT JOIN (SELECT 1 FROM no) d
                ON f(1, 2) JOIN c AS y USING (k) SET x.n := 1""");

        assertThat(update.tables())
                .map(table -> table.name() + " " + table.label().text())
                .containsExactly("a x", "db.b b", "c y");
        assertThat(update.head().hasModifier("IGNORE")).isTrue();
        assertThat(update.joins()).isTrue();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '→', textBlock = """
            MYSQL      → DELETE x.*, y FROM a x JOIN b y USING (k) WHERE 1  → [x, y] → a x JOIN b y USING (k) → 1
            MYSQL      → DELETE FROM x USING a x JOIN b USING (k) WHERE 1   → [x]    → a x JOIN b USING (k)   → 1
            MYSQL      → DELETE QUICK FROM a WHERE k > 1 ORDER BY k LIMIT ? → []     → a                      → k > 1
            POSTGRESQL → DELETE FROM a * AS x USING b WHERE 1 RETURNING *   → []     → a * AS x               → 1
            H2         → DELETE TOP 2 a WHERE limit = 1                     → []     → a                      → limit = 1
            H2         → DELETE FROM a WHERE k > 1 FETCH FIRST ROW ONLY     → []     → a                      → k > 1
            """)
    void findsTheClausesOfADelete(TestSyntax grammar, String sql, String targets, String tables, String where)
            throws SQLException {
        ParsedWrite.Delete delete = (ParsedWrite.Delete) Sql.write(grammar, sql);

        assertThat(delete.targets()).hasToString(targets);
        assertThat(texts(delete, delete.tableList(), delete.filter().where())).containsExactly(tables, where);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '→', textBlock = """
            MYSQL      → INSERT t () VALUE (), ()                                          → VALUES         → VALUE (), ()
            MYSQL      → INSERT INTO t VALUES ROW(1) AS n (a) ON DUPLICATE KEY UPDATE a=1  → VALUES         → VALUES ROW(1)
            MYSQL      → REPLACE t SET a = 1                                               → SET            → SET a = 1
            MARIADB    → INSERT INTO t (SELECT 1) RETURNING a                              → QUERY          → (SELECT 1)
            POSTGRESQL → INSERT INTO t AS x OVERRIDING USER VALUE DEFAULT VALUES           → DEFAULT_VALUES → DEFAULT VALUES
            POSTGRESQL → INSERT INTO t VALUES (1) UNION SELECT 2 ON CONFLICT DO NOTHING    → QUERY          → VALUES (1) UNION SELECT 2
            H2         → MERGE INTO t (a, b) KEY (a) VALUES (1, 2)                         → VALUES         → VALUES (1, 2)
            """)
    void findsTheSourceOfAnInsert(TestSyntax grammar, String sql, ParsedWrite.Insert.Form form, String source)
            throws SQLException {
        ParsedWrite.Insert insert = (ParsedWrite.Insert) Sql.write(grammar, sql);

        assertThat(insert.form()).isEqualTo(form);
        assertThat(texts(insert, insert.source())).containsExactly(source);
    }

    @Test
    void findsTheBranchesOfAMerge() throws SQLException {
        ParsedWrite.Merge merge = (ParsedWrite.Merge) Sql.write(POSTGRESQL, """
                MERGE INTO t USING a JOIN b ON a.k = b.k ON CASE WHEN p THEN q END
                WHEN MATCHED AND CASE WHEN p AND q THEN r END THEN UPDATE SET n = CASE WHEN p THEN 1 END
                WHEN NOT MATCHED BY SOURCE THEN DELETE WHEN NOT MATCHED THEN DO NOTHING""");

        assertThat(texts(
                        merge,
                        merge.source(),
                        merge.on(),
                        merge.branches().get(0).condition()))
                .containsExactly("a JOIN b ON a.k = b.k", "CASE WHEN p THEN q END", "CASE WHEN p AND q THEN r END");
        assertThat(merge.branches())
                .map(branch -> branch.match() + " " + branch.action())
                .containsExactly("MATCHED UPDATE", "NOT_MATCHED_BY_SOURCE DELETE", "NOT_MATCHED NOTHING");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '→', quoteCharacter = '¬', textBlock = """
            H2         → n = n + 1                                          → true
            H2         → t.n = (T."N" - ?)                                  → true
            H2         → n = ? + n                                          → true
            H2         → n = n + a - b * 2                                  → true
            H2         → n = -5 + ((n) - -1)                                → true
            H2         → n = 5 - (3 - n)                                    → true
            H2         → n = n + CAST(? AS INT)                             → true
            H2         → n = COALESCE(n, 0) + 1                             → true
            H2         → n = n + CASE WHEN a > 1 THEN 1 ELSE 2 END          → true
            H2         → n = CASE id WHEN 1 THEN n - 5 ELSE n + 5 END       → true
            H2         → n = n - (SELECT n FROM u WHERE u.id = t.id)        → true
            H2         → n = n - (SELECT COALESCE(SUM(n), 0) FROM u)        → true
            H2         → n = n + u.n                                        → true
            H2         → (a, n) = (1, n + 1)                                → true
            POSTGRESQL → n = n + ?::numeric(5, 2)                           → true
            MYSQL      → n = n + VALUES(n) DIV 2                            → true
            MYSQL      → n = IF(a, n + 1, n)                                → true
            H2         → n = n                                              → false
            H2         → n = a + 1                                          → false
            H2         → n = u.n + 1                                        → false
            H2         → n = 1 - n                                          → false
            H2         → n = n + n                                          → false
            H2         → n = n * 2 + 1                                      → false
            H2         → n = (n + 1) * 2                                    → false
            H2         → n = n + ABS(n)                                     → false
            H2         → n = n + 1 || '0'                                   → false
            H2         → n = GREATEST(n - 5, 0)                             → false
            H2         → n = CASE WHEN n > 5 THEN n - 5 ELSE n END          → false
            H2         → n = CASE WHEN a THEN n - 5 ELSE 0 END              → false
            H2         → n = n + (SELECT MAX(u.a) FROM u WHERE u.a < t.n)   → false
            H2         → n = (SELECT n + 1)                                 → false
            POSTGRESQL → n = "N" + 1                                        → false
            POSTGRESQL → n = n::int + 1                                     → false
            POSTGRESQL → n = n + 1 << 2                                     → false
            POSTGRESQL → n[1] = n + 1                                       → false
            MYSQL      → n = n + 1 AND a                                    → false
            MYSQL      → n = n + 1 IS NULL                                  → false
            MYSQL      → n = NOT (a) + n                                    → false
            MYSQL      → a = n, n = n + a                                   → false
            """)
    void tellsIncrementsFromAssignments(TestSyntax grammar, String set, boolean increment) throws SQLException {
        List<Assignment> assignments = ((ParsedWrite.Update) Sql.write(grammar, "UPDATE t SET " + set)).assignments();

        assertThat(assignments.get(assignments.size() - 1).increment()).isEqualTo(increment);
    }

    @Test
    void refusesWhatIsNotAWholeWrite() {
        assertThatThrownBy(() -> Sql.write(H2, "UPDATE t SET")).hasFieldOrPropertyWithValue("SQLState", "SG001");
    }

    private static List<String> texts(ParsedWrite write, Span... spans) {
        return Stream.of(spans).map(span -> write.tokens().text(span)).toList();
    }
}
