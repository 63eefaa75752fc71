package io.sagajdbc.internal.testcases;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Plays the lines of one saga on its connection, and notes each answer that the driver gives. */
final class Player {
    static final String ERROR = "error ";

    private final Case script;
    private final Connection connection;
    private @Nullable Savepoint savepoint;

    /**
     * What a line was answered.
     *
     * @param error what was thrown, if the text tells of an error
     */
    record Answer(Case.Line line, String text, @Nullable SQLException error) {}

    Player(Case script, Connection connection) {
        this.script = script;
        this.connection = connection;
    }

    Connection connection() {
        return connection;
    }

    static void execute(Connection connection, List<String> statements) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            for (String sql : statements) {
                statement.execute(sql);
            }
        }
    }

    /** Plays a line. An error is an answer like any other. */
    Answer play(Case.Line line) {
        try {
            return new Answer(line, answer(line), null);
        } catch (SQLException e) {
            return new Answer(line, ERROR + e.getSQLState(), e);
        }
    }

    private String answer(Case.Line line) throws SQLException {
        switch (line.verb()) {
            case "run", "fails", "keys" -> {
                return statement(List.of(line.text().split(" <- ")), line.verb().equals("keys"));
            }
            case "batch" -> {
                return batch(List.of(line.text().split(" ;; ")));
            }
            case "edit" -> edit(line.text());
            case "begin" -> connection.setAutoCommit(false);
            case "autocommit" -> connection.setAutoCommit(true);
            case "commit" -> connection.commit();
            case "rollback" -> connection.rollback();
            case "savepoint" -> savepoint = connection.setSavepoint();
            case "rollback-to" -> connection.rollback(savepoint);
            default -> {}
        }
        return "done";
    }

    /** Takes the SQL, and then any sets of values. */
    private String statement(List<String> parts, boolean wantsKeys) throws SQLException {
        String sql = parts.get(0);
        int keys = wantsKeys ? Statement.RETURN_GENERATED_KEYS : Statement.NO_GENERATED_KEYS;
        if (parts.size() == 1) {
            try (Statement plain = connection.createStatement()) {
                return results(plain, plain.execute(sql, keys), wantsKeys);
            }
        }
        try (PreparedStatement prepared =
                wantsKeys ? connection.prepareStatement(sql, keys) : connection.prepareStatement(sql)) {
            if (parts.size() == 2) {
                Values.bindAll(prepared, parts.get(1));
                return results(prepared, prepared.execute(), wantsKeys);
            }
            for (String values : parts.subList(1, parts.size())) {
                Values.bindAll(prepared, values);
                prepared.addBatch();
            }
            return counts(prepared.executeBatch()) + keys(prepared, wantsKeys);
        }
    }

    private String batch(List<String> statements) throws SQLException {
        try (Statement batch = connection.createStatement()) {
            for (String sql : statements) {
                batch.addBatch(sql);
            }
            return counts(batch.executeBatch());
        }
    }

    private void edit(String query) throws SQLException {
        try (Statement statement = connection.createStatement(ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_UPDATABLE);
                ResultSet rows = statement.executeQuery(query)) {
            rows.next();
            rows.updateInt(2, -77);
            rows.updateRow();
        }
    }

    /** A driver that rewrites a batch may not know its counts, and then an exact count is as good an answer. */
    private String counts(int[] counts) {
        boolean rewritten = script.texts("option").stream()
                .anyMatch(option -> option.toLowerCase(Locale.ROOT).startsWith("rewritebatched"));
        return rewritten ? counts.length + " entries" : Arrays.toString(counts);
    }

    private static String results(Statement statement, boolean firstHasRows, boolean wantsKeys) throws SQLException {
        StringBuilder results = new StringBuilder(keys(statement, wantsKeys));
        for (boolean rows = firstHasRows; rows || statement.getUpdateCount() != -1; rows = statement.getMoreResults()) {
            results.append(
                    rows ? " rows " + Contents.rows(statement.getResultSet()) : " count " + statement.getUpdateCount());
        }
        return results.toString().strip();
    }

    private static String keys(Statement statement, boolean wanted) throws SQLException {
        return wanted ? " keys " + Contents.rows(statement.getGeneratedKeys()) : "";
    }
}
