package io.sagajdbc.internal.dialect.mysql;

import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.Dialects;
import io.sagajdbc.internal.dialect.ValueCodec;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.testdb.TestDatabase;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads values in an odd session, writes them back in a pinned one, and compares by a spelling that is not ours. */
class MySqlValuesTest {
    private static final Map<String, List<String>> EVERYWHERE = Map.ofEntries(
            sample("TINYINT(1)", "2", "-128"),
            sample("INT(8) ZEROFILL", "7"),
            sample("BIGINT UNSIGNED", "18446744073709551615"),
            sample("DECIMAL(65,30)", "-0.000000000000000000000000000001", "0"),
            sample("FLOAT", "16777215", "3.402823466e38", "1e-45", "-1.2345678e-30", "-0e0"),
            sample("FLOAT(7,3)", "1234.567"),
            sample(
                    "DOUBLE",
                    "-2.2250738585072014e-308",
                    "-1.7976931348623157e308",
                    "-1.2345678901234567e-14",
                    "-1.2345678901234568e-15",
                    "0.00012345678901234567",
                    "4.9e-324",
                    "1e15",
                    "-0e0"),
            sample("DOUBLE(30,10) ZEROFILL", "12345678901234567890.5", "0.1"),
            sample("BIT(64)", "18446744073709551615", "49"),
            sample("YEAR", "0", "2000"),
            sample("ENUM('1','0','','é')", "'é'", "'0'", "''", "'no member'"),
            sample("ENUM('a','b') CHARACTER SET ucs2", "'b'", "'no member'"),
            sample("SET('2','1')", "'1'", "3", "''"),
            sample("CHAR(5)", "' a'", "''"),
            sample("VARCHAR(5) CHARACTER SET latin1 COLLATE latin1_german2_ci", "x'81e9ff'", "'a  '"),
            sample("VARCHAR(5) CHARACTER SET utf8", "'汉'"),
            sample("CHAR(5) CHARACTER SET utf32", "'😀'"),
            sample("TEXT CHARACTER SET cp932", "x'8790815c'"),
            sample("BINARY(3)", "x'00ff'"),
            sample("LONGBLOB", "REPEAT(x'00275cff', 700000)", "''"),
            sample("LONGTEXT", "REPEAT('汉', 800000)"),
            sample("DATE", "'0000-00-00'", "'2021-02-31'", "'2020-00-01'"),
            sample("DATETIME(6)", "'0001-01-01 00:00:00.000001'"),
            sample("TIME(3)", "'-838:59:59'", "'-00:00:00.001'"),
            sample("TIMESTAMP(6) NULL", "0", "'2024-11-03 06:30:00.000001'"),
            sample("TIMESTAMP NULL", "0", "'2038-01-01 00:00:00'"),
            sample("GEOMETRY", "ST_GeomFromText('POINT(0.1 2)', 4326)"),
            sample(
                    "JSON",
                    "'null'",
                    "'{\"é\": [1, 2.5, 1.0, 18446744073709551615, \"2020-01-01\"]}'",
                    "JSON_OBJECT('a.\"b', 9.90, 'c', JSON_ARRAY(1e0 / 3, 1e-300 / 7, 123456789012345678901234.5))",
                    "JSON_EXTRACT(JSON_ARRAY(1.50), '$[0]')",
                    "JSON_OBJECT('d', DATE '2020-01-01', 's t', '2020-01-01', 't', JSON_ARRAY(TIME '-10:00:00', 'x'),"
                            + " 'm', TIMESTAMP '2020-01-01 00:00:00.5', 'b', x'41')"));

    private static final Map<String, List<String>> MARIADB_ONLY = Map.ofEntries(
            sample("UUID", "'123e4567-e89b-12d3-a456-426655440000'"),
            sample("INET6", "'::ffff:192.0.2.1'", "'2001:db8::1111:22'"),
            sample("INET4", "'192.0.2.1'"));

    private static Map.Entry<String, List<String>> sample(String type, String... values) {
        return Map.entry(type, List.of(values));
    }

    @OnMySqlFamily
    void everyTypeReturnsExactlyThroughClientSidePrepares(TestDatabase db) throws SQLException {
        roundTrip(db, "&useServerPrepStmts=false");
    }

    @OnMySqlFamily
    void everyTypeReturnsExactlyThroughServerSidePrepares(TestDatabase db) throws SQLException {
        roundTrip(db, "&useServerPrepStmts=true");
    }

