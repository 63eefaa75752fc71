package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.IndexedChanges;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Locks a step's rows in the order in which it wrote them, which is the order that the application keeps. */
final class OrderedLocks {
    /** A batch has a statement for each entry. Beyond this many, neighbours are locked together. */
    private static final int SEPARATE_STATEMENTS = 1000;

    private OrderedLocks() {}

    static void take(UndoSession session, UndoStep step, IndexedChanges changes) throws SQLException {
        Mapping current = null;
        Chunk<Change> chunk = null;
        int statements = 0;
        for (int number = 0; number < changes.rows(); number++) {
            Change change = step.find(number);
            boolean starts = changes.statementStart(number) == number && ++statements <= SEPARATE_STATEMENTS;
            if (chunk != null && starts) {
                chunk.flush();
            }
            if (change == null
                    || change.kind() == Kind.INSERT
                    || !change.mapping().isKeyIntact()) {
                continue;
            }
            if (chunk == null
                    || (statements <= SEPARATE_STATEMENTS && !change.mapping().equals(current))) {
                if (chunk != null) {
                    chunk.flush();
                }
                current = change.mapping();
                chunk = new Chunk<>(change.table(), session.limits, rows -> lock(session, step, rows));
            }
            chunk.add(change, change.bytes());
        }
        if (chunk != null) {
            chunk.flush();
        }
    }

    private static void lock(UndoSession session, UndoStep step, List<Change> changes) throws SQLException {
        Map<Mapping, List<Change>> byMapping = changes.stream()
                .collect(Collectors.groupingBy(Change::mapping, LinkedHashMap::new, Collectors.toList()));
        for (List<Change> alike : byMapping.values()) {
            session.enter(alike.get(0).number());
            Mapping mapping = alike.get(0).mapping();
            CurrentRowReader reader = new CurrentRowReader(session, step.keepsKeys(alike));
            List<RowValues> images = alike.stream().map(Change::after).toList();
            if (mapping.key.isEmpty()) {
                reader.byContent(mapping.table, mapping.comparable(), images, List.of());
            } else {
                reader.byKey(mapping.table, mapping.key, images, List.of());
            }
        }
    }
}
