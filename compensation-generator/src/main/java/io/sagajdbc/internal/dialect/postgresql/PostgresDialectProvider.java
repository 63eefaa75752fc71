package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.dialect.Bookkeeping;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.DialectProvider;
import java.sql.DatabaseMetaData;
import java.util.List;

/** The service for PostgreSQL. */
public final class PostgresDialectProvider implements DialectProvider {
    @Override
    public List<String> productNames() {
        return List.of("PostgreSQL");
    }

    @Override
    public List<String> urlSchemes() {
        return List.of("postgresql");
    }

    @Override
    public Dialect newDialect(DatabaseMetaData database) {
        return new PostgresDialect();
    }

    @Override
    public Bookkeeping bookkeeping() {
        return PostgresBookkeeping.INSTANCE;
    }
}
