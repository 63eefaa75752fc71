package io.sagajdbc.internal.dialect.mysql;

import io.sagajdbc.internal.dialect.Bookkeeping;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.DialectProvider;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.util.List;
import java.util.Properties;

/** The service for MySQL and MariaDB. */
public final class MySqlDialectProvider implements DialectProvider {
    @Override
    public List<String> productNames() {
        return List.of("MySQL", "MariaDB");
    }

    @Override
    public List<String> urlSchemes() {
        return List.of("mysql", "mariadb");
    }

    @Override
    public Dialect newDialect(DatabaseMetaData database) throws SQLException {
        return new MySqlDialect(database);
    }

    @Override
    public Bookkeeping bookkeeping() {
        return MySqlBookkeeping.INSTANCE;
    }

    /** Connector/J would otherwise ask the server before every write whether the session is read-only. */
    @Override
    public String forOwnConnections(String url, Properties properties) {
        if (url.contains(":mysql:")) {
            properties.putIfAbsent("useLocalSessionState", "true");
        }
        return url;
    }
}
