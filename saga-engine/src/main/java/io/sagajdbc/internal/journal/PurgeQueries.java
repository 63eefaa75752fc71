package io.sagajdbc.internal.journal;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.model.SagaHeader;
import java.sql.SQLException;
import java.util.List;

/** The statements that delete finished sagas. */
public final class PurgeQueries {
    private final Journal journal;

    PurgeQueries(Journal journal) {
        this.journal = journal;
    }

    /** With one state and this order, even a plan made without the cutoff's value reads the index and stops early. */
    public List<String> expired(SagaState state, long cutoff, int limit) throws SQLException {
        return journal.query(
                JournalSql.of(
                        "SELECT id FROM {state} WHERE state = '" + state
                                + "' AND due_at <= ? ORDER BY state, due_at LIMIT " + limit,
                        cutoff),
                row -> row.getString(1));
    }

    /** Checks again under the lock, since an undo may have begun. It goes by key alone, so that no range is locked. */
    public List<SagaHeader> lockExpired(List<String> ids, long cutoff) throws SQLException {
        JournalSql select = JournalSql.of(HeaderTable.SELECT + " WHERE s.id IN ")
                .appendList(ids)
                .append(" ORDER BY s.id FOR UPDATE");
        return journal.query(select, HeaderTable::read).stream()
                .filter(saga -> saga.state().isFinished() && saga.dueAt() != null && saga.dueAt() <= cutoff)
                .toList();
    }

    public int deleteSagas(List<SagaHeader> sagas) throws SQLException {
        deleteRuns(
                List.of("{log}", "{signal}", "{ticket}", "{audit}"),
                sagas.stream().map(SagaHeader::run).toList());
        return journal.update(JournalSql.of("DELETE FROM {state} WHERE id IN ")
                .appendList(sagas.stream().map(SagaHeader::id).toList()));
    }

    public int deleteGuests(List<String> runs) throws SQLException {
        deleteRuns(List.of("{log}", "{guest}"), runs);
        return runs.size();
    }

    private void deleteRuns(List<String> tables, List<String> runs) throws SQLException {
        for (String table : tables) {
            journal.update(
                    JournalSql.of("DELETE FROM " + table + " WHERE run IN ").appendList(runs));
        }
    }
}
