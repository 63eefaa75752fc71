package io.sagajdbc.internal.dialect;

import io.sagajdbc.internal.schema.Table;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collection;
import java.util.List;

/**
 * Keeps the undo of a large step linear in a database whose planner goes by statistics that the step has outdated. Such
 * a planner reads the whole table, or most of an index, for each statement and for each check of a foreign key.
 */
public interface PlanSteering {
    /** SQL that goes around a list of rows, each a key's values in parentheses. */
    record Frame(String before, String after) {}

    /** Returns the SQL that makes the planner prefer indexes until the transaction ends. The frames rely on it. */
    String begin(Collection<Table> tables);

    /** Renews the statistics that could mislead the database's own checks of these tables' foreign keys, if it may. */
    void refreshStatistics(Connection connection, Collection<Table> tables) throws SQLException;

    /** Whether the frames serve this table. They look its rows up by {@link Table#key}. */
    boolean serves(Table table);

    /** Frames a table expression for the rows with the keys, which it locks with the given clause unless that is empty. */
    Frame rows(Table table, String locking);

    /** Frames a condition that picks the rows with the keys, which are locked already. */
    Frame picking(Table table);

    /** Frames an update of locked rows. In each row of the list, the new values of the columns follow the key's. */
    Frame updating(Table table, List<String> columns);

    /** Returns a join that looks up, for each row before it, some columns of the rows {@code c} that pass a condition. */
    String joinEach(String table, List<String> columns, String condition);
}
