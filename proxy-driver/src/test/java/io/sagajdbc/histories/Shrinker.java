package io.sagajdbc.histories;

import io.sagajdbc.histories.History.Move;
import io.sagajdbc.histories.History.Writing;
import io.sagajdbc.histories.Table.Reference;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Drops moves, rows, tables, constraints and columns from a history for as long as it earns the same verdict. */
final class Shrinker {
    private final Bench bench;
    private Referee smallest;
    private Verdict verdict;

    Shrinker(Bench bench, Referee played, Verdict verdict) {
        this.bench = bench;
        this.smallest = played;
        this.verdict = verdict;
    }

    /** Returns the smallest history that was found, as a case. */
    String shrink(String name) {
        List<Function<History, List<History>>> passes =
                List.of(Shrinker::fewerMoves, Shrinker::fewerRows, Shrinker::fewerTables, Shrinker::plainerTables);
        for (boolean shrunk = true; shrunk; ) {
            shrunk = false;
            for (Function<History, List<History>> pass : passes) {
                List<History> candidates = pass.apply(smallest.history());
                for (int i = 0; i < candidates.size(); ) {
                    if (adopts(candidates.get(i))) {
                        candidates = pass.apply(smallest.history());
                        shrunk = true;
                    } else {
                        i++;
                    }
                }
            }
        }
        return smallest.transcript().asCase(name, verdict);
    }

    private boolean adopts(History candidate) {
        try {
            Referee referee = Referee.replay(bench, candidate);
            Verdict earned = referee.finish();
            if (earned.outcome() != verdict.outcome() || !earned.kind().equals(verdict.kind())) {
                return false;
            }
            smallest = referee;
            verdict = earned;
            return true;
        } catch (SQLException needsWhatWasDropped) {
            return false;
        }
    }

    private static List<History> fewerMoves(History history) {
        List<List<Move>> choices = new ArrayList<>(withoutOne(history.moves()));
        for (int i = 0; i < history.moves().size(); i++) {
            if (history.moves().get(i) instanceof Writing writing && writing.continues()) {
                List<Move> moves = new ArrayList<>(history.moves());
                moves.set(i, new Writing(writing.actor(), writing.write(), false));
                choices.add(moves);
            }
        }
        return choices.stream()
                .map(moves -> new History(history.schema(), history.rows(), moves))
                .toList();
    }

    private static List<History> fewerRows(History history) {
        return withoutOne(history.rows()).stream()
                .map(rows -> new History(history.schema(), rows, history.moves()))
                .toList();
    }

    private static List<History> fewerTables(History history) {
        List<History> choices = new ArrayList<>();
        Schema schema = history.schema();
        for (List<Table> tables : withoutOne(schema.tables())) {
            List<String> names = tables.stream().map(Table::name).toList();
            List<Table> kept = tables.stream()
                    .map(table -> table.with(
                            table.columns(),
                            table.uniques(),
                            table.references().stream()
                                    .filter(reference -> names.contains(reference.parent()))
                                    .toList()))
                    .toList();
            if (!kept.isEmpty()) {
                choices.add(fitted(history, kept));
            }
        }
        if (!schema.zone().equals(Schema.UTC)) {
            choices.add(new History(
                    new Schema(schema.vendor(), schema.tables(), Schema.UTC), history.rows(), history.moves()));
        }
        return choices;
    }

    private static List<History> plainerTables(History history) {
        List<History> choices = new ArrayList<>();
        for (Table table : history.schema().tables()) {
            plainer(table)
                    .map(plainer -> history.schema().tables().stream()
                            .map(each -> each.equals(table) ? plainer : each)
                            .toList())
                    .forEach(tables -> choices.add(fitted(history, tables)));
        }
        return choices;
    }

    private static Stream<Table> plainer(Table table) {
        List<Table> choices = new ArrayList<>();
        for (List<Reference> references : withoutOne(table.references())) {
            choices.add(table.with(table.columns(), table.uniques(), references));
        }
        withoutOne(table.uniques())
                .forEach(uniques -> choices.add(table.with(table.columns(), uniques, table.references())));
        for (Column column : table.columns()) {
            String name = column.name();
            if (!table.address().contains(name)
                    && !table.refersBy(name)
                    && !table.uniques().contains(name)
                    && column.role() != Column.Role.NEXT_KEY) {
                List<Column> columns = table.columns().stream()
                        .filter(each ->
                                !each.name().equals(name) && !each.source().equals(name))
                        .toList();
                choices.add(table.with(columns, table.uniques(), table.references()));
            }
        }
        return choices.stream();
    }

    /** Returns the history on other tables, without what they lack. */
    private static History fitted(History history, List<Table> tables) {
        Schema schema =
                new Schema(history.schema().vendor(), tables, history.schema().zone());
        List<String> names = tables.stream().map(Table::name).toList();
        List<Move> moves = new ArrayList<>();
        for (Move move : history.moves()) {
            if (!(move instanceof Writing writing)) {
                moves.add(move);
            } else if (names.contains(writing.write().table())) {
                Write write = writing.write();
                List<String> columns = schema.table(write.table()).written();
                boolean draws = write.kind() == Write.Kind.DRAW;
                Write left = new Write(
                        write.kind(),
                        write.where().only(columns),
                        write.values().only(columns),
                        draws || columns.contains("n") ? write.amount() : "");
                boolean doesSomething = write.kind() == Write.Kind.DELETE
                        || !left.amount().isEmpty()
                        || !left.values().values().isEmpty();
                if (doesSomething && (!draws || names.contains(Schema.TICKETS))) {
                    moves.add(new Writing(writing.actor(), left, writing.continues()));
                }
            }
        }
        return new History(
                schema,
                history.rows().stream()
                        .filter(row -> names.contains(row.table()))
                        .toList(),
                moves);
    }

    private static <T> List<List<T>> withoutOne(List<T> items) {
        return IntStream.range(0, items.size())
                .mapToObj(dropped -> Stream.concat(
                                items.subList(0, dropped).stream(), items.subList(dropped + 1, items.size()).stream())
                        .toList())
                .toList();
    }
}
