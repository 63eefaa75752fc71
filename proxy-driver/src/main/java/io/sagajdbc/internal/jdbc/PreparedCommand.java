package io.sagajdbc.internal.jdbc;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.jdbc.command.Command;
import io.sagajdbc.internal.jdbc.command.CommandExecutor;
import io.sagajdbc.internal.jdbc.command.CommandParser;
import io.sagajdbc.internal.jdbc.parameter.Argument;
import io.sagajdbc.internal.jdbc.result.Unsupported;
import io.sagajdbc.internal.jdbc.session.Glance;
import java.sql.PreparedStatement;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** A prepared {@code SAGA} statement, of which the vendor sees nothing. */
final class PreparedCommand extends SagaPreparedStatement {
    private static final PreparedStatement NOTHING = Unsupported.instance(PreparedStatement.class, "a SAGA statement");

    private final Command command;
    private final String sql;

    PreparedCommand(SagaConnection connection, Command command, Statement settings, String sql) {
        super(connection, settings, NOTHING, sql, Glance.SAGA, null);
        this.command = command;
        this.sql = sql;
    }

    @Override
    Command command() {
        return command;
    }

    @Override
    void forward(int index, Argument<?> argument) throws SQLException {
        // Counting the marks inside literals too is exact enough to catch a slip.
        if (index < 1
                || index > sql.chars().filter(character -> character == '?').count()) {
            throw SqlStates.misuse("The SAGA statement has no parameter " + index + ".");
        }
    }

    @Override
    public void addBatch() throws SQLException {
        throw CommandParser.notAlone();
    }

    @Override
    public @Nullable ResultSetMetaData getMetaData() {
        return CommandExecutor.describe(command);
    }
}
