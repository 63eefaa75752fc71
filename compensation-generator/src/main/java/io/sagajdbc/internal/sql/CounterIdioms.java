package io.sagajdbc.internal.sql;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a statement showed about its counters, which row images cannot show. Each idiom is a word, a space
 * and {@code table.column} in lower case, and is stored in that form:
 *
 * <ul>
 *   <li>{@code checked}: a write added to the column, and named it in its condition.
 *   <li>{@code guard}: the same, where it added 1, asked for one value and also set other columns.
 *   <li>{@code sum}: an upsert would have added to the column the value that it inserts there.
 *   <li>{@code sum=5}: an upsert would have added this amount.
 *   <li>{@code set}: an upsert that adds to another column would have set this one.
 * </ul>
 */
public record CounterIdioms(Predicate<String> words) {

    private static final Pattern UPDATE = Pattern.compile("UPDATE", Pattern.CASE_INSENSITIVE | Pattern.LITERAL);
    private static final int MAX_DIGITS = 100;

    /** Whether a statement is worth parsing for {@link #of}. */
    public static boolean mayBeIn(String sql) {
        return (sql.indexOf('+') >= 0 || sql.indexOf('-') >= 0)
                && UPDATE.matcher(sql).find();
    }

    /**
     * Finds the idioms of one execution.
     *
     * @param parameters gives the value that is bound to a parameter, from 1
     */
    public static List<String> of(ParsedWrite write, IntFunction<@Nullable Object> parameters) {
        List<String> words = new ArrayList<>();
        if (write instanceof ParsedWrite.Update update) {
            for (TableReference table : update.tables()) {
                findChecks(
                        write.tokens(),
                        table,
                        update.assignments(),
                        List.of(update.filter().where()),
                        words);
            }
        } else if (write instanceof ParsedWrite.Insert insert && insert.upsert() != null) {
            List<Assignment> assignments = insert.upsert().assignments();
            findChecks(
                    write.tokens(),
                    write.table(),
                    assignments,
                    List.of(insert.upsert().where()),
                    words);
            findSums(write, assignments, parameters, words);
        } else if (write instanceof ParsedWrite.Merge merge) {
            List<Span> conditions = Stream.concat(
                            Stream.of(merge.on()), merge.branches().stream().map(ParsedWrite.Branch::condition))
                    .toList();
            findChecks(write.tokens(), write.table(), merge.assignments(), conditions, words);
            if (merge.has(ParsedWrite.Branch.Action.INSERT)) {
                findSums(write, merge.assignments(), parameters, words);
            }
        }
        return words;
    }

    /** Whether a write added to a column that its condition named. */
    public boolean isChecked(String table, String column) {
        return has("checked", table, column) || isGuard(table, column);
    }

    /** Whether it did so as one does to a version: adding 1 to a given value, beside other assignments. */
    public boolean isGuard(String table, String column) {
        return has("guard", table, column);
    }

    /** Whether an upsert that inserted this amount would have added the same to a row that was there. */
    public boolean isSum(String table, String column, BigDecimal inserted) {
        return has("sum", table, column) || has("sum=" + spell(inserted), table, column);
    }

    /** Whether such an upsert would have set a column. */
    public boolean isSetBesideSum(String table, String column) {
        return has("set", table, column);
    }

    private boolean has(String word, String table, String column) {
        return words.test(idiom(word, table, column));
    }

    private static String idiom(String word, String table, String column) {
        return word + " " + (table + "." + column).toLowerCase(Locale.ROOT);
    }

    private static String idiom(String word, TableReference table, Assignment assignment) {
        return idiom(word, table.name().last().text(), assignment.column().text());
    }

    private static String spell(BigDecimal amount) {
        return amount.stripTrailingZeros().toString();
    }

    private static void findChecks(
            Tokens tokens,
            TableReference table,
            List<Assignment> assignments,
            List<Span> conditions,
            List<String> words) {
        for (Assignment assignment : assignments) {
            Identifier column = assignment.column();
            if (assignment.increment()
                    && (assignment.table() == null || assignment.table().resembles(table.label()))
                    && conditions.stream()
                            .flatMapToInt(span -> IntStream.range(span.from(), span.to()))
                            .anyMatch(index -> names(tokens, index, column))) {
                Span addend = addend(tokens, assignment);
                boolean guard = assignments.size() > 1
                        && addend.size() == 1
                        && tokens.is(addend.from(), "1")
                        && !tokens.is(addend.from() - 1, "-")
                        && conditions.stream().anyMatch(span -> compares(tokens, span, column));
                words.add(idiom(guard ? "guard" : "checked", table, assignment));
            }
        }
    }

