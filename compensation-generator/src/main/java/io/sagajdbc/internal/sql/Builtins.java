package io.sagajdbc.internal.sql;

import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Common words before a parenthesis that never name a user's routine, so that most statements need no look-up. */
public final class Builtins {
    /** Keywords everywhere. */
    private static final Set<String> SYNTAX = words("""
            ALL AND ANY ARRAY AS BETWEEN BY CASE CAST CHAR CHARACTER COALESCE CURRENT_DATE CURRENT_TIME CURRENT_TIMESTAMP
            DECIMAL DISTINCT ELSE EXCEPT EXISTS EXTRACT FLOAT GREATEST IN INTERSECT INTERVAL LATERAL LEAST LIKE LIMIT
            LOCALTIME LOCALTIMESTAMP NOT NULLIF NUMERIC OFFSET ON ONLY OR POSITION ROW SOME THEN TIME TIMESTAMP TRIM UNION
            VARCHAR WHEN WITH""");

    private static final Set<String> FUNCTIONS = words("""
            ABS ASCII AVG CEIL CEILING CHAR_LENGTH CONCAT CONCAT_WS CONVERT COUNT CURDATE CURTIME DATABASE DATE DATEDIFF
            DAY DENSE_RANK EXP FIRST_VALUE FLOOR GROUP_CONCAT HOUR IF IFNULL INDEX INSERT INSTR JSON_ARRAY JSON_ARRAYAGG
            JSON_OBJECT KEY LAG LAST_VALUE LCASE LEAD LEFT LENGTH LN LOCATE LOG LOWER LPAD LTRIM MAX MIN MINUTE MOD MONTH NOW
            POWER RAND RANK REGEXP_REPLACE REPEAT REPLACE RIGHT ROUND ROW_NUMBER RPAD RTRIM SECOND SIGN SQRT SUBSTR
            SUBSTRING SUM TIMESTAMPADD TIMESTAMPDIFF TRUNCATE UCASE UPPER UUID VALUE WEEK YEAR""");

    private Builtins() {}

    static boolean has(Syntax syntax, String word) {
        return SYNTAX.contains(word) || syntax.grammar().isBuiltIn(word);
    }

    /** Returns the functions that most databases have, and those in a text, which white space parts. */
    public static Set<String> commonFunctionsAnd(String others) {
        return Stream.concat(FUNCTIONS.stream(), words(others).stream()).collect(Collectors.toUnmodifiableSet());
    }

    private static Set<String> words(String text) {
        return Set.of(text.split("\\s+"));
    }
}
