package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.Table;
import java.util.Locale;
import java.util.regex.Pattern;

/** Guesses from a column's name what it is for. Letter case and separators do not matter. */
final class ColumnNames {
    private static final String NUMBER = "(id|no|nr|num|number|val|value|key|seq|serial)";
    private static final Pattern TEMPORAL =
            Pattern.compile("(date|datetime|timestamp)\\b(?!.*(\\[|array)).*", Pattern.CASE_INSENSITIVE);
    private static final Pattern STAMP = Pattern.compile("mtime|(row|record|sys|gmt|db)?(date|time|ts|dt|when)?(last)?"
            + "(updated?|upd|modified|modify|modification|mod|changed?|edited|edit|touched|write)"
            + "(at|on|date|time|stamp|ts|dt|utc|gmt|when)*");
    private static final Pattern SEQUENCE = Pattern.compile("next|.*(next|last).*" + NUMBER + "|.*" + NUMBER + "next");
    private static final Pattern LIKELY_SEQUENCE = Pattern.compile(".*(seq|sequence|serial)" + NUMBER
            + "|.+(seq|sequence|serial)|(max|high|cur|curr|current)(index|" + NUMBER + ")");
    private static final Pattern SEQUENCE_TABLE =
            Pattern.compile(".*(seq|seqs|sequences?|series|generators?|numbering)");
    private static final Pattern NUMBERING =
            Pattern.compile(".*(next|last|seq|counter|serial|current|max|high|ticket).*");
    private static final Pattern LAST_WORD_IS_NUMBER = Pattern.compile("(?i)(.*_)?" + NUMBER);
    private static final Pattern NUMBERING_TABLE =
            Pattern.compile(".*(seq|counter|ctr|serial|number|next|generator|ids|keys).*");
    private static final Pattern VERSION = Pattern.compile(
            ".*(version|revision|edition|etag|generation|epoch|optlock|concurrency|(change|update|edit|mod)count).*"
                    + "|(row|lock)?(v|ver|vsn|rev|lock|stamp|seq|occ|cas)(no|nr|id)?");
    private static final Pattern QUANTITY =
            Pattern.compile("(.*(count|cnt|qty|quantity|total|amount|balance|stock|sum|score|size|sold|[^e]ed|[^su]s)"
                    + "|(num|count|qty|total).{3,})");

    private ColumnNames() {}

    /** Whether a column tells when its row was last changed, as {@code updated_at} does and {@code paid_at} does not. */
    static boolean isLastChanged(Column column) {
        return TEMPORAL.matcher(column.type()).matches() && matches(STAMP, column.name());
    }

    static boolean isTemporal(Column column) {
        return TEMPORAL.matcher(column.type()).matches();
    }

    /** As {@code next_order_id} and {@code last_no} are. */
    static boolean isSequence(Column column) {
        return matches(SEQUENCE, column.name());
    }

    /** As {@code invoice_seq}, {@code max_index} and any column of {@code number_series} may be. */
    static boolean mayBeSequence(Table table, Column column) {
        return !isQuantity(column)
                && (matches(LIKELY_SEQUENCE, column.name())
                        || matches(SEQUENCE_TABLE, table.name().name())
                        || (column.name().equalsIgnoreCase("seq")
                                && matches(NUMBERING_TABLE, table.name().name())));
    }

    /** Whether a column or its table is named as counters of keys often are: {@code invoice_no}, {@code counters}. */
    static boolean isNumbering(Table table, Column column) {
        String words = column.name().replaceAll("(?<=[a-z])(?=[A-Z])", "_");
        return matches(NUMBERING, column.name())
                || LAST_WORD_IS_NUMBER.matcher(words).matches()
                || matches(NUMBERING_TABLE, table.name().name());
    }

    static boolean isVersion(Column column) {
        return matches(VERSION, column.name());
    }

    /** As {@code stock}, {@code line_count} and {@code likes} are. */
    static boolean isQuantity(Column column) {
        return matches(QUANTITY, column.name()) && !isSequence(column) && !isVersion(column);
    }

    private static boolean matches(Pattern pattern, String name) {
        return pattern.matcher(name.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]", ""))
                .matches();
    }
}
