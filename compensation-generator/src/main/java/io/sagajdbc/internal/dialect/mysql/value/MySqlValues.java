package io.sagajdbc.internal.dialect.mysql.value;

import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.dialect.ValueCodec;
import java.math.BigDecimal;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLNonTransientException;
import java.sql.Statement;
import java.sql.Types;
import java.time.Instant;
import java.time.YearMonth;
import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * Spells every value as a binary string, which no character set or driver option touches.
 *
 * <p>Numbers, dates and addresses are ASCII text. Text is the bytes of the column's own character set. A TIMESTAMP is
 * its seconds since the epoch, with 0 for the zero date. JSON is described by {@link JsonForm}.
 */
public final class MySqlValues implements ValueCodec {
    public static final MySqlValues INSTANCE = new MySqlValues();

    /** Drivers send bytes as hex, so a row of such values still fits the 4 MB packets of old configurations. */
    private static final int LARGEST_INLINE = 512 * 1024;

    private static final String ZERO_DATE = "'0000-00-00 00:00:00'";

    /**
     * The seconds that a placeholder takes for the zero date, since MariaDB 11.7 and later have no time for 0. The
     * instant itself, which MariaDB can store, is staged.
     */
    private static final BigDecimal FOR_ZERO_DATE = new BigDecimal("0.000001");

    private MySqlValues() {}

    @Override
    public String select(ColumnShape column, String reference) {
        ColumnType type = ColumnType.of(column.type());
        return switch (type.kind()) {
            case INTEGER, DECIMAL -> binary(column.type().endsWith("zerofill") ? reference + " + 0" : reference);
            case CODED_NUMBER -> binary(reference + " + 0");
            case FLOATING -> binary(allDigits(reference));
            case TEXT -> type.name().equals("char") ? unpadded(reference) : binary(reference);
            case ENUMERATION -> binary(type.name().equals("enum") ? label(column, reference) : reference);
            // MySQL compares a vector with nothing but another vector.
            case BYTES -> type.name().equals("vector") ? binary(reference) : reference;
            case LOCAL_TIME -> binary(reference);
            case TIMESTAMP ->
                binary("COALESCE(UNIX_TIMESTAMP(" + reference + "), IF(" + binary(reference) + " IS NULL, NULL, 0))");
            case JSON -> JsonForm.select(reference);
            case ADDRESS -> binary("CAST(" + reference + " AS CHAR CHARACTER SET ascii)");
        };
    }

    private static String binary(String expression) {
        return "CAST(" + expression + " AS BINARY)";
    }

    /**
     * A FLOAT prints with six digits; multiplying makes it a DOUBLE and keeps the sign of zero. Recent MySQL rounds a
     * product to 22 characters, except in JSON. MariaDB, which prints all, sees two comments.
     */
    private static String allDigits(String reference) {
        return "/*!50708 CAST( */ " + reference + " * 1e0 /*!50708 AS JSON) */";
    }

    /** PAD_CHAR_TO_FULL_LENGTH adds spaces, and in MariaDB's ORACLE mode trimming them all gives NULL. */
    private static String unpadded(String reference) {
        return "COALESCE(" + binary("RTRIM(" + reference + ")") + ", LEFT(" + binary(reference) + ", 0))";
    }

    private static String label(ColumnShape column, String reference) {
        return "IF(" + reference + " + 0 = 0, " + errorLabel(column) + ", " + reference + ")";
    }

    /** A strict session takes an ENUM's error value in one spelling only: zeros that are not a member. */
    private static String errorLabel(ColumnShape column) {
        String zeros = "'0'";
        while (column.type().contains(zeros)) {
            zeros = "'0" + zeros.substring(1);
        }
        return zeros;
    }

    @Override
    public byte @Nullable [] read(ColumnShape column, ResultSet row, int index) throws SQLException {
        return row.getBytes(index);
    }

    @Override
    public String placeholder(ColumnShape column) {
        ColumnType type = ColumnType.of(column.type());
        // Connector/J sends bytes to a server-side statement as text, which MariaDB checks before it converts them.
        return restored(type, type.collation() != null || type.kind() == ColumnType.Kind.JSON ? "UNHEX(?)" : "?");
    }

