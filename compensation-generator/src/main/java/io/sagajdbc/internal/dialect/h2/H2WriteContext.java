package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.LockingRowReader;
import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.sql.SplicedSql;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.stream.Stream;

/** One run of one write with one set of parameters, and the statements that all ways of capturing it use. */
record H2WriteContext(
        H2Dialect dialect,
        Connection connection,
        CaptureContext.Lender lender,
        Tables tables,
        Invocation invocation,
        Parameters parameters,
        Image image,
        GeneratedKeys keys,
        ChangeSink sink) {
    static final Cells NO_CELLS = (statement, indexes) -> {};

    /** Below H2's default for {@code MAX_MEMORY_ROWS} in any heap of 32 MB or more. */
    private static final int ROWS_KEPT_IN_MEMORY = 1000;

    private static final String MEMORY_ROWS = """
            SELECT DATABASE_PATH(),
                (SELECT SETTING_VALUE FROM INFORMATION_SCHEMA.SETTINGS WHERE SETTING_NAME = 'MAX_MEMORY_ROWS')""";

    /** Binds the parameters of a statement that are not the user's. */
    interface Cells {
        void bind(PreparedStatement statement, int[] indexes) throws SQLException;
    }

    /** Receives a result at each of its rows. */
    interface ResultVisitor {
        void accept(ResultSet row) throws SQLException;
    }

    /** A write that is ready to run, and to show the rows that it inserted or updated. */
    interface Run {
        long showing(RowSpool.Visitor visitor) throws SQLException;
    }

    Table table() {
        return image.table();
    }

    /** The table's full name, quoted. */
    String name() {
        return dialect.quote(table().name());
    }

    /** Has H2 read the user's own statement, before others that are made from its pieces run in its place. */
    void validate() throws SQLException {
        connection.prepareStatement(invocation.sql()).close();
    }

    LockingRowReader finder() {
        return new LockingRowReader(dialect, connection, invocation);
    }

    /**
     * How many rows H2 can be trusted to show of one write. A database in a file moves a larger result to disk, and then
     * loses its last rows: silently from {@code OLD TABLE}, and with an internal error from generated keys.
     */
    int rowsShown() throws SQLException {
        String[] row = Queries.rows(connection, MEMORY_ROWS).get(0);
        if (row[0] == null) {
            return Integer.MAX_VALUE;
        }
        return Math.max(
                1, row[1] == null ? ROWS_KEPT_IN_MEMORY : Math.min(ROWS_KEPT_IN_MEMORY, Integer.parseInt(row[1])));
    }

    boolean canShow(long rows) throws SQLException {
        return rows <= 1 || rows <= rowsShown();
    }

    /** Whether a query, which is run as far as need be, has so few rows that they and {@code others} can be shown. */
    boolean canShow(SplicedSql query, int others) throws SQLException {
        int most = rowsShown();
        if (most == Integer.MAX_VALUE) {
            return true;
        }
        try (PreparedStatement statement = connection.prepareStatement(query.sql())) {
            bind(query, NO_CELLS, statement);
            statement.setMaxRows(most + 1);
            int rows = others;
            try (ResultSet result = statement.executeQuery()) {
                while (result.next()) {
                    rows++;
                }
            }
            return rows <= most;
        }
    }

    void query(SplicedSql sql, Cells cells, ResultVisitor visitor) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(sql.sql())) {
            bind(sql, cells, statement);
            try (ResultSet rows = statement.executeQuery()) {
                while (rows.next()) {
                    visitor.accept(rows);
                }
            }
        }
    }

    void query(String sql, ResultVisitor visitor) throws SQLException {
        query(new SplicedSql(sql, List.of()), NO_CELLS, visitor);
    }

    /** Runs a write of any size, and shows nothing. */
    long write(SplicedSql sql) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(sql.sql())) {
            bind(sql, NO_CELLS, statement);
            return statement.executeLargeUpdate();
        }
    }

    /** Runs a write of few rows, and visits those that it inserted or updated, which H2 gives as generated keys. */
    long write(SplicedSql sql, Cells cells, RowSpool.Visitor visitor) throws SQLException {
        String[] columns = Stream.concat(image.columns().stream(), keys.columns().stream())
                .map(Column::name)
                .toArray(String[]::new);
        try (PreparedStatement statement = connection.prepareStatement(sql.sql(), columns)) {
            bind(sql, cells, statement);
            long count = statement.executeLargeUpdate();
            try (ResultSet rows = statement.getGeneratedKeys()) {
                while (rows.next()) {
                    visitor.accept(image.read(rows, 1));
                    keys.add(rows, image.columns().size() + 1);
                }
            }
            return count;
        }
    }

    /** Runs a write that can only insert, and few rows. */
    long insert(SplicedSql sql, Cells cells) throws SQLException {
        return write(sql, cells, row -> image.report(null, row, sink));
    }

    void bind(SplicedSql sql, Cells cells, PreparedStatement statement) throws SQLException {
        invocation.watch(statement);
        parameters.bindAll(sql, statement);
        cells.bind(statement, sql.ownIndexes());
    }

    /** Undoes what this run has written so far. */
    void rollBack() throws SQLException {
        try (Statement statement = connection.createStatement()) {
            statement.execute("ROLLBACK TO " + H2Capturer.SAVEPOINT);
        }
    }

    SQLException tooLarge(String what) {
        return Tables.refusal(
                table().name(),
                "H2 cannot show " + what + " for so many rows",
                "Write at most " + ROWS_KEPT_IN_MEMORY + " at a time");
    }
}
