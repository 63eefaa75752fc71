package io.sagajdbc.internal.database;

import io.sagajdbc.internal.journal.DatabaseHandle;
import java.sql.SQLException;

/** A database of {@code saga.url}, as the agent holds it. */
public record Database(DatabaseHandle handle) {
    public Store connected() throws SQLException {
        handle.connected();
        return new Store();
    }

    public String label() {
        return handle.label();
    }
}
