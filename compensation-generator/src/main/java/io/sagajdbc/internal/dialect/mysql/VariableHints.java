package io.sagajdbc.internal.dialect.mysql;

import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.Tokens;
import java.util.regex.Pattern;

/**
 * MySQL's {@code SET_VAR} hint changes a setting for one statement. Capture predicts and reads rows under the session's
 * settings, so a write under others, such as another time zone or step between keys, could reach rows that it never sees.
 */
final class VariableHints {
    /** Settings that tune a plan, bound a wait, or skip a check on which capture does not rely. */
    private static final String HARMLESS = "optimizer_\\w+|\\w+_buffer_size|range_\\w+_size|tmp_table_size"
            + "|max_heap_table_size|big_tables|eq_range_index_dive_limit|max_seeks_for_key|max_execution_time"
            + "|lock_wait_timeout|foreign_key_checks|unique_checks|sql_safe_updates";

    private static final Pattern OTHER_SETTING =
            Pattern.compile("SET_VAR(?!\\s*\\(\\s*(?:" + HARMLESS + ")\\s*=)", Pattern.CASE_INSENSITIVE);

    private VariableHints() {}

    static boolean mayChangeMeaning(Tokens tokens, Span statement) {
        for (int index = statement.from(); index < statement.to(); index++) {
            int from = tokens.end(index);
            int to = tokens.start(index + 1);
            if (to - from > 1 && tokens.isAny(index, "INSERT", "REPLACE", "UPDATE", "DELETE", "SELECT")) {
                String comments = tokens.sql().substring(from, to);
                if (comments.contains("/*+") && OTHER_SETTING.matcher(comments).find()) {
                    return true;
                }
            }
        }
        return false;
    }
}
