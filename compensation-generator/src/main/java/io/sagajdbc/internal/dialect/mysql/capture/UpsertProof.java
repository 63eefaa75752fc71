package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.sql.ParsedWrite;
import java.sql.SQLException;
import java.util.Arrays;

/**
 * Runs an upsert and checks what was seen of it against what the server did. Each row offered is inserted or hits a
 * duplicate, so the table gains as many rows as were offered, less the hits, or less the rows that REPLACE removed.
 */
final class UpsertProof {
    private static final String HANDLER_CALLS =
            "SHOW SESSION STATUS WHERE Variable_name IN ('Handler_update', 'Handler_delete')";

    private final DuplicateLog log = new DuplicateLog();

    private final InsertValues source;
    private final UpsertRegion plan;
    private long replaced = StatementOutcome.UNKNOWN;
    private boolean logged;

    UpsertProof(InsertValues source, UpsertRegion plan) {
        this.source = source;
        this.plan = plan;
    }

    StatementOutcome run(InsertPredictor predictor, WrittenTable target) throws SQLException {
        ParsedWrite.Upsert upsert = source.insert.upsert();
        if (upsert != null) {
            logged = true;
            return log.run(source, upsert, predictor, target);
        }
        // The count leaves out a row that was replaced by its like. Queries and triggers make calls of their own.
        if (source.isQuery()
                || !source.table.table().triggers().isEmpty()
                || source.table.definition.source().isLayered()) {
            return predictor.run();
        }
        long before = handlerCalls();
        StatementOutcome outcome = predictor.run();
        replaced = handlerCalls() - before;
        return outcome;
    }

    private long handlerCalls() throws SQLException {
        long[] sum = {0};
        source.execution.query(HANDLER_CALLS, null, false, row -> sum[0] += row.getLong(2));
        return sum[0];
    }

    /** Reports what the upsert did to the region, and returns whether that is all that it did. */
    boolean holdsInRegion(StatementOutcome outcome, Tally tally, Rivals rivals) throws SQLException {
        // If values were altered on their way in, an overlooked hit could make up for an overlooked insert.
        boolean altered = source.table.mayHaveTriggers()
                || outcome.warnings().stream().anyMatch(warning -> warning.getErrorCode() != Errors.DEPRECATED);
        if (!rivals.compare(log, tally, !altered)) {
            return false;
        }
        if (logged) {
            boolean movesAreSure = !log.movedAny() || (!source.ignores() && outcome.failure() == null);
            return movesAreSure && tally.deleted == 0 && hitsAddUp(outcome, tally, !mayBeLevelled(outcome));
        }
        long removed = replaced != StatementOutcome.UNKNOWN ? replaced : outcome.total() - offered(outcome);
        return removed <= rivals.rows.size() + plan.repeats && replacementsAddUp(outcome, tally);
    }

    boolean holdsInWholeTable(StatementOutcome outcome, Tally tally, RowReader reader, RowSpool before)
            throws SQLException {
        if (!logged) {
            return replacementsAddUp(outcome, tally);
        }
        before.forEach(row -> log.account(reader.keyOf(row)));
        return hitsAddUp(outcome, tally, true);
    }

    /** With compensateOnDuplicateKeyUpdateCounts, Connector/J reports a batch entry's count of 0 or 2 as 1. */
    private boolean mayBeLevelled(StatementOutcome outcome) {
        long[] counts = outcome.answer().counts();
        return source.execution.invocation.batch()
                && Arrays.stream(counts).anyMatch(count -> count == 1)
                && Arrays.stream(counts).noneMatch(count -> count == 0 || count == 2);
    }

    private boolean hitsAddUp(StatementOutcome outcome, Tally tally, boolean trustCounts) throws SQLException {
        long offered = offered(outcome);
        if (offered != StatementOutcome.UNKNOWN && gained(offered - log.hits, outcome, tally)) {
            return true;
        }
        // An insert counts 1, a change 2, and a row left as it was 1 or 0, as the connection has it.
        long rest = outcome.total() - tally.gain() - 2 * tally.changed;
        return trustCounts
                && (offered == StatementOutcome.UNKNOWN || source.ignores())
                && outcome.total() != StatementOutcome.UNKNOWN
                && log.strangers().isEmpty()
                && (rest == 0 || rest == log.hits - tally.changed);
    }

    private boolean replacementsAddUp(StatementOutcome outcome, Tally tally) throws SQLException {
        long offered = offered(outcome);
        if (replaced != StatementOutcome.UNKNOWN && gained(offered - replaced, outcome, tally)) {
            return true;
        }
        if (replaced != StatementOutcome.UNKNOWN
                || outcome.total() == StatementOutcome.UNKNOWN
                || !source.insert.returning().isEmpty()) {
            return false;
        }
        if (offered == StatementOutcome.UNKNOWN) {
            return outcome.total() == tally.inserted + 2 * tally.changed + tally.deleted;
        }
        long alike = 2 * offered - outcome.total() - tally.gain();
        return alike == 0
                || alike == tally.unchanged
                || (alike > 0 && alike < tally.unchanged && source.execution.locksGaps());
    }

    /** An entry that failed may have hit rows first. More new rows are then fine, if none can be another's. */
    private boolean gained(long expected, StatementOutcome outcome, Tally tally) throws SQLException {
        return tally.gain() == expected
                || (outcome.failure() != null
                        && tally.gain() > expected
                        && log.strangers().isEmpty()
                        && (tally.inserted == 0 || source.execution.locksGaps()));
    }

    private long offered(StatementOutcome outcome) {
        return source.isQuery() ? plan.offered : source.offered(outcome);
    }
}