    private static String restored(ColumnType type, String form) {
        return switch (type.kind()) {
            case INTEGER, DECIMAL, LOCAL_TIME, ADDRESS -> form;
            // Recent MySQL would take a bare parameter for a signed number.
            case CODED_NUMBER -> "CAST(CAST(" + form + " AS CHAR) AS UNSIGNED)";
            case FLOATING -> "(CAST(" + form + " AS CHAR) * 1e0)";
            case TEXT, ENUMERATION ->
                "CONVERT(" + binary(form) + " USING " + type.charset() + ") COLLATE `" + type.collation() + "`";
            case BYTES -> binary(form);
            case TIMESTAMP ->
                "REPLACE(" + fromEpoch(form) + ", " + fromEpoch(FOR_ZERO_DATE.toPlainString()) + ", " + ZERO_DATE + ")";
            case JSON -> JsonForm.parsed(form);
        };
    }

    private static String seconds(byte[] timestamp) {
        return new BigDecimal(ascii(timestamp)).signum() == 0 ? FOR_ZERO_DATE.toPlainString() : ascii(timestamp);
    }

    private static boolean passesForZeroDate(ColumnShape column, byte[] value) {
        return column.type().startsWith("timestamp") && new BigDecimal(ascii(value)).compareTo(FOR_ZERO_DATE) == 0;
    }

    private static String fromEpoch(String seconds) {
        return "FROM_UNIXTIME(CAST(" + seconds + " AS DECIMAL(17, 6)))";
    }

    @Override
    public void bind(ColumnShape column, PreparedStatement statement, int index, byte @Nullable [] value)
            throws SQLException {
        if (value == null) {
            statement.setNull(index, Types.VARBINARY);
            return;
        }
        switch (ColumnType.of(column.type()).kind()) {
            case INTEGER, DECIMAL, CODED_NUMBER -> bindNumber(statement, index, ascii(value));
            case FLOATING, LOCAL_TIME, ADDRESS -> statement.setString(index, ascii(value));
            case TIMESTAMP -> statement.setString(index, seconds(value));
            case BYTES -> statement.setBytes(index, value);
            case TEXT, ENUMERATION -> statement.setString(index, HexFormat.of().formatHex(value));
            case JSON -> statement.setString(index, HexFormat.of().formatHex(JsonForm.text(value)));
        }
    }

    private static void bindNumber(PreparedStatement statement, int index, String number) throws SQLException {
        int digitsThatFitLong = 18;
        if (number.length() <= digitsThatFitLong && number.indexOf('.') < 0) {
            statement.setLong(index, Long.parseLong(number));
        } else {
            statement.setBigDecimal(index, new BigDecimal(number));
        }
    }

    /** Returns a constant that equals the value, by the column's collation and through its index, in any SQL mode. */
    public static String literal(ColumnShape column, byte[] value) {
        ColumnType type = ColumnType.of(column.type());
        return switch (type.kind()) {
            case INTEGER, DECIMAL, CODED_NUMBER -> ascii(value);
            case FLOATING -> ascii(value).contains("e") ? ascii(value) : ascii(value) + "e0";
            case TEXT, ENUMERATION, BYTES -> hex(value);
            case LOCAL_TIME, ADDRESS -> "'" + ascii(value) + "'";
            case TIMESTAMP ->
                passesForZeroDate(column, value) ? fromEpoch(ascii(value)) : restored(type, seconds(value));
            case JSON -> restored(type, hex(JsonForm.text(value)));
        };
    }

    /** As {@link #literal}, with the column's collation even where no column is there to lend it. */
    public static String typed(ColumnShape column, byte[] value) {
        ColumnType type = ColumnType.of(column.type());
        return type.collation() == null && type.kind() != ColumnType.Kind.BYTES
                ? literal(column, value)
                : restored(type, hex(value));
    }

    /** Whether the value is none of those that only a lax session stores: odd dates and an ENUM's error value. */
    public static boolean isValid(ColumnShape column, byte[] value) {
        ColumnType type = ColumnType.of(column.type());
        return switch (type.name()) {
            case "date", "datetime" -> isDate(ascii(value));
            case "timestamp" -> new BigDecimal(ascii(value)).signum() != 0;
            case "enum" -> !("'" + decoded(type.charset(), value) + "'").equals(errorLabel(column));
            default -> true;
        };
    }

    private static boolean isDate(String text) {
        int year = Integer.parseInt(text, 0, 4, 10);
        int month = Integer.parseInt(text, 5, 7, 10);
        return year > 0 && month > 0 && YearMonth.of(year, month).isValidDay(Integer.parseInt(text, 8, 10, 10));
    }