    private static void roundTrip(TestDatabase db, String option) throws SQLException {
        Map<String, List<String>> samples = new TreeMap<>(EVERYWHERE);
        if (db.engine().isMariaDb()) {
            samples.putAll(MARIADB_ONLY);
            // The session is nine and a half hours ahead of UTC, so these lie within the first second of 1970.
            samples.put(
                    "TIMESTAMP(6) NULL DEFAULT NULL",
                    List.of("'1970-01-01 09:30:00.000001'", "'1970-01-01 09:30:00.5'"));
            // From 11.5 on the range ends in 2106. A lax session of an older server stores the zero date.
            samples.put("TIMESTAMP(5) NULL", List.of("'2106-02-07 15:58:15.99999'"));
        }
        try (Connection odd = DriverManager.getConnection(db.url() + option);
                Connection pinned = DriverManager.getConnection(db.url() + option)) {
            Dialect dialect = Dialects.of(odd).orElseThrow();
            MySqlQueries.execute(
                    odd,
                    "SET time_zone = '+09:30',"
                            + " sql_mode = 'ALLOW_INVALID_DATES,PAD_CHAR_TO_FULL_LENGTH,NO_BACKSLASH_ESCAPES,ANSI'");
            dialect.pinSession(pinned);
            List<String> types = List.copyOf(samples.keySet());
            MySqlQueries.execute(
                    odd,
                    IntStream.range(0, types.size())
                            .mapToObj(i -> "c" + i + " " + types.get(i))
                            .collect(Collectors.joining(", ", "CREATE TABLE t (id INT PRIMARY KEY, ", ")")));
            MySqlQueries.execute(odd, "INSERT INTO t (id) VALUES (1), (2)");
            Table table = Objects.requireNonNull(dialect.catalog().describe(odd, new TableName(db.name(), "t")));
            for (int i = 0; i < types.size(); i++) {
                ColumnShape column = table.columns().get(i + 1).shape();
                for (String value : Stream.concat(samples.get(types.get(i)).stream(), Stream.of("NULL"))
                        .toList()) {
                    MySqlQueries.execute(odd, "UPDATE t SET " + column.name() + " = " + value + " WHERE id = 1");
                    byte[] form = read(dialect.values(), odd, column, 1);
                    write(dialect.values(), pinned, column, form);
                    assertThat(sameInBothRows(pinned, column))
                            .as("%s %s", column.type(), value)
                            .isTrue();
                    assertThat(read(dialect.values(), pinned, column, 2))
                            .as("%s %s", column.type(), value)
                            .isEqualTo(form);
                }
            }
        }
    }

    private static byte @Nullable [] read(ValueCodec values, Connection connection, ColumnShape column, int id)
            throws SQLException {
        String select = "SELECT " + values.select(column, column.name()) + " FROM t WHERE id = " + id;
        try (PreparedStatement statement = connection.prepareStatement(select);
                ResultSet row = statement.executeQuery()) {
            row.next();
            return values.read(column, row, 1);
        }
    }

    private static void write(ValueCodec values, Connection connection, ColumnShape column, byte @Nullable [] form)
            throws SQLException {
        String update = "UPDATE t SET " + column.name() + " = %s WHERE id = 2";
        if (form != null && !values.fitsPlaceholder(column, form)) {
            MySqlQueries.execute(
                    connection,
                    values.preamble(column, form) + update.formatted(values.stage(connection, column, form, 0)));
            return;
        }
        try (PreparedStatement statement = connection.prepareStatement(update.formatted(values.placeholder(column)))) {
            values.bind(column, statement, 1, form);
            statement.execute();
        }
    }

    private static boolean sameInBothRows(Connection connection, ColumnShape column) throws SQLException {
        String same = "a.%1$s <=> b.%1$s AND CAST(a.%1$s AS BINARY) <=> CAST(b.%1$s AS BINARY)"
                + (column.type().startsWith("enum") ? " AND a.%1$s + 0 <=> b.%1$s + 0" : "");
        String select = "SELECT 1 FROM t a, t b WHERE a.id = 1 AND b.id = 2 AND " + same.formatted(column.name());
        return !MySqlQueries.rows(connection, select).isEmpty();
    }

    @OnMySqlFamily
    void unpinningRestoresTheSessionEvenAfterPinningTwice(TestDatabase db) throws SQLException {
        try (Connection connection = db.connect()) {
            Dialect dialect = Dialects.of(connection).orElseThrow();
            String settings =
                    "SELECT @@sql_mode, @@time_zone, @@foreign_key_checks + 0, @@unique_checks + 0, @@sql_select_limit";
            MySqlQueries.execute(
                    connection, "SET sql_mode = 'ANSI_QUOTES', time_zone = '+03:00', foreign_key_checks = 0");
            List<List<String>> before = MySqlQueries.rows(connection, settings);
            dialect.unpinSession(connection);
            for (int round = 0; round < 2; round++) {
                dialect.pinSession(connection);
                dialect.pinSession(connection);
                assertThat(MySqlQueries.rows(connection, settings).get(0)).contains("+03:00", "1");
                dialect.unpinSession(connection);
                assertThat(MySqlQueries.rows(connection, settings)).isEqualTo(before);
            }
        }
    }
}
