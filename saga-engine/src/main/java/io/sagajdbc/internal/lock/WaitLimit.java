package io.sagajdbc.internal.lock;

import io.sagajdbc.internal.support.SqlAction;
import java.time.Duration;

/**
 * How one statement may wait.
 *
 * @param spent how much of the limit is gone
 * @param holdsRows whether its transaction holds the database's own locks on rows that it wrote
 * @param checkCancelled throws if the application has cancelled the statement
 */
public record WaitLimit(Duration limit, Duration spent, boolean holdsRows, SqlAction checkCancelled) {}
