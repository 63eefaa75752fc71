package io.sagajdbc.histories;

import io.sagajdbc.histories.History.Actor;
import io.sagajdbc.histories.History.Ending;
import io.sagajdbc.histories.History.Move;
import io.sagajdbc.histories.History.Writing;
import io.sagajdbc.histories.Matching.Fault;
import io.sagajdbc.histories.Verdict.Outcome;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Plays the moves of one history, and judges it. The {@link Ledger} checks each abort for harm to others' writes. If no
 * saga parks, the data is then compared with the twin's: the same first rows and the lasting writes alone.
 */
final class Referee {
    /** Starts the kind of a fault that harms no lasting write, and shows only against the twin. */
    static final String AT_THE_END = "at the end, ";

    private final Bench bench;
    private final History history;
    private final Schema schema;
    private final Ledger ledger;
    private final Transcript transcript;
    private final List<Row> firstData;
    private final Set<Actor> open = new LinkedHashSet<>();
    private final List<Played> uncommitted = new ArrayList<>();
    private final List<String> twinStatements = new ArrayList<>();
    private List<Row> data;
    private @Nullable Actor inTransaction;
    private @Nullable Verdict failure;
    private @Nullable Verdict refusal;
    private @Nullable Verdict parking;

    private record Played(Writing move, List<Row> reach, List<Row> after) {}

    Referee(Bench bench, Schema schema, List<Row> rows) throws SQLException {
        bench.reset(schema, rows);
        this.bench = bench;
        this.schema = schema;
        this.history = new History(schema, rows, new ArrayList<>());
        this.firstData = bench.read();
        this.data = firstData;
        this.ledger = new Ledger(schema, data);
        this.transcript = new Transcript(schema, rows);
    }

    static Referee replay(Bench bench, History history) throws SQLException {
        Referee referee = new Referee(bench, history.schema(), history.rows());
        for (Move move : history.moves()) {
            referee.play(move);
        }
        return referee;
    }

    History history() {
        return history;
    }

    Transcript transcript() {
        return transcript;
    }

    List<Row> data() {
        return data;
    }

    /** Whether more writes can still be judged. */
    boolean goesOn() {
        return failure == null && parking == null;
    }

    void play(Move move) throws SQLException {
        if (!(move instanceof Writing) || !move.actor().equals(inTransaction)) {
            commit();
        }
        if (move instanceof Ending) {
            history.moves().add(move);
            end(move.actor());
        } else if (goesOn()) {
            history.moves().add(move);
            write((Writing) move);
        }
    }

    private void write(Writing move) throws SQLException {
        Actor actor = move.actor();
        List<Row> reach = move.write().reach(schema, data);
        List<String> statements = move.write().statements(schema, reach, actor.lasts(), true);
        if (statements.isEmpty()) {
            return;
        }
        Connection connection = bench.of(actor);
        if (!actor.equals(Actor.PLAIN) && open.add(actor)) {
            bench.execute(connection, "SAGA BEGIN");
        }
        if (inTransaction == null && (move.continues() || (statements.size() > 1 && actor.lasts()))) {
            connection.setAutoCommit(false);
            inTransaction = actor;
            transcript.call(actor, "begin");
        }
        for (int i = 0; i < statements.size(); i++) {
            if (!succeeds(actor, statements.get(i))) {
                if (inTransaction != null || i == 0) {
                    rollBack();
                    return;
                }
                break;
            }
        }
        boolean staysOpen = inTransaction != null && move.continues();
        if (!staysOpen) {
            endTransaction(false);
        }
        data = staysOpen ? bench.read(connection) : bench.read();
        uncommitted.add(new Played(move, reach, data));
        if (!staysOpen) {
            commit();
        }
    }

    private boolean succeeds(Actor actor, String sql) {
        try {
            bench.execute(bench.of(actor), sql);
            transcript.statement(actor, sql, true);
            return true;
        } catch (SQLException e) {
            if ("SG001".equals(e.getSQLState())) {
                refusal = Verdict.of(Outcome.REFUSED, gist(e));
            } else if (!Bench.breaksConstraint(e)) {
                failure = Verdict.of(Outcome.ERROR, e.getSQLState() + " " + gist(e));
            }
            transcript.statement(actor, sql, failure != null);
            return false;
        }
    }

