package io.sagajdbc.histories;

import io.sagajdbc.histories.History.Actor;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A scratch database, with the tables of one schema at a time and connections that last from history to history. It
 * empties the journal as it goes, so the database must serve nothing else.
 */
final class Bench implements AutoCloseable {
    final Vendor vendor;
    final boolean knowsNamedZones;

    private final String url;
    private final String sagaUrl;
    private final Connection keeper;
    private final Map<String, Connection> actors = new HashMap<>();
    private @Nullable Schema schema;
    private String everything = "";
    private String prefix = "";
    private int schemas;
    private boolean hasJournal;

    /** Takes a plain JDBC URL, and any settings for the sagas. */
    Bench(String url, String... settings) throws SQLException {
        this.url = url;
        this.sagaUrl = Stream.of(settings)
                .reduce(withOption(url, "saga.bind=connection"), Bench::withOption)
                .replaceFirst("jdbc:", "jdbc:saga:");
        boolean mySql = url.matches("jdbc:(mysql|mariadb):.*");
        this.keeper = DriverManager.getConnection(mySql ? withOption(url, "allowMultiQueries=true") : url);
        this.vendor = Vendor.of(keeper.getMetaData());
        this.knowsNamedZones = accepts(vendor.setZone(Schemas.NAMED_ZONE));
    }

    static boolean breaksConstraint(SQLException error) {
        return String.valueOf(error.getSQLState()).startsWith("23");
    }

    private boolean accepts(String sql) {
        try {
            execute(keeper, sql);
            return true;
        } catch (SQLException rejected) {
            return false;
        }
    }

    private static String withOption(String url, String option) {
        return url + (url.startsWith("jdbc:h2:") ? ';' : url.contains("?") ? '&' : '?') + option;
    }

    /** Makes the tables of a schema under new names, unless they are there. */
    void install(Schema wanted) throws SQLException {
        if (wanted.equals(schema)) {
            return;
        }
        dropTables();
        forgetSagas();
        prefix = "h" + schemas++ + "x";
        schema = wanted;
        everything = wanted.everything().replace("@", prefix);
        try {
            execute(keeper, String.join("; ", wanted.definition()));
        } catch (SQLException e) {
            dropTables();
            throw e;
        }
        for (Connection connection : actors.values()) {
            execute(connection, vendor.setZone(wanted.zone()));
        }
    }

    private void dropTables() throws SQLException {
        if (schema != null) {
            execute(keeper, String.join("; ", childrenFirst(schema, "DROP TABLE IF EXISTS ")));
        }
        schema = null;
    }

    private static List<String> childrenFirst(Schema schema, String verb) {
        List<String> statements = new ArrayList<>();
        schema.tables().forEach(table -> statements.add(0, verb + table.name()));
        return statements;
    }

    /** Puts these rows in the place of all the data. */
    void reset(Schema wanted, List<Row> rows) throws SQLException {
        install(wanted);
        List<String> statements = childrenFirst(wanted, "DELETE FROM ");
        if (vendor.isMySqlFamily()) {
            // It checks a table that refers to itself row by row.
            statements.add(0, "SET foreign_key_checks = 0");
            statements.add("SET foreign_key_checks = 1");
        } else if (vendor == Vendor.H2) {
            statements.add(0, "SET REFERENTIAL_INTEGRITY FALSE");
            statements.add("SET REFERENTIAL_INTEGRITY TRUE");
        }
        statements.addAll(wanted.filling(rows));
        execute(keeper, String.join("; ", statements));
    }

    /** Empties the journal, so that a saga that parked in one history is no open saga in the next. */
    void forgetSagas() throws SQLException {
        hasJournal = hasJournal || accepts("SELECT 1 FROM saga_state WHERE 1 = 0");
        if (hasJournal) {
            execute(keeper, "DELETE FROM saga_state; DELETE FROM saga_log");
        }
    }

    /** Returns an actor's connection, which is in the schema's zone. */
    Connection of(Actor actor) throws SQLException {
        Connection connection = actors.get(actor.name());
        if (connection == null) {
            connection = DriverManager.getConnection(actor.equals(Actor.PLAIN) ? url : sagaUrl);
            actors.put(actor.name(), connection);
            execute(connection, vendor.setZone(installed().zone()));
        }
        return connection;
    }

    void execute(Connection connection, String sql) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            statement.execute(sql.replace("@", prefix));
        }
    }

    /** Returns the committed data. */
    List<Row> read() throws SQLException {
        return read(keeper);
    }

    /** Returns the data as a connection sees it, sorted. */
    List<Row> read(Connection connection) throws SQLException {
        List<Row> rows = new ArrayList<>();
        try (PreparedStatement query = connection.prepareStatement(everything);
                ResultSet result = query.executeQuery()) {
            List<String> lines = new ArrayList<>();
            while (result.next()) {
                lines.add(result.getString(1));
            }
            lines.sort(Comparator.naturalOrder());
            lines.forEach(line -> rows.add(row(line.split("\\|", -1))));
        }
        return rows;
    }

    private Row row(String[] fields) {
        Table table = installed().tables().get(Integer.parseInt(fields[0]));
        Map<String, String> values = new LinkedHashMap<>();
        for (Column column : table.readable()) {
            String value = fields[values.size() + 1];
            values.put(column.name(), value.contains(".") ? Row.spell(new BigDecimal(value)) : value);
        }
        return new Row(table.name(), values);
    }

    private Schema installed() {
        if (schema == null) {
            throw new IllegalStateException("No schema has been installed.");
        }
        return schema;
    }

    @Override
    public void close() throws SQLException {
        try (keeper) {
            for (Connection connection : actors.values()) {
                connection.close();
            }
            dropTables();
        }
    }
}
