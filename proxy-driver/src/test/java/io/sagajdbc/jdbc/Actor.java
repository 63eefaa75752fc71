package io.sagajdbc.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.runtime.SagaRuntime;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/** A connection with a thread of its own, so that a test can run several sagas against each other. */
final class Actor implements AutoCloseable {
    private static final long PATIENCE_SECONDS = 60;

    private final ExecutorService thread = Executors.newSingleThreadExecutor();
    private final Connection connection;

    Actor(Connection connection) {
        this.connection = connection;
    }

    /** Starts statements that may wait. The future gives {@code ok}, or the SQLState of the first that fails. */
    Future<String> start(String... statements) {
        return startOn(connection, statements);
    }

    Future<String> startOn(Connection other, String... statements) {
        return thread.submit(() -> {
            try {
                Stage.run(other, statements);
                return "ok";
            } catch (SQLException e) {
                return SqlStates.LOCK_FAILED.equals(e.getSQLState()) || SqlStates.PARKED.equals(e.getSQLState())
                        ? e.getSQLState()
                        : e.toString();
            }
        });
    }

    String attempt(String... statements) throws Exception {
        return outcome(start(statements));
    }

    void run(String... statements) throws Exception {
        assertThat(attempt(statements)).isEqualTo("ok");
    }

    /** Begins a saga, and returns its id. */
    String begin(String sql) throws Exception {
        return outcome(thread.submit(() -> Stage.query(connection, sql).get(0)));
    }

    static String outcome(Future<String> started) throws Exception {
        return started.get(PATIENCE_SECONDS, TimeUnit.SECONDS);
    }

    @Override
    public void close() throws SQLException {
        try (connection) {
            CompletableFuture.runAsync(
                            () -> SagaRuntime.getDefault().context().binding().abandon(), thread)
                    .join();
        } finally {
            thread.shutdown();
        }
    }
}
