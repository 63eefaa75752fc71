package io.sagajdbc.internal.sql;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads the assignments of a SET clause. */
final class Assignments {
    private final Tokens tokens;
    private final List<TableReference> tables;
    private final List<Assignment> read = new ArrayList<>();

    private Assignments(Tokens tokens, List<TableReference> tables) {
        this.tokens = tokens;
        this.tables = tables;
    }

    static List<Assignment> parse(Tokens tokens, Span set, List<TableReference> tables) throws SQLException {
        Assignments assignments = new Assignments(tokens, tables);
        for (Span span : tokens.split(set)) {
            assignments.read(span);
        }
        return List.copyOf(assignments.read);
    }

    private void read(Span span) throws SQLException {
        int equals = Math.min(tokens.find(span, "="), tokens.find(span, ":="));
        Span value = new Span(equals + 1, span.to());
        if (value.isEmpty()) {
            throw WriteParser.unreadable("an assignment has no value");
        }
        if (!tokens.is(span.from(), "(")) {
            add(span, new Span(span.from(), equals), value, true);
            return;
        }
        List<Span> targets = tokens.split(tokens.inside(span.from()));
        List<Span> values = rowValues(value);
        boolean each = values.size() == targets.size();
        for (int i = 0; i < targets.size(); i++) {
            add(span, targets.get(i), each ? values.get(i) : value, each);
        }
    }

    private List<Span> rowValues(Span value) {
        int open = value.from() + (tokens.is(value.from(), "ROW") ? 1 : 0);
        boolean row = tokens.is(open, "(")
                && tokens.next(open) == value.to()
                && !tokens.isAny(open + 1, "SELECT", "WITH", "VALUES", "TABLE");
        return row ? tokens.split(tokens.inside(open)) : List.of();
    }

    private void add(Span span, Span target, Span value, boolean ownValue) throws SQLException {
        if (target.isEmpty() || !tokens.isName(target.from())) {
            throw WriteParser.unreadable("an assignment names no column");
        }
        QualifiedName name = QualifiedName.at(tokens, target.from());
        boolean fields = tokens.syntax().has(SyntaxFeature.COMPOSITE_FIELDS);
        Identifier column = fields ? name.parts().get(0) : name.last();
        Identifier table = fields ? null : name.qualifier();
        boolean whole = ownValue
                && QualifiedName.end(tokens, target.from()) == target.to()
                && (!fields || name.parts().size() == 1);
        boolean increment = whole && Increments.adds(tokens, value, useOf(table, column));
        read.add(new Assignment(span, table, column, value, whole, increment));
    }

    /** Where assignments run from left to right, a column that was just computed from this one carries its value on. */
    private ColumnUse useOf(@Nullable Identifier table, Identifier column) {
        Identifier owner =
                table != null ? table : tables.size() == 1 ? tables.get(0).label() : null;
        ColumnUse use = new ColumnUse(tokens, owner, column);
        if (tokens.syntax().has(SyntaxFeature.SEQUENTIAL_ASSIGNMENTS)) {
            for (Assignment earlier : read) {
                if (!earlier.column().resembles(column) && use.appearsIn(earlier.value())) {
                    use.alsoThrough(earlier.column());
                }
            }
        }
        return use;
    }
}
