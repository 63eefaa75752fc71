package io.sagajdbc.histories;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.ToIntBiFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Gives each row a prospect of its own that admits it, and each prospect that may not be missing a row. */
final class Matching {
    private static final int NONE = -1;

    private final List<Prospect> prospects;
    private final List<Row> rows;
    private final List<List<Integer>> candidates = new ArrayList<>();
    private final int[] rowOf;

    /**
     * What is wrong with the data.
     *
     * @param symptom the same for faults of roughly one kind
     * @param check a query that finds a row in right data, and none in this
     */
    record Fault(String symptom, String check) {}

    /** @param distance says, for a prospect's position and a row, how unlikely it is that they belong together */
    Matching(List<Prospect> prospects, List<Row> rows, ToIntBiFunction<Integer, Row> distance) {
        this.prospects = prospects;
        this.rows = rows;
        this.rowOf = new int[prospects.size()];
        Arrays.fill(rowOf, NONE);
        for (Row row : rows) {
            candidates.add(positions()
                    .filter(each -> prospects.get(each).admits(row))
                    .boxed()
                    .sorted(Comparator.comparingInt(each -> distance.applyAsInt(each, row)))
                    .toList());
        }
        IntStream.range(0, rows.size()).forEach(row -> place(row, new HashSet<>()));
        positions()
                .filter(each -> rowOf[each] == NONE && !prospects.get(each).mayLack)
                .forEach(each -> supply(each, new HashSet<>()));
    }

    private IntStream positions() {
        return IntStream.range(0, prospects.size());
    }

    /** Finds a row a prospect, by moving other rows on if none is free. */
    private boolean place(int row, Set<Integer> tried) {
        for (boolean displacing : List.of(false, true)) {
            for (int each : candidates.get(row)) {
                if (rowOf[each] == NONE || (displacing && tried.add(each) && place(rowOf[each], tried))) {
                    rowOf[each] = row;
                    return true;
                }
            }
        }
        return false;
    }

    /** Finds a prospect a row, by taking it from one that can do without or can get another. */
    private boolean supply(int needy, Set<Integer> tried) {
        for (int holder = 0; holder < rowOf.length; holder++) {
            int row = rowOf[holder];
            if (row != NONE && holder != needy && candidates.get(row).contains(needy) && tried.add(row)) {
                boolean canLack = prospects.get(holder).mayLack;
                if (canLack || supply(holder, tried)) {
                    rowOf[holder] = canLack ? NONE : rowOf[holder];
                    rowOf[needy] = row;
                    return true;
                }
            }
        }
        return false;
    }

    @Nullable
    Row rowOf(int position) {
        return rowOf[position] == NONE ? null : rows.get(rowOf[position]);
    }

    Optional<Fault> fault(Schema schema) {
        List<Row> strays = IntStream.range(0, rows.size())
                .filter(row -> Arrays.stream(rowOf).noneMatch(each -> each == row))
                .mapToObj(rows::get)
                .toList();
        Optional<Prospect> unmet = positions()
                .filter(each -> rowOf[each] == NONE && !prospects.get(each).mayLack)
                .mapToObj(prospects::get)
                .findFirst();
        if (unmet.isPresent()) {
            Prospect prospect = unmet.get();
            String symptom = wrongValue(schema, List.of(prospect), strays).orElse("a row is missing");
            long admitted = rows.stream().filter(prospect::admits).count();
            return Optional.of(
                    new Fault(symptom, counts(prospect.table(), prospect.condition(schema.vendor()), "> " + admitted)));
        }
        return strays.stream().findFirst().map(row -> {
            List<Prospect> unfilled = positions()
                    .filter(each -> rowOf[each] == NONE && prospects.get(each).mayExist)
                    .mapToObj(prospects::get)
                    .toList();
            String symptom = prospects.stream()
                            .anyMatch(each -> each.deleted
                                    && each.table().equals(row.table())
                                    && each.objections(row).isEmpty())
                    ? "a row that another deleted is back"
                    : wrongValue(schema, unfilled, List.of(row)).orElse("a row that should be gone");
            long copies = rows.stream().filter(row::equals).count();
            return new Fault(symptom, counts(row.table(), schema.condition(row), "< " + copies));
        });
    }

    /** Names the first column in which the closest of some rows misses one of some prospects. */
    private static Optional<String> wrongValue(Schema schema, List<Prospect> prospects, List<Row> rows) {
        return prospects.stream()
                .flatMap(prospect -> rows.stream()
                        .filter(row -> row.table().equals(prospect.table()))
                        .map(row -> Map.entry(schema.table(row.table()), prospect.objections(row))))
                .filter(miss -> !miss.getValue().isEmpty())
                .min(Comparator.comparingInt(miss -> miss.getValue().size()))
                .map(miss -> "a wrong value in a "
                        + describe(miss.getKey(), miss.getValue().get(0)));
    }

    private static String describe(Table table, Column column) {
        String kind = table.refersBy(column.name())
                ? "referring"
                : table.address().contains(column.name())
                        ? "key"
                        : column.role().name();
        return kind.toLowerCase(Locale.ROOT).replace('_', '-') + " column";
    }

    private static String counts(String table, String condition, String comparison) {
        return "SELECT 1 FROM (SELECT COUNT(*) c FROM %s WHERE %s) x WHERE c %s"
                .formatted(table, condition, comparison);
    }
}
