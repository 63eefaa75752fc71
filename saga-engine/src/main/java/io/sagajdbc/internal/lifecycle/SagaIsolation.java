package io.sagajdbc.internal.lifecycle;

import io.sagajdbc.internal.support.SqlCall;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Runs the application's code apart from whatever saga the calling thread is in. */
public interface SagaIsolation {
    /** The saga that is named is being compensated, and the code cannot abort it. */
    <T> T outsideAnySaga(@Nullable String compensated, SqlCall<T> work) throws SQLException;
}
