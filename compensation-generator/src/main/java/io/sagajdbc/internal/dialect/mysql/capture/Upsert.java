package io.sagajdbc.internal.dialect.mysql.capture;

import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * A REPLACE, or an INSERT with {@code ON DUPLICATE KEY UPDATE}. Reads the rows that it will collide with, runs it, and
 * reads the region again. If a row slipped in between, the numbers do not add up; the statement, which now holds that
 * row's lock, is rolled back and run again.
 */
final class Upsert {
    private static final int MAX_RACES = 20;

    private final MySqlWriteContext execution;
    private final InsertValues source;
    private final KnownTables tables;
    private final WrittenTable target;
    private final RowReader reader;
    private final InsertPredictor predictor;

    Upsert(InsertValues source, WrittenTable target, KnownTables tables) {
        this.execution = source.execution;
        this.source = source;
        this.tables = tables;
        this.target = target;
        this.reader = new RowReader(execution, source.table, source.table.image);
        this.predictor = new InsertPredictor(source);
    }

    /** Returns null, with nothing written, if its effects could not be told from those of others. */
    @Nullable
    StatementOutcome run() throws SQLException {
        execution.savepoint();
        UpsertRegion plan = new UpsertRegion(source, reader, predictor);
        try (Region region = plan.region) {
            StatementOutcome outcome = region.isWhole() ? null : inRegion(plan);
            for (int attempt = 0; outcome == null && attempt < WholeTableWrite.ATTEMPTS; attempt++) {
                outcome = inWholeTable(plan);
            }
            return outcome;
        }
    }

    private @Nullable StatementOutcome inRegion(UpsertRegion plan) throws SQLException {
        Rivals.Grip grip = firstGrip(plan);
        int known = -1;
        for (int attempt = 0; attempt < MAX_RACES; attempt++, grip = Rivals.Grip.REGION) {
            try (Rivals rivals = new Rivals(reader, plan.region, grip);
                    Followers followers = new Followers(execution, tables)) {
                // If no new rival turns up, the last attempt lost no race: the region is wrong.
                if (!rivals.find() || rivals.rows.size() <= known) {
                    return null;
                }
                known = rivals.grip() == Rivals.Grip.REGION ? rivals.rows.size() : -1;
                followers.lock(target, rivals.rows);
                UpsertProof proof = new UpsertProof(source, plan);
                StatementOutcome outcome = proof.run(predictor, target);
                Tally tally = new Tally(reader.image, target.assignments(), execution.changes());
                if (proof.holdsInRegion(outcome, tally, rivals)) {
                    followers.report();
                    return outcome;
                }
            } catch (SQLException e) {
                if (!DuplicateLog.cannotBeKept(e)) {
                    throw e;
                }
                execution.undo();
                return null;
            }
            execution.undo();
        }
        return null;
    }

    /**
     * An upsert locks a duplicate together with the gap before it. Early MySQL 8 makes one that holds only the row's lock
     * queue for that behind whoever waits for the row, which is a deadlock. So the upsert should be the first to lock.
     */
    private Rivals.Grip firstGrip(UpsertRegion plan) throws SQLException {
        if (source.isQuery()) {
            return Rivals.Grip.REGION;
        }
        if (!source.insert.replaces()) {
            return plan.offered <= DuplicateLog.MAX_LOGGED && !target.cascades() ? Rivals.Grip.NONE : Rivals.Grip.ROWS;
        }
        // A rehearsal leaves its locks behind, but would also use up auto-increment values.
        if (plan.offered == 1 && !plan.generatesAny && !Expressions.acts(execution.tokens, source.insert.source())) {
            try (Rivals seen = new Rivals(reader, plan.region, Rivals.Grip.NONE)) {
                if (seen.find() && !seen.rows.isEmpty()) {
                    predictor.run();
                    execution.undo();
                }
            }
        }
        return Rivals.Grip.ROWS;
    }

    /** Gap locks keep others' rows out of the table. Without them, a witness or the counts must show that none came. */
    private @Nullable StatementOutcome inWholeTable(UpsertRegion plan) throws SQLException {
        boolean sealed = execution.locksGaps();
        try (TableDiff diff = new TableDiff(execution, target);
                Followers followers = new Followers(execution, tables)) {
            diff.lock();
            followers.lock(target, diff.before);
            try (Witness witness =
                    sealed ? new Witness(null, source.table.name()) : tables.witness(source.table.name())) {
                if (witness.isPresent() && !witness.begin(execution.connection, diff.before.size())) {
                    return null;
                }
                UpsertProof proof = sealed || witness.isPresent() ? null : new UpsertProof(source, plan);
                StatementOutcome outcome = proof == null ? predictor.run() : proof.run(predictor, target);
                Tally tally = new Tally(reader.image, target.assignments(), execution.changes());
                diff.compare(tally, source.insert.replaces());
                if (proof == null
                        ? sealed || witness.sawNoInsert()
                        : proof.holdsInWholeTable(outcome, tally, reader, diff.before)) {
                    followers.report();
                    return outcome;
                }
            }
        } catch (SQLException e) {
            if (!DuplicateLog.cannotBeKept(e) || sealed) {
                throw e;
            }
            execution.rehearse();
        }
        execution.undo();
        return null;
    }
}
