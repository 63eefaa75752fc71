package io.sagajdbc.internal.dialect.mysql;

import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.sql.Builtins;
import io.sagajdbc.internal.sql.Classifier;
import io.sagajdbc.internal.sql.Grammar;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.Syntax;
import io.sagajdbc.internal.sql.SyntaxFeature;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** The SQL of MySQL and of MariaDB. */
public final class MySqlGrammar extends Grammar {
    public static final Grammar MYSQL = new MySqlGrammar(false);
    public static final Grammar MARIADB = new MySqlGrammar(true);

    private static final int FIRST_MYSQL_ONLY_VERSION = 50700;
    private static final int LAST_MYSQL_ONLY_VERSION = 99999;
    private static final int FIRST_WITH_SIX_DIGITS = 80034;
    private static final Set<String> FUNCTIONS = Builtins.commonFunctionsAnd("""
            ADDDATE AGAINST BINARY DATETIME DATE_ADD DATE_FORMAT DATE_SUB FIELD FIND_IN_SET FORMAT FOUND_ROWS FROM_UNIXTIME
            GET_LOCK HEX ISNULL JSON_CONTAINS JSON_EXTRACT JSON_LENGTH JSON_REMOVE JSON_SET JSON_UNQUOTE LAST_INSERT_ID
            MATCH MD5 PARTITION POW RELEASE_LOCK ROW_COUNT SHA1 SHA2 SLEEP STR_TO_DATE SUBSTRING_INDEX SYSDATE UNHEX
            UNIX_TIMESTAMP UTC_TIMESTAMP VERSION""");

    private final boolean mariaDb;

    private MySqlGrammar(boolean mariaDb) {
        super(features(mariaDb));
        this.mariaDb = mariaDb;
    }

    private static EnumSet<SyntaxFeature> features(boolean mariaDb) {
        EnumSet<SyntaxFeature> features = EnumSet.of(
                SyntaxFeature.BACKTICK_NAMES,
                SyntaxFeature.USER_VARIABLES,
                SyntaxFeature.DOTTED_VARIABLES,
                SyntaxFeature.DIGITS_START_NAMES,
                SyntaxFeature.HASH_COMMENTS,
                SyntaxFeature.SPACE_AFTER_DASHES,
                SyntaxFeature.ONLY_LINE_FEED_ENDS_COMMENT,
                SyntaxFeature.PARTITION_SELECTION,
                SyntaxFeature.JOINED_WRITES,
                SyntaxFeature.ROW_ALIAS,
                SyntaxFeature.DELETE_HISTORY,
                SyntaxFeature.SEQUENTIAL_ASSIGNMENTS,
                SyntaxFeature.WORD_OPERATORS,
                SyntaxFeature.LOCKS_NAMED_TABLES);
        if (mariaDb) {
            features.add(SyntaxFeature.RETURNING);
        }
        return features;
    }

    @Override
    public Syntax standard(int serverVersion) {
        return new Syntax(this, serverVersion, true, false, false);
    }

    @Override
    public Syntax ofSession(Connection connection, Syntax standard, String sql) throws SQLException {
        if (sql.indexOf('\\') < 0 && sql.indexOf('"') < 0 && sql.indexOf('[') < 0) {
            return standard;
        }
        String mode = Queries.scalar(connection, "SELECT @@SESSION.sql_mode LIMIT 1");
        List<String> modes = List.of(Objects.toString(mode, "").split(",", -1));
        return standard.withQuoting(
                !modes.contains("NO_BACKSLASH_ESCAPES"), modes.contains("ANSI_QUOTES"), modes.contains("MSSQL"));
    }

    @Override
    protected Classifier classifier(Tokens tokens, Span statement) {
        return new MySqlClassifier(tokens, statement, !mariaDb);
    }

    @Override
    protected boolean isBuiltIn(String word) {
        return FUNCTIONS.contains(word);
    }

    @Override
    protected boolean isSameName(Identifier one, Identifier other) {
        return one.resembles(other);
    }

    @Override
    protected int endOfModifiers(Tokens tokens, int verb) {
        int index = verb + 1;
        while (tokens.isAny(index, "LOW_PRIORITY", "HIGH_PRIORITY", "DELAYED", "QUICK", "IGNORE")) {
            index++;
        }
        return index;
    }

    @Override
    protected int startOfExecutedComment(String sql, int start, int serverVersion) {
        if (!isVersioned(sql, start)) {
            return -1;
        }
        boolean mariaDbOnly = sql.charAt(start + 2) == 'M';
        int from = start + (mariaDbOnly ? 4 : 3);
        int to = from + versionDigits(sql, from, serverVersion);
        int version = to == from ? 0 : Integer.parseInt(sql, from, to, 10);
        boolean mySqlOnly = !mariaDbOnly && version >= FIRST_MYSQL_ONLY_VERSION && version <= LAST_MYSQL_ONLY_VERSION;
        return version > serverVersion || (mariaDb && mySqlOnly) ? -1 : to;
    }

    /** A versioned comment that the server passes over may hold an ordinary one. */
    @Override
    protected int commentDepth(String sql, int start) {
        return isVersioned(sql, start) ? 2 : 1;
    }

    private boolean isVersioned(String sql, int start) {
        return sql.startsWith("!", start + 2) || (mariaDb && sql.startsWith("M!", start + 2));
    }

    private int versionDigits(String sql, int from, int serverVersion) {
        int digits = 0;
        while (digits < 6 && at(sql, from + digits) >= '0' && at(sql, from + digits) <= '9') {
            digits++;
        }
        if (digits < 5) {
            return 0;
        }
        boolean sixAllowed = mariaDb || (serverVersion >= FIRST_WITH_SIX_DIGITS && at(sql, from + 6) <= ' ');
        return sixAllowed ? digits : 5;
    }

    private static char at(String sql, int position) {
        return position < sql.length() ? sql.charAt(position) : '\0';
    }
}