    private void endTransaction(boolean rollsBack) throws SQLException {
        if (inTransaction != null) {
            Connection connection = bench.of(inTransaction);
            if (rollsBack) {
                connection.rollback();
                transcript.call(inTransaction, "rollback");
            }
            connection.setAutoCommit(true);
            transcript.call(inTransaction, "autocommit");
            inTransaction = null;
        }
    }

    private void rollBack() throws SQLException {
        endTransaction(true);
        if (!uncommitted.isEmpty()) {
            uncommitted.clear();
            data = bench.read();
        }
    }

    private void commit() throws SQLException {
        endTransaction(false);
        for (Played played : uncommitted) {
            Write write = played.move().write();
            ledger.record(played.move().actor(), write, played.reach(), played.after());
            if (played.move().actor().lasts()) {
                twinStatements.addAll(write.statements(schema, played.reach(), true, false));
            }
        }
        uncommitted.clear();
    }

    private void end(Actor saga) throws SQLException {
        if (!open.remove(saga)) {
            return;
        }
        // After a failure the data must stay as it is, for the case that is printed.
        boolean aborts = !saga.lasts() && failure == null;
        transcript.end(saga, aborts);
        boolean parks = false;
        try {
            bench.execute(bench.of(saga), aborts ? "SAGA ABORT" : "SAGA END");
        } catch (SQLException e) {
            if (!aborts || !"SG003".equals(e.getSQLState())) {
                failure = Verdict.of(Outcome.ERROR, e.getSQLState() + " " + gist(e));
                return;
            }
            parks = true;
            if (parking == null) {
                parking = Verdict.of(Outcome.PARKED, gist(e));
                failure = Contention.exists(schema, ledger.changes, saga)
                        ? null
                        : Verdict.of(Outcome.NEEDLESS_PARK, gist(e));
            }
        }
        if (aborts) {
            data = bench.read();
            ledger.afterAbort(saga, parks, data).ifPresent(fault -> {
                String when = parking != null ? "with a saga parked, " : "";
                failure = new Verdict(Outcome.WRONG, when + fault.symptom(), fault.check());
            });
        }
    }

    /** Ends what is still open, and returns the verdict. */
    Verdict finish() throws SQLException {
        commit();
        for (Actor saga : List.copyOf(open)) {
            end(saga);
        }
        if (!goesOn()) {
            bench.forgetSagas();
        }
        Verdict verdict = failure != null ? failure : parking != null ? parking : compareWithTwin();
        return refusal != null && !verdict.outcome().fails() ? refusal : verdict;
    }

    private Verdict compareWithTwin() throws SQLException {
        if (data.equals(twin())) {
            return Verdict.of(Outcome.EQUAL, "");
        }
        if (ledger.atEnd(data, Set.of()).isEmpty()) {
            return Verdict.of(Outcome.EQUAL_BY_ROW, "");
        }
        Set<Limit> needed = EnumSet.allOf(Limit.class);
        Optional<Fault> fault = ledger.atEnd(data, needed);
        if (fault.isPresent()) {
            return new Verdict(
                    Outcome.WRONG,
                    AT_THE_END + fault.get().symptom(),
                    fault.get().check());
        }
        for (Limit limit : Limit.values()) {
            needed.remove(limit);
            if (ledger.atEnd(data, needed).isPresent()) {
                needed.add(limit);
            }
        }
        return Verdict.of(Outcome.LIMIT, needed.iterator().next().description);
    }

    /** Plays the lasting writes alone on the first rows. One that breaks a constraint there is left out. */
    private List<Row> twin() throws SQLException {
        if (twinStatements.isEmpty()) {
            return firstData;
        }
        bench.reset(schema, history.rows());
        for (String sql : twinStatements) {
            try {
                bench.execute(bench.of(Actor.PLAIN), sql);
            } catch (SQLException e) {
                if (!Bench.breaksConstraint(e)) {
                    throw e;
                }
            }
        }
        return bench.read();
    }

    /** Returns the first sentence of a message, without the names and numbers that differ from history to history. */
    private static String gist(SQLException error) {
        String text = String.valueOf(error.getMessage())
                .replaceAll("(?s)(\\. |\\n).*", "")
                .replaceAll("(?i)\\S*h\\d+x\\S*?(?=:? |$)", "…")
                .replaceAll("\\w*\\d\\w*", "…")
                .replace("Saga … is parked: ", "")
                .replace("conflict in …: ", "")
                .replace(" (and more)", "");
        return text.substring(0, Math.min(text.length(), 110));
    }
}
