package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.dialect.mysql.value.ColumnType;
import io.sagajdbc.internal.dialect.mysql.value.ColumnType.Kind;
import io.sagajdbc.internal.dialect.mysql.value.MySqlValues;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SqlBuilder;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Makes {@code ON DUPLICATE KEY UPDATE} tell which rows it hit, by assignments that change nothing but leave each row's
 * key and digest in a user variable. No count tells an inserted row from a duplicate that stayed as it was.
 */
final class DuplicateLog {
    /** Each entry copies the whole log. Later hits are only counted. */
    static final int MAX_LOGGED = 2000;

    private static final int AMBIGUOUS_COLUMN = 1052;

    /** A row as it was when it was first hit. Keys are lists of hex strings. */
    private record Origin(List<String> key, String digest) {}

    long hits;

    /** By the key that each row has now. Rows that are accounted for are taken out. */
    private final Map<List<String>, Origin> origins = new LinkedHashMap<>();

    private final Map<List<String>, List<String>> destinations = new HashMap<>();
    private final Map<List<String>, String> digests = new HashMap<>();

    /** The table's name means two things if the statement also selects from it. */
    static boolean cannotBeKept(SQLException error) {
        return error.getErrorCode() == AMBIGUOUS_COLUMN;
    }

    StatementOutcome run(InsertValues source, ParsedWrite.Upsert upsert, InsertPredictor predictor, WrittenTable target)
            throws SQLException {
        MySqlWriteContext execution = source.execution;
        String prefix = execution.tokens.text(source.insert.table().nameSpan()) + ".";
        String key = spelled(source.table.key(), prefix, "HEX(%s)");
        String digest =
                "SHA2(" + spelled(source.table.image.columns(), prefix, "IFNULL(SHA2(%s, 256), '-')") + ", 256)";
        String carrier = prefix + MySqlQueries.quote(carrier(source.table).name());
        int start = execution.write.head().statement().from();
        SqlBuilder sql = predictor.copy(
                execution.write.builder(), new Span(start, upsert.set().from()));
        sql.add(note(carrier, "(@saga_hits := @saga_hits + 1)", "';', " + digest + ", '>', " + key) + ", ");
        sql.copy(upsert.set());
        if (target.assignsKey()) {
            sql.add("," + note(carrier, "@saga_hits", "'>', " + key));
        }
        sql.clause(" RETURNING ", execution.write.returning());

        MySqlQueries.execute(execution.connection, "SET @saga_hits = 0, @saga_log = '#'");
        StatementOutcome outcome = execution.run(sql.build());
        read(execution.connection);
        return execution.assignmentWarnings.removeFrom(outcome, target.assignsKey() ? 3 : 2);
    }

    private static String spelled(List<Column> columns, String prefix, String format) {
        return columns.stream()
                .map(column -> MySqlValues.INSTANCE.select(column.shape(), prefix + MySqlQueries.quote(column.name())))
                .map(form -> format.replace("%s", form))
                .collect(Collectors.joining(", ", "CONCAT_WS(',', ", columns.isEmpty() ? "NULL)" : ")"));
    }

    private static String note(String carrier, String ordinal, String entry) {
        return " " + carrier + " = IF(IF(" + ordinal + " <= " + MAX_LOGGED + ", LENGTH(@saga_log := CONCAT(@saga_log, "
                + entry + ")), 0) = 0, " + carrier + ", " + carrier + ")";
    }

    /** A column that comes through IF unaltered, and that the server does not treat otherwise once it is assigned. */
    private static Column carrier(KnownTable table) {
        List<Kind> safestLast = List.of(Kind.LOCAL_TIME, Kind.BYTES, Kind.TEXT, Kind.DECIMAL, Kind.INTEGER);
        return table.table().columns().stream()
                .max(Comparator.comparing((Column column) -> !column.computed() && !column.autoUpdated())
                        .thenComparing(column -> !column.identity())
                        .thenComparing(column ->
                                safestLast.indexOf(ColumnType.of(column.type()).kind())))
                .orElseThrow();
    }

    /** Each entry is {@code ;digest>key}, and then {@code >new key} if the statement assigns to the key. */
    private void read(Connection connection) throws SQLException {
        List<String> row = MySqlQueries.rows(connection, "SELECT CAST(@saga_hits AS SIGNED), CAST(@saga_log AS CHAR)")
                .get(0);
        hits = Long.parseLong(row.get(0));
        Stream.of(row.get(1).split(";", -1)).skip(1).forEach(entry -> {
            String[] parts = entry.split(">", -1);
            List<String> from = List.of(parts[1].split(",", -1));
            Origin origin = Objects.requireNonNullElse(origins.remove(from), new Origin(from, parts[0]));
            origins.put(List.of(parts[parts.length - 1].split(",", -1)), origin);
        });
        origins.forEach((now, origin) -> {
            // A later row under the same first key was inserted after the earlier one had moved away.
            destinations.putIfAbsent(origin.key(), now);
            digests.putIfAbsent(origin.key(), origin.digest());
        });
    }

    boolean movedAny() {
        return destinations.entrySet().stream().anyMatch(row -> !row.getKey().equals(row.getValue()));
    }

    boolean wasHit(byte[][] key) {
        return destinations.containsKey(hex(key));
    }

    /** Whether the row with this key had these values when it was first hit. */
    boolean found(byte[][] key, byte[][] row) {
        String columns = Arrays.stream(row)
                .map(value -> value == null ? "-" : sha2(value))
                .collect(Collectors.joining(","));
        return sha2(columns.getBytes(StandardCharsets.US_ASCII)).equals(digests.get(hex(key)));
    }

    private static String sha2(byte[] value) {
        try {
            return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(value));
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("Every Java platform has SHA-256", e);
        }
    }

    /** Returns the key that a row has now. */
    byte[][] destination(byte[][] key) {
        List<String> now = destinations.get(hex(key));
        return now == null ? key : bytes(now);
    }

    /** Takes note of a row that existed before the statement. */
    void account(byte[][] key) {
        List<String> now = destinations.get(hex(key));
        if (now != null) {
            origins.remove(now);
        }
    }

    /** The present keys of the rows that were hit and are not accounted for: just inserted, or else overlooked. */
    List<byte[][]> strangers() {
        return origins.keySet().stream().map(DuplicateLog::bytes).toList();
    }

    private static List<String> hex(byte[][] key) {
        return Arrays.stream(key).map(HexFormat.of().withUpperCase()::formatHex).toList();
    }

    private static byte[][] bytes(List<String> key) {
        return key.stream().map(HexFormat.of()::parseHex).toArray(byte[][]::new);
    }
}