    private static boolean compares(Tokens tokens, Span where, Identifier column) {
        for (int index = where.from(); index < where.to(); index++) {
            if (tokens.is(index, "=")
                    && !tokens.isAny(index - 1, "<", ">", "!")
                    && (names(tokens, index - 1, column)
                            || (tokens.isName(index + 1)
                                    && names(tokens, QualifiedName.end(tokens, index + 1) - 1, column)))) {
                return true;
            }
        }
        return false;
    }

    private static boolean names(Tokens tokens, int index, Identifier column) {
        return tokens.isName(index) && tokens.identifier(index).resembles(column);
    }

    private static void findSums(
            ParsedWrite write,
            List<Assignment> assignments,
            IntFunction<@Nullable Object> parameters,
            List<String> words) {
        if (assignments.stream().noneMatch(Assignment::increment)) {
            return;
        }
        for (Assignment assignment : assignments) {
            String word = assignment.increment() ? sum(write, assignment, parameters) : "set";
            if (word != null) {
                words.add(idiom(word, write.table(), assignment));
            }
        }
    }

    private static @Nullable String sum(
            ParsedWrite write, Assignment assignment, IntFunction<@Nullable Object> parameters) {
        Tokens tokens = write.tokens();
        Span addend = addend(tokens, assignment);
        if (addend.isEmpty()) {
            return null;
        }
        boolean subtracts = tokens.is(addend.from() - 1, "-");
        if (addend.size() > 1 || tokens.isName(addend.from())) {
            return !subtracts && isInsertedValue(write, addend, assignment.column()) ? "sum" : null;
        }
        Object value = tokens.kind(addend.from()) == TokenKind.PARAMETER
                ? parameters.apply(tokens.parameterNumber(addend.from()))
                : tokens.text(addend);
        String text = value instanceof Number || value instanceof String ? value.toString() : "";
        try {
            BigDecimal amount = new BigDecimal(text.length() > MAX_DIGITS ? "" : text);
            return "sum=" + spell(subtracts ? amount.negate() : amount);
        } catch (NumberFormatException noNumber) {
            return null;
        }
    }

    /** Recognises {@code VALUES(n)}, {@code excluded.n}, and in a MERGE a value that its INSERT names too. */
    private static boolean isInsertedValue(ParsedWrite write, Span addend, Identifier column) {
        Tokens tokens = write.tokens();
        if (write instanceof ParsedWrite.Merge merge) {
            return merge.branches().stream()
                    .filter(branch -> branch.action() == ParsedWrite.Branch.Action.INSERT)
                    .flatMap(branch -> tokens.split(tokens.inside(tokens.find(branch.body(), "VALUES") + 1)).stream())
                    .anyMatch(value -> tokens.text(value).equalsIgnoreCase(tokens.text(addend)));
        }
        return addend.size() == 4
                ? tokens.isAny(addend.from(), "VALUES", "VALUE") && names(tokens, addend.from() + 2, column)
                : addend.size() == 3 && tokens.is(addend.from() + 1, ".") && names(tokens, addend.from() + 2, column);
    }

    /** Returns x of {@code n + x}, {@code n - x} or {@code x + n}, and nothing for any other assignment. */
    private static Span addend(Tokens tokens, Assignment assignment) {
        Span value = assignment.value();
        while (assignment.increment() && tokens.is(value.from(), "(") && tokens.next(value.from()) == value.to()) {
            value = tokens.inside(value.from());
        }
        int operator = Math.min(tokens.find(value, "+"), tokens.find(value, "-"));
        if (!assignment.increment() || operator == value.to()) {
            return Span.NONE;
        }
        Span left = new Span(value.from(), operator);
        Span right = new Span(operator + 1, value.to());
        boolean leftIsOther = tokens.isAny(left.from(), "VALUES", "VALUE")
                || tokens.text(left.from()).equalsIgnoreCase("excluded")
                || IntStream.range(left.from(), left.to())
                        .noneMatch(index -> names(tokens, index, assignment.column()));
        return leftIsOther ? left : right;
    }
}
