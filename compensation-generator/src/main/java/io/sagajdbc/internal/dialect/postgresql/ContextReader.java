package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.dialect.SessionContext;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;

/** Learns the context of each write from the {@link Guard} that precedes it, and so at no round trip. */
final class ContextReader {
    private final List<String> settings;
    private SessionContext last = SessionContext.UNKNOWN;

    ContextReader(List<String> settings) {
        this.settings = settings;
    }

    String selectList() {
        return PostgresContexts.INSTANCE.selectList(settings);
    }

    /** Reads what {@link #selectList} selected, from JDBC column {@code first} on. */
    void read(ResultSet row, int first) throws SQLException {
        last = PostgresContexts.INSTANCE.read(row, first, settings);
    }

    SessionContext last() {
        return last;
    }
}
