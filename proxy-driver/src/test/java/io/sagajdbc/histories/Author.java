package io.sagajdbc.histories;

import io.sagajdbc.conformance.Dice;
import io.sagajdbc.histories.Column.Role;
import io.sagajdbc.histories.History.Actor;
import io.sagajdbc.histories.History.Ending;
import io.sagajdbc.histories.History.Fate;
import io.sagajdbc.histories.History.Writing;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** Makes a history up as it is played, so that each write can aim at the rows as they are then. */
final class Author {
    private static final int TRIES = 20;

    private Author() {}

    /** Plays one history, and returns the referee who has seen it. */
    static Referee play(Bench bench, Schema schema, Dice dice) throws SQLException {
        Writes writes = new Writes(schema, dice);
        Referee referee = start(bench, schema, writes);
        List<Actor> open = new ArrayList<>(List.of(new Actor("a", Fate.ABORTS)));
        List<Actor> waiting = new ArrayList<>();
        boolean alone = dice.oneIn(6);
        if (!alone && dice.oneIn(2)) {
            waiting.add(new Actor("b", dice.oneIn(4) ? Fate.COMPLETES : Fate.ABORTS));
            if (dice.oneIn(5)) {
                waiting.add(new Actor("c", dice.oneIn(2) ? Fate.COMPLETES : Fate.ABORTS));
            }
        }
        boolean hasPlainWriter = !alone && (waiting.isEmpty() || dice.oneIn(2));
        boolean commuting = !alone && dice.oneIn(4);
        boolean drawing = writes.canDraw() && dice.oneIn(3);
        int steps = dice.between(2, 7);
        for (int step = 0; step < steps && referee.goesOn() && !open.isEmpty(); step++) {
            Actor actor = dice.pick(open);
            if (step > 0 && !waiting.isEmpty() && dice.oneIn(2)) {
                actor = waiting.remove(0);
                open.add(actor);
            } else if (step > 0 && hasPlainWriter && dice.between(0, steps) <= step) {
                actor = Actor.PLAIN;
            } else if (step > 1 && open.size() > 1 && dice.oneIn(3)) {
                open.remove(actor);
                referee.play(new Ending(actor));
                continue;
            }
            boolean commutes = commuting || (!actor.name().equals("a") && dice.oneIn(4));
            int left = !actor.equals(Actor.PLAIN) && dice.oneIn(3) ? dice.between(2, 3) : 1;
            while (left-- > 0) {
                List<Write> next = drawing && dice.oneIn(2)
                        ? List.of(writes.draw(referee.data()))
                        : commutes ? writes.commuting(actor, referee.data()) : writes.any(actor, referee.data());
                play(referee, actor, next, !actor.equals(Actor.PLAIN) && dice.oneIn(2), left > 0);
            }
        }
        while (!open.isEmpty()) {
            referee.play(new Ending(open.remove(dice.between(0, open.size() - 1))));
        }
        return referee;
    }

    /** Plays writes that belong together, each as a step of its own unless they are to share a transaction. */
    private static void play(Referee referee, Actor actor, List<Write> writes, boolean asOne, boolean moreFollow)
            throws SQLException {
        for (int i = 0; i < writes.size(); i++) {
            boolean hasRest = i + 1 < writes.size() || writes.get(i).kind() == Write.Kind.DRAW;
            referee.play(new Writing(actor, writes.get(i), moreFollow || (asOne && hasRest)));
        }
    }

    /** The first rows are drawn without regard to every constraint, so they may need another try. */
    private static Referee start(Bench bench, Schema schema, Writes writes) throws SQLException {
        for (int tried = 1; ; tried++) {
            List<Row> rows = new ArrayList<>();
            for (Table table : schema.tables()) {
                if (table.column(Role.NEXT_KEY).isPresent()) {
                    rows.add(table.blank().with("id", "1"));
                    // Equal counters would leave it in doubt which of them a key came from.
                    rows.add(table.blank().with("id", "2").with("next_no", "70"));
                } else if (!table.name().equals(Schema.TICKETS) && tried < TRIES) {
                    writes.addFirstRows(table, rows);
                }
            }
            try {
                return new Referee(bench, schema, rows);
            } catch (SQLException e) {
                if (!Bench.breaksConstraint(e) || tried == TRIES) {
                    throw e;
                }
            }
        }
    }
}
