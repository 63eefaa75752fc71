package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.sql.Assignment;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The last resort for an UPDATE or DELETE, as for rows without a key: compares the tables before and after. */
final class WholeTableWrite {
    static final int ATTEMPTS = 5;

    private final MySqlWriteContext execution;
    private final KnownTables tables;
    private final List<WrittenTable> targets;

    WholeTableWrite(MySqlWriteContext execution, List<WrittenTable> targets, KnownTables tables) {
        this.execution = execution;
        this.tables = tables;
        Map<TableName, WrittenTable> byTable = new LinkedHashMap<>();
        targets.forEach(target -> byTable.merge(target.table().name(), target, WholeTableWrite::merge));
        this.targets = List.copyOf(byTable.values());
    }

    private static WrittenTable merge(WrittenTable one, WrittenTable other) {
        List<Assignment> both = Stream.concat(one.assignments().stream(), other.assignments().stream())
                .toList();
        return WrittenTable.of(one.reference(), one.table(), both, one.effect().deletes());
    }

    StatementOutcome run() throws SQLException {
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            List<TableDiff> diffs = targets.stream()
                    .map(target -> new TableDiff(execution, target))
                    .toList();
            try (Followers followers = new Followers(execution, tables)) {
                for (int i = 0; i < diffs.size(); i++) {
                    diffs.get(i).lock();
                    followers.lock(targets.get(i), diffs.get(i).before);
                }
                execution.savepoint();
                StatementOutcome outcome = execution.runUnchanged();
                if (reportOnlyOurs(diffs, outcome)) {
                    followers.report();
                    return outcome;
                }
                execution.undo();
            } finally {
                diffs.forEach(TableDiff::close);
            }
        }
        throw Errors.keptChanging(targets.get(0).table().name());
    }

    /** Without gap locks others may have inserted meanwhile, which shows in the number of rows. */
    private boolean reportOnlyOurs(List<TableDiff> diffs, StatementOutcome outcome) throws SQLException {
        long inserted = 0;
        long deleted = 0;
        boolean deletes = targets.get(0).effect().deletes();
        for (int i = 0; i < diffs.size(); i++) {
            WrittenTable target = targets.get(i);
            Tally tally = new Tally(target.table().image, target.assignments(), execution.changes());
            diffs.get(i).compare(tally, deletes);
            inserted += tally.inserted;
            deleted += tally.deleted;
        }
        return (inserted == 0 && deleted >= (deletes ? outcome.total() : 0)) || execution.locksGaps();
    }
}
