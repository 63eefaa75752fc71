package io.sagajdbc.mysql;

import io.sagajdbc.internal.execution.Participant;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;

/** A connection with short ways to run SQL. */
record Client(Connection connection) implements AutoCloseable {
    static Client inSaga(String sagaUrl) throws SQLException {
        Client client = new Client(DriverManager.getConnection(sagaUrl));
        client.run("SAGA BEGIN");
        return client;
    }

    void run(String... statements) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            for (String sql : statements) {
                statement.execute(sql);
            }
        }
    }

    int update(String sql, Object... values) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(sql)) {
            bind(statement, List.of(values));
            return statement.executeUpdate();
        }
    }

    int[] batch(String sql, List<? extends List<?>> entries) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(sql)) {
            for (List<?> entry : entries) {
                bind(statement, entry);
                statement.addBatch();
            }
            return statement.executeBatch();
        }
    }

    private static void bind(PreparedStatement statement, List<?> values) throws SQLException {
        for (int i = 0; i < values.size(); i++) {
            statement.setObject(i + 1, values.get(i));
        }
    }

    /** Returns the last column of a query's first row. */
    long number(String query) throws SQLException {
        try (Statement statement = connection.createStatement();
                ResultSet row = statement.executeQuery(query)) {
            row.next();
            return row.getLong(row.getMetaData().getColumnCount());
        }
    }

    /** Ends the saga too if a test has failed inside it, so that the thread's next test starts outside one. */
    @Override
    public void close() throws SQLException {
        try (connection;
                Statement statement = connection.createStatement()) {
            if (connection.isWrapperFor(Participant.class)
                    && statement.executeQuery("SAGA STATUS").next()) {
                statement.execute("SAGA END");
            }
        }
    }
}
