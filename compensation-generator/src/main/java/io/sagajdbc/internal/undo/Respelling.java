package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.dialect.UndoSql;
import io.sagajdbc.internal.schema.ForeignKey;
import io.sagajdbc.internal.schema.Table;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * An update that gives a referenced value another spelling, such as {@code 'abc'} for {@code 'ABC'}. Its children refer to
 * it still, and must keep their own spellings. Where the database cannot be kept from cascading, they get them back.
 *
 * @param child the table of the children, if they must be written back
 */
record Respelling(ForeignKey key, @Nullable UndoTable child) {
    /** Returns null unless the write is one, and can be made without harm to the children. */
    static @Nullable Respelling of(UndoSession session, ForeignKey key, RowWrite write) throws SQLException {
        UndoTable table = write.table();
        List<Integer> columns = table.positions(key.parentColumns());
        if (write.kind() != Kind.UPDATE || !write.takes(columns) || table.isAnyComputed(columns)) {
            return null;
        }
        List<Boolean> equal = new ArrayList<>();
        session.query(
                session.sql("SELECT 1 FROM " + table.sql() + " WHERE ")
                        .isAmong(table, columns, List.of(write.from()))
                        .add(" AND ")
                        .isAmong(table, columns, List.of(write.to())),
                row -> equal.add(true));
        if (equal.isEmpty()) {
            return null;
        }
        if (!session.undoSql.cascadesRespelling() || session.undoSql.cycleStyle() == UndoSql.CycleStyle.UNCHECKED) {
            return new Respelling(key, null);
        }
        Table child = session.dialect.catalog().describe(session.connection, key.child());
        boolean restorable = child != null
                && child.kind() == Table.Kind.TABLE
                && key.onUpdate() == ForeignKey.Action.CASCADE
                && !child.name().equals(table.table.name())
                && child.triggers().isEmpty()
                && child.referencedBy().stream()
                        .allMatch(next -> Collections.disjoint(next.parentColumns(), key.childColumns())
                                && child.columns().stream()
                                        .noneMatch(column -> column.computed()
                                                && next.parentColumns().contains(column.name())));
        return child != null && restorable
                ? new Respelling(key, new UndoTable(session.dialect, child, table.policy))
                : null;
    }

    /** Locks the children of the row that is about to be written, and returns them as they are. */
    List<RowValues> readChildren(UndoSession session, RowWrite parent) throws SQLException {
        List<RowValues> rows = new ArrayList<>();
        UndoTable table = child;
        if (table != null) {
            session.query(
                    session.sql("SELECT " + String.join(", ", table.forms("", table.structural)) + " FROM "
                                    + table.sql() + " WHERE ")
                            .isAmong(
                                    key.childColumns().stream()
                                            .map(session.dialect::quote)
                                            .toList(),
                                    parent.table(),
                                    parent.table().positions(key.parentColumns()),
                                    List.of(parent.from()))
                            .add(session.forUpdate()),
                    result -> rows.add(table.read(result, 1, table.structural)));
        }
        return rows;
    }

    /** Gives the children back what the cascade took, and returns whether all were found. */
    boolean restore(UndoSession session, RowWrite parent, List<RowValues> children) throws SQLException {
        UndoTable table = child;
        if (table == null) {
            return true;
        }
        List<Integer> columns = table.positions(key.childColumns());
        for (RowValues row : children) {
            RowValues carried = row.copy();
            for (int i = 0; i < columns.size(); i++) {
                carried.set(
                        columns.get(i),
                        parent.to()
                                .get(parent.table().position(key.parentColumns().get(i))));
            }
            if (carried.same(row, columns)) {
                continue;
            }
            Optional<Found> found = table.key.isEmpty()
                    ? new CurrentRowReader(session)
                            .byContent(table, table.stored, List.of(carried), table.structural)
                            .get(0)
                    : Optional.of(new Found(carried, null));
            if (found.isEmpty()) {
                return false;
            }
            RowWrite back = RowWrite.update(table, parent.change(), found.get(), row, columns, false);
            if (session.write(new WriteSql(session.dialect).one(back)) != 1) {
                return false;
            }
        }
        return true;
    }
}
