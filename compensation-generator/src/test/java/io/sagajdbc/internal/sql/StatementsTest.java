package io.sagajdbc.internal.sql;

import static io.sagajdbc.internal.sql.TestSyntax.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import java.sql.SQLException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StatementsTest {
    @ParameterizedTest
    @CsvSource(delimiter = '→', quoteCharacter = '¬', textBlock = """
            H2         → /* only a comment */                                          → READ
            H2         → (SELECT 1) UNION (SELECT 2)                                   → READ
            H2         → SELECT 'DELETE' FROM t FOR UPDATE                             → READ
            H2         → SELECT * FROM OLD TABLE (DELETE FROM t)                       → OPAQUE
            H2         → INSERT INTO u SELECT * FROM FINAL TABLE (UPDATE t SET a = 1)  → OPAQUE
            H2         → SET @n = (SELECT 1 FROM NEW TABLE (INSERT INTO t VALUES 1))   → OPAQUE
            H2         → CALL 1 + 1                                                    → READ
            H2         → RUNSCRIPT FROM 'x'                                            → COMMITTING
            H2         → EXECUTE IMMEDIATE 'DELETE FROM t'                             → COMMITTING
            H2         → TRUNCATE TABLE t                                              → COMMITTING
            H2         → EXPLAIN DELETE FROM t                                         → READ
            H2         → EXPLAIN ANALYZE DELETE FROM t                                 → OPAQUE
            H2         → SET SCHEMA s                                                  → SESSION
            H2         → SET MODE MySQL                                                → COMMITTING_SESSION
            H2         → SET AUTOCOMMIT OFF                                            → AUTOCOMMIT_OFF
            H2         → PREPARE COMMIT x                                              → COMMITTING
            H2         → COMMIT TRANSACTION x                                          → COMMITTING
            H2         → saga begin                                                    → SAGA
            POSTGRESQL → WITH a AS (SELECT 1), delete AS (SELECT 2) UPDATE t SET a = 1 → WRITE
            POSTGRESQL → WITH update (a) AS (SELECT 1) SELECT * FROM update            → READ
            POSTGRESQL → WITH g AS MATERIALIZED (DELETE FROM t RETURNING 1) TABLE g    → OPAQUE
            POSTGRESQL → (WITH g AS (WITH x AS (SELECT 1) DELETE FROM t) SELECT 1)     → OPAQUE
            POSTGRESQL → SELECT * INTO u FROM t                                        → OPAQUE
            POSTGRESQL → SELECT 1 AS into                                              → READ
            POSTGRESQL → COPY t FROM STDIN                                             → OPAQUE
            POSTGRESQL → COPY (SELECT a FROM t) TO STDOUT                              → READ
            POSTGRESQL → COPY (DELETE FROM t RETURNING a) TO STDOUT                    → OPAQUE
            POSTGRESQL → DO $$ BEGIN DELETE FROM t; END $$                             → OPAQUE
            POSTGRESQL → EXPLAIN (ANALYZE, BUFFERS) UPDATE t SET a = 1                 → OPAQUE
            POSTGRESQL → EXPLAIN (ANALYZE OFF) UPDATE t SET a = 1                      → READ
            POSTGRESQL → EXPLAIN ANALYZE CREATE TABLE u AS SELECT 1                    → OPAQUE
            POSTGRESQL → EXPLAIN ANALYZE SELECT * FROM t FOR UPDATE                    → READ
            POSTGRESQL → {? = call f(?)}                                               → OPAQUE
            POSTGRESQL → LOCK TABLE t                                                  → SESSION
            POSTGRESQL → PREPARE TRANSACTION 'x'                                       → COMMITTING
            POSTGRESQL → ROLLBACK PREPARED 'x'                                         → COMMITTING
            POSTGRESQL → BEGIN ISOLATION LEVEL SERIALIZABLE                            → BEGIN
            POSTGRESQL → END AND CHAIN                                                 → COMMIT_AND_CHAIN
            POSTGRESQL → COMMIT AND NO CHAIN                                           → COMMIT
            POSTGRESQL → ABORT                                                         → ROLLBACK
            POSTGRESQL → ROLLBACK WORK TO SAVEPOINT a                                  → ROLLBACK_TO
            MYSQL      → /*!50000 DELETE FROM t */                                     → WRITE
            MYSQL      → SELECT a INTO @a FROM t                                       → READ
            MYSQL      → SELECT a FROM t INTO OUTFILE 'x'                              → OPAQUE
            MYSQL      → LOAD DATA INFILE 'x' INTO TABLE t                             → OPAQUE
            MYSQL      → EXECUTE s                                                     → OPAQUE
            MYSQL      → CREATE TEMPORARY TABLE t (a INT)                              → OPAQUE
            MYSQL      → CREATE TABLE t (a INT)                                        → COMMITTING
            MYSQL      → LOCK TABLES t WRITE                                           → COMMITTING
            MYSQL      → XA START 'x'                                                  → COMMITTING
            MYSQL      → ANALYZE TABLE t                                               → COMMITTING_SESSION
            MYSQL      → SET @@session.autocommit := ON                                → AUTOCOMMIT_ON
            MYSQL      → SET @autocommit = 1, GLOBAL autocommit = 1                    → SESSION
            MYSQL      → SET @a = 1, autocommit = 1                                    → COMMITTING
            MYSQL      → SET autocommit = @saved                                       → COMMITTING
            MYSQL      → START TRANSACTION READ WRITE                                  → BEGIN
            MYSQL      → INSERT /*+ BKA(t) set_var (`insert_id`=5) */ t VALUES ()      → OPAQUE
            MYSQL      → INSERT t SELECT /*+ SET_VAR(time_zone='+01:00') */ NOW()      → OPAQUE
            MYSQL      → DELETE /*+ SET_VAR(big_tables=1) SET_VAR(timestamp=1) */ t    → OPAQUE
            MYSQL      → DELETE /*+ SET_VAR(sort_buffer_size = 16M) */ FROM t          → WRITE
            MYSQL      → DELETE /* SET_VAR(timestamp=1) */ FROM t                      → WRITE
            MYSQL      → SELECT /*+ SET_VAR(timestamp=1) */ NOW()                      → READ
            MARIADB    → BEGIN NOT ATOMIC DELETE FROM t                                → COMMITTING
            MARIADB    → ANALYZE FORMAT=JSON DELETE FROM t                             → OPAQUE
            MARIADB    → SET STATEMENT max_statement_time = 1 FOR SELECT 1             → READ
            MARIADB    → SET STATEMENT max_statement_time = 1 FOR DELETE FROM t        → OPAQUE
            """)
    void classifies(TestSyntax grammar, String sql, StatementKind kind) throws SQLException {
        assertThat(Statements.of(sql, Sql.syntax(grammar), true))
                .extracting(SqlStatement::kind)
                .containsExactly(kind);
    }

    @Test
    void splitsAStringAndSharesOutItsParameters() throws SQLException {
        String sql = "UPDATE t SET a = ';', b = ?;; SAVEPOINT Here; DELETE FROM t WHERE a IN (?, ?); -- done";

        assertThat(Statements.of(sql, Sql.syntax(POSTGRESQL), true))
                .extracting(
                        SqlStatement::sql,
                        SqlStatement::parameterOffset,
                        SqlStatement::parameterCount,
                        SqlStatement::detail)
                .containsExactly(
                        tuple("UPDATE t SET a = ';', b = ?", 0, 1, ""),
                        tuple("SAVEPOINT Here", 1, 0, "here"),
                        tuple("DELETE FROM t WHERE a IN (?, ?)", 1, 2, ""));
    }

    @Test
    void keepsTheBodyOfARoutineInOneStatement() throws SQLException {
        String sql = "CREATE FUNCTION f() RETURNS INT BEGIN ATOMIC SELECT CASE WHEN TRUE THEN 1 END; END; COMMIT";

        assertThat(Statements.of(sql, Sql.syntax(POSTGRESQL), false))
                .extracting(SqlStatement::kind)
                .containsExactly(StatementKind.OPAQUE, StatementKind.COMMIT);
    }

    @Test
    void findsTheNamesThatCouldRunARoutine() throws SQLException {
        Tokens tokens = Sql.tokens(POSTGRESQL, """
                INSERT INTO t (a) SELECT s.f(x), coalesce(y, -1), y =-1, y ~> 2 FROM (u JOIN ONLY v ON p = q), s.w, g(1)
                WHERE x IN (SELECT k, l FROM z) ON CONFLICT (a) DO NOTHING""");

        References references = References.in(tokens, tokens.all());

        assertThat(references.calls()).map(Object::toString).containsExactly("s.f", "~>", "g");
        assertThat(references.relations()).map(Object::toString).containsExactly("u", "v", "s.w", "z");
        assertThat(references.defaultsOf()).hasToString("t");
    }
}
