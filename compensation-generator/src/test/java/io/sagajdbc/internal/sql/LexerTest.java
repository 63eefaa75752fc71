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

class LexerTest {
    @ParameterizedTest
    @CsvSource(delimiter = '→', quoteCharacter = '¬', textBlock = """
            H2         → a // b ¶ c -- d ¶ e             → a·c·e
            H2         → a /* b /* c */ d */ e           → a·e
            H2         → 'c:\\' $$ ' $$ `x y` U&"a" ?2   → 'c:\\'·$$ ' $$·`x y`·U&"a"·?2
            H2         → 1.5e-3 .5 0xFF 1_000 7L a#b     → 1.5e-3·.5·0xFF·1_000·7L·a#b
            POSTGRESQL → a // b # c                      → a·/·/·b·#·c
            POSTGRESQL → $q$ $$ ; $q$ a$b$ $1            → $q$ $$ ; $q$·a$b$·$·1
            POSTGRESQL → E'it\\'s' 'c:\\' x              → E'it\\'s'·'c:\\'·x
            POSTGRESQL → E'a' ¶ '\\';' x                 → E'a' ¶ '\\';'·x
            POSTGRESQL → doc ?? ?::jsonb                 → doc·??·?·::·jsonb
            MYSQL      → a # b ¶ c --d ¶ e -- f          → a·c·-·-·d·e
            MYSQL      → a /* b /* c */ d                → a·d
            MYSQL      → 'it\\'s' "a\\"b" `a``\\` x      → 'it\\'s'·"a\\"b"·`a``\\`·x
            MYSQL      → a /*!50000 b */ /*!90000 c */ d → a·b·d
            MYSQL      → a /*! b */ /*M! c */ /*+ d */   → a·b
            MYSQL      → 1st t.2nd 1e3 @a.b @'x y' $$    → 1st·t·.·2nd·1e3·@a.b·@'x y'·$$
            MYSQL      → ..4                             → .·.4
            MARIADB    → /*M!100000 a */ /*M!120000 b */ → a
            MARIADB    → /*!50600 a */ /*!80000 b */     → a
            """)
    void readsEachDialectsQuotesAndComments(TestSyntax grammar, String sql, String expected) throws SQLException {
        assertThat(Sql.texts(Sql.tokens(grammar, sql.replace('¶', '\n'))))
                .containsExactly(expected.replace('¶', '\n').split("·", -1));
    }

    @Test
    void followsTheSessionsModes() throws SQLException {
        Tokens tokens = Tokens.of("'c:\\' \"a\"", MYSQL.standard.withQuoting(false, true, false), false);

        assertThat(Sql.texts(tokens)).containsExactly("'c:\\'", "\"a\"");
        assertThat(tokens.kind(1)).isEqualTo(TokenKind.QUOTED_NAME);
    }

    @Test
    void seesParametersOnlyInAPreparedStatement() throws SQLException {
        assertThat(Tokens.of("a ? b", Sql.syntax(POSTGRESQL), false).kind(1)).isEqualTo(TokenKind.SYMBOL);
        assertThat(Tokens.of("a ? b", Sql.syntax(POSTGRESQL), true).kind(1)).isEqualTo(TokenKind.PARAMETER);
    }

    @Test
    void unquotesNames() throws SQLException {
        Tokens tokens = Sql.tokens(POSTGRESQL, "\"a\"\"b\" U&\"d\\0061t\\+000061\" U&\"d!0061t\" UESCAPE '!' ÄB");

        assertThat(Stream.of(0, 1, 2, 5).map(index -> tokens.identifier(index).foldedToLower()))
                .containsExactly("a\"b", "data", "dat", "Äb");
    }

    @Test
    void splicesTextWithItsParametersAndWithoutVersionMarkers() throws SQLException {
        Tokens tokens = Sql.tokens(MYSQL, "a = ? /*!50000 , b = ? */ WHERE c = ? -- why?");

        SplicedSql spliced = new SqlBuilder(tokens)
                .copy(8, 11)
                .add(" AND k = ? AND ", 1)
                .copy(0, 7)
                .build();

        assertThat(spliced.sql()).isEqualToIgnoringWhitespace("c = ? AND k = ? AND a = ? , b = ?");
        assertThat(spliced.sources()).containsExactly(3, SplicedSql.OWN, 1, 2);
        assertThat(spliced.ownIndexes()).containsExactly(2);
    }

    @Test
    void splicesNumberedParameters() throws SQLException {
        Tokens tokens = Sql.tokens(H2, "?2 + ?1 + $2");

        assertThat(new SqlBuilder(tokens).copy(tokens.all()).build())
                .isEqualTo(new SplicedSql("? + ? + ?", List.of(2, 1, 2)));
    }

    @Test
    void refusesTokensPastTheLimit() throws SQLException {
        String most = ",".repeat(SqlLimits.MAX_TOKENS);
        assertThat(Sql.tokens(H2, most).size()).isEqualTo(SqlLimits.MAX_TOKENS);
        assertThatThrownBy(() -> Sql.tokens(H2, most + ","))
                .hasMessageContaining("10000000 tokens")
                .hasFieldOrPropertyWithValue("SQLState", "SG005");
    }

    @Test
    void refusesLengthPastTheLimit() {
        assertThatThrownBy(() -> Sql.tokens(H2, " ".repeat(SqlLimits.MAX_LENGTH + 1)))
                .hasMessageContaining("268435456 characters")
                .hasFieldOrPropertyWithValue("SQLState", "SG005");
    }

    @Test
    void refusesNestingPastTheLimit() throws SQLException {
        assertThat(Sql.tokens(H2, "(".repeat(SqlLimits.MAX_NESTING)).size()).isEqualTo(SqlLimits.MAX_NESTING);
        assertThatThrownBy(() -> Sql.tokens(H2, "(".repeat(1_000_000)))
                .hasMessageContaining("1000 levels")
                .hasFieldOrPropertyWithValue("SQLState", "SG005");
    }
}
