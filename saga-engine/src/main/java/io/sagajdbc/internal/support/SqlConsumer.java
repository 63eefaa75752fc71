package io.sagajdbc.internal.support;

import java.sql.SQLException;

/** Work on an argument that has no result, and may fail as JDBC does. */
@FunctionalInterface
public interface SqlConsumer<A> {
    void accept(A argument) throws SQLException;
}
