package io.sagajdbc.internal.workflow;

import io.sagajdbc.NamedStep;
import io.sagajdbc.internal.execution.Participant;
import io.sagajdbc.internal.model.DeclaredCompensation;
import io.sagajdbc.internal.support.Text;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.concurrent.Callable;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * One way to do a named step.
 *
 * @param outside whether it has effects that no database transaction holds
 */
public record StepAlternate<T extends @Nullable Object>(
        Body<T> body, boolean outside, @Nullable DeclaredCompensation compensation) {

    public static <T extends @Nullable Object> StepAlternate<T> ofDatabase(Callable<T> work) {
        return new StepAlternate<>(finish -> finish.with(work.call()), false, null);
    }

    public static <T extends @Nullable Object> StepAlternate<T> outside(
            Callable<T> work, @Nullable DeclaredCompensation undo) {
        return new StepAlternate<>(finish -> finish.with(work.call()), true, undo);
    }

    public static <T extends @Nullable Object> StepAlternate<T> inTransaction(
            DataSource source, NamedStep.Work<T> work) {
        return new StepAlternate<>(finish -> runInTransaction(source, work, finish), false, null);
    }

    private static <T extends @Nullable Object> T runInTransaction(
            DataSource source, NamedStep.Work<T> work, Finish<T> finish) throws Exception {
        Connection connection = source.getConnection();
        boolean autoCommit = true;
        try {
            Participant participant = Participant.behind(connection);
            autoCommit = connection.getAutoCommit();
            connection.setAutoCommit(false);
            T value = work.run(connection);
            participant.currentStep();
            return finish.with(value);
        } finally {
            giveBack(connection, autoCommit);
        }
    }

    /** A connection that fails now must not turn a step that has committed into one that failed. */
    private static void giveBack(Connection connection, boolean autoCommit) {
        try (connection) {
            if (!connection.getAutoCommit()) {
                connection.rollback();
                connection.setAutoCommit(autoCommit);
            }
        } catch (SQLException e) {
            LoggerFactory.getLogger(StepAlternate.class).debug("A step's connection is lost: {}", Text.describe(e));
        }
    }

    /** The work, which hands its result over while its transaction is still open. */
    @FunctionalInterface
    public interface Body<T extends @Nullable Object> {
        T run(Finish<T> finish) throws Exception;
    }

    /** Records a result, and returns it as the saga is to see it. */
    @FunctionalInterface
    public interface Finish<T extends @Nullable Object> {
        T with(T value) throws SQLException;
    }
}
