package io.sagajdbc.internal.undo;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/**
 * Writes whose cycles of foreign keys have been broken: the rows in them let go of one another first, and take hold
 * again last. A reference that cannot be NULL rests on its own row meanwhile.
 */
final class Detached implements AutoCloseable {
    final Writes first = new Writes();
    /** Numbered as the original writes are. */
    final Writes main = new Writes();

    final Writes last = new Writes();

    void fill(Writes writes, Schedule schedule, List<ForeignKeyEdge> links) throws SQLException {
        for (int index = 0; index < writes.size(); index++) {
            RowWrite write = writes.get(index);
            main.add(schedule.isInCycle(index) && !write.table().key.isEmpty() ? detach(write, links) : write);
            if (writes.isCancelled(index)) {
                main.cancel(index);
            }
        }
    }

    private RowWrite detach(RowWrite write, List<ForeignKeyEdge> links) throws SQLException {
        RowValues from = write.from().copy();
        RowValues to = write.to().copy();
        for (ForeignKeyEdge link : links) {
            if (link.child().table().equals(write.table())
                    && !write.from().same(write.to(), link.child().columns())) {
                loosen(from, link, write.kind() == Kind.DELETE);
                loosen(to, link, write.kind() == Kind.INSERT);
            }
        }
        move(first, write, write.from(), from);
        move(last, write, to, write.to());
        return write.with(from, to);
    }

    private static void loosen(RowValues row, ForeignKeyEdge link, boolean mayRestOnItself) {
        UndoTable table = link.child().table();
        List<Integer> columns = link.child().columns();
        List<Integer> nullable = columns.stream()
                .filter(column -> table.column(column).nullable() && isFree(table, column))
                .toList();
        nullable.forEach(column -> row.set(column, null));
        if (nullable.isEmpty() && mayRestOnItself && link.parent().table().equals(table)) {
            for (int i = 0; i < columns.size(); i++) {
                if (isFree(table, columns.get(i))) {
                    row.set(columns.get(i), row.get(link.parent().columns().get(i)));
                }
            }
        }
    }

    /** Whether a column can pass through another value without losing the row or disturbing its children. */
    private static boolean isFree(UndoTable table, int column) {
        String name = table.shape(column).name();
        return !table.key.contains(column)
                && !table.placing.contains(column)
                && !table.column(column).computed()
                && table.table.referencedBy().stream()
                        .noneMatch(key -> key.parentColumns().contains(name));
    }

    private static void move(Writes phase, RowWrite write, RowValues from, RowValues to) throws SQLException {
        UndoTable table = write.table();
        List<Integer> assigned = new ArrayList<>(table.structural);
        assigned.removeIf(
                column -> from.same(to, column) || table.column(column).computed());
        if (!assigned.isEmpty()) {
            table.autoUpdated.stream().filter(write.assigned()::contains).forEach(assigned::add);
            phase.add(RowWrite.update(table, write.change(), new Found(from, null), to, assigned, false));
        }
    }

    @Override
    public void close() {
        first.close();
        main.close();
        last.close();
    }
}
