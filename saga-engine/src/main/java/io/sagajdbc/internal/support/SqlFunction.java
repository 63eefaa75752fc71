package io.sagajdbc.internal.support;

import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Work on an argument that may fail as JDBC does. */
@FunctionalInterface
public interface SqlFunction<A, R extends @Nullable Object> {
    R apply(A argument) throws SQLException;
}
