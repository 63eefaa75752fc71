package io.sagajdbc.histories;

import io.sagajdbc.histories.History.Actor;
import io.sagajdbc.histories.Verdict.Outcome;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** What was played, in the format of the conformance cases. */
final class Transcript {
    private final Schema schema;
    private final List<Row> rows;
    private final List<String> lines = new ArrayList<>();
    private final Set<String> begun = new HashSet<>();
    private String current = "a";

    Transcript(Schema schema, List<Row> rows) {
        this.schema = schema;
        this.rows = rows;
    }

    /** A plain writer's failed statement had no effect, and is left out. */
    void statement(Actor actor, String sql, boolean shouldSucceed) {
        if (!actor.equals(Actor.PLAIN)) {
            call(actor, (shouldSucceed ? "run " : "fails ") + sql);
        } else if (shouldSucceed) {
            lines.add("other " + sql);
        }
    }

    void call(Actor actor, String line) {
        if (actor.equals(Actor.PLAIN)) {
            return;
        }
        if (!actor.name().equals(current)) {
            current = actor.name();
            lines.add("saga " + current);
        }
        if (begun.add(current) && !schema.zone().equals(Schema.UTC)) {
            lines.add("run " + schema.vendor().setZone(schema.zone()));
        }
        lines.add(line);
    }

    void end(Actor saga, boolean aborts) {
        lines.add((aborts ? "abort " : "end ") + saga.name());
    }

    /** Returns a case that fails for as long as the product earns this verdict. */
    String asCase(String name, Verdict verdict) {
        List<String> all = new ArrayList<>();
        schema.definition().forEach(sql -> all.add("given " + sql));
        schema.filling(rows).stream()
                .filter(sql -> !schema.zone().equals(Schema.UTC) || sql.startsWith("INSERT"))
                .forEach(sql -> all.add("given " + sql));
        all.addAll(lines);
        boolean alone = begun.size() == 1 && lines.stream().noneMatch(line -> line.startsWith("other "));
        if (verdict.outcome() != Outcome.NEEDLESS_PARK && !alone) {
            all.add("expect or-parked");
        }
        // The twin can differ from right data, by a limit or by the rows that a write reaches there.
        if (!alone && !verdict.kind().startsWith(Referee.AT_THE_END)) {
            all.add("expect holds-only");
        }
        if (!alone && !verdict.check().isEmpty() && !verdict.kind().startsWith(Referee.AT_THE_END)) {
            all.add("holds " + verdict.check());
        }
        return "# " + verdict + "\ncase " + name + " " + schema.vendor().tag + "\n  " + String.join("\n  ", all);
    }
}
