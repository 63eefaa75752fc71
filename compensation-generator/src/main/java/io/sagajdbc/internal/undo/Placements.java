package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.TableName;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The partitions in which writes find and leave their rows. The database is asked once for a table, if at all. */
final class Placements {
    private record Question(Map<Integer, Set<TableName>> answers, int index, RowValues row) {}

    private final UndoSession session;
    private final Writes writes;
    private final Set<UndoTable> asked = new HashSet<>();
    private final Map<Integer, Set<TableName>> before = new HashMap<>();
    private final Map<Integer, Set<TableName>> after = new HashMap<>();

    Placements(UndoSession session, Writes writes) {
        this.session = session;
        this.writes = writes;
    }

    /** Whether the row is in the given table, which overlaps its own, before the write. */
    boolean startsIn(TableName table, int index, RowWrite write) throws SQLException {
        return !write.table().table.partitioning().confines(table)
                || place(before, index, write).contains(table);
    }

    /** Whether the row is in the given table, which overlaps its own, after the write. */
    boolean endsIn(TableName table, int index, RowWrite write) throws SQLException {
        return !write.table().table.partitioning().confines(table)
                || place(after, index, write).contains(table);
    }

    boolean moves(int index, RowWrite write) throws SQLException {
        return write.kind() == Kind.UPDATE
                && !write.from().same(write.to(), write.table().placing)
                && !place(before, index, write).equals(place(after, index, write));
    }

    private Set<TableName> place(Map<Integer, Set<TableName>> answers, int index, RowWrite write) throws SQLException {
        UndoTable table = write.table();
        if (asked.add(table)) {
            Chunk<Question> questions = new Chunk<>(table, session.limits, chunk -> ask(table, chunk));
            writes.forEach(each -> each.table().equals(table), (number, each) -> {
                if (each.kind() != Kind.INSERT) {
                    questions.add(new Question(before, number, each.from()), each.bytes());
                }
                if (each.kind() != Kind.DELETE) {
                    questions.add(new Question(after, number, each.to()), each.bytes());
                }
            });
            questions.flush();
        }
        return answers.getOrDefault(index, Set.of());
    }

    private void ask(UndoTable table, List<Question> questions) throws SQLException {
        List<byte[][]> rows = questions.stream()
                .map(question -> table.placing.stream().map(question.row()::get).toArray(byte[][]::new))
                .toList();
        session.confirm();
        List<Set<TableName>> places = session.dialect.catalog().place(session.connection, table.table, rows);
        for (int i = 0; i < places.size(); i++) {
            questions.get(i).answers().put(questions.get(i).index(), places.get(i));
        }
    }
}
