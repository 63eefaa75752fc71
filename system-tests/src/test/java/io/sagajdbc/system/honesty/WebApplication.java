package io.sagajdbc.system.honesty;

import io.sagajdbc.SagaScope;
import io.sagajdbc.Sagas;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Collections;
import java.util.concurrent.Callable;

/** What {@link WebContainer} deploys, together with a copy of SagaJDBC. */
public final class WebApplication implements Callable<Object>, AutoCloseable {
    private final String url;
    private final String request;

    public WebApplication(String url, String request) throws ClassNotFoundException {
        // DriverManager looks for drivers only once, and then not in a web application.
        Class.forName("io.sagajdbc.jdbc.SagaDriver");
        this.url = url;
        this.request = request;
    }

    /** Serves the request. */
    @Override
    public Object call() throws SQLException {
        try (Connection connection = DriverManager.getConnection(url);
                Statement statement = connection.createStatement();
                SagaScope saga = Sagas.begin(request)) {
            statement.execute("UPDATE account SET balance = balance + 1 WHERE id = 1");
            switch (request) {
                case "end" -> saga.end();
                case "abort" -> saga.abort();
                case "detach" -> statement.execute("SAGA DETACH");
                default -> statement.execute("INSERT INTO account VALUES (1, 0, 'a duplicate')");
            }
        } catch (SQLException e) {
            if (!request.equals("fail")) {
                throw e;
            }
        }
        return null;
    }

    /** Stops SagaJDBC and, as a container does for an application, deregisters the drivers that came with it. */
    @Override
    public void close() throws SQLException {
        Sagas.shutdown(Duration.ZERO);
        for (Driver driver : Collections.list(DriverManager.getDrivers())) {
            if (driver.getClass().getClassLoader() == WebApplication.class.getClassLoader()) {
                DriverManager.deregisterDriver(driver);
            }
        }
    }
}