    public static String hex(byte[] value) {
        return "x'" + HexFormat.of().formatHex(value) + "'";
    }

    @Override
    public boolean fitsPlaceholder(ColumnShape column, byte[] value) {
        return value.length <= LARGEST_INLINE
                && preamble(column, value).isEmpty()
                && !passesForZeroDate(column, value)
                && (!column.type().equals("json") || JsonForm.corrections(value).isEmpty());
    }

    /** Recent MariaDB takes an ENUM's error value in no spelling while it is strict. MySQL sees a comment here. */
    @Override
    public String preamble(ColumnShape column, byte[] value) {
        return column.type().startsWith("enum") && !isValid(column, value)
                ? "/*M! SET STATEMENT sql_mode = 'ALLOW_INVALID_DATES,NO_AUTO_VALUE_ON_ZERO' FOR */ "
                : "";
    }

    @Override
    public String stage(Connection connection, ColumnShape column, byte[] value, int slot) throws SQLException {
        ColumnType type = ColumnType.of(column.type());
        if (type.kind() == ColumnType.Kind.TIMESTAMP) {
            return literal(column, value);
        }
        String variable = "@saga_value_" + slot;
        if (type.kind() != ColumnType.Kind.JSON) {
            upload(connection, variable, value);
            return restored(type, variable);
        }
        upload(connection, variable, JsonForm.text(value));
        return JsonForm.corrected(restored(type, variable), JsonForm.corrections(value));
    }

    private static void upload(Connection connection, String variable, byte[] value) throws SQLException {
        int piece = value.length <= LARGEST_INLINE ? LARGEST_INLINE : pieceSize(connection);
        int from = 0;
        do {
            String sum = from == 0 ? binary("?") : "CONCAT(" + variable + ", " + binary("?") + ")";
            int to = Math.min(value.length, from + piece);
            try (PreparedStatement append = connection.prepareStatement("SET " + variable + " = " + sum)) {
                append.setBytes(1, Arrays.copyOfRange(value, from, to));
                append.execute();
            }
            from = to;
        } while (from < value.length);
        // Past the packet limit CONCAT gives NULL with a mere warning.
        if (number(connection, "LENGTH(" + variable + ")") != value.length) {
            throw new SQLNonTransientException(
                    "A value of " + value.length + " bytes is larger than the server's"
                            + " max_allowed_packet. Raise that setting.",
                    "22001");
        }
    }

    private static int pieceSize(Connection connection) throws SQLException {
        return (int) Math.min(number(connection, "@@max_allowed_packet") / 4, 4L * LARGEST_INLINE);
    }

    private static long number(Connection connection, String expression) throws SQLException {
        try (Statement statement = connection.createStatement();
                ResultSet row = statement.executeQuery("SELECT " + expression + " LIMIT 1")) {
            row.next();
            return row.getLong(1);
        }
    }

    @Override
    public String display(ColumnShape column, byte[] value) {
        ColumnType type = ColumnType.of(column.type());
        return switch (type.kind()) {
            case INTEGER, DECIMAL, CODED_NUMBER, FLOATING, LOCAL_TIME, ADDRESS -> ascii(value);
            case TEXT, ENUMERATION -> decoded(type.charset(), value);
            case BYTES -> hex(value);
            case TIMESTAMP -> instant(new BigDecimal(ascii(value)));
            case JSON -> new String(JsonForm.text(value), StandardCharsets.UTF_8);
        };
    }

    private static String instant(BigDecimal seconds) {
        return seconds.signum() == 0
                ? "0000-00-00 00:00:00"
                : Instant.ofEpochSecond(0, seconds.movePointRight(9).longValueExact())
                        .toString();
    }

    private static String decoded(String charset, byte[] value) {
        String javaName = switch (charset) {
            case "utf8mb4", "utf8mb3" -> "UTF-8";
            case "latin1" -> "windows-1252";
            case "ucs2", "utf16" -> "UTF-16BE";
            case "utf16le" -> "UTF-16LE";
            case "utf32" -> "UTF-32BE";
            case "koi8r" -> "KOI8-R";
            case "koi8u" -> "KOI8-U";
            case "ujis", "eucjpms" -> "EUC-JP";
            case "cp932" -> "windows-31j";
            default -> charset;
        };
        return Charset.isSupported(javaName) ? new String(value, Charset.forName(javaName)) : hex(value);
    }

    private static String ascii(byte[] value) {
        return new String(value, StandardCharsets.US_ASCII);
    }
}
