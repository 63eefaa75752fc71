package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.sql.Assignment;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.TokenKind;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.SQLException;
import java.util.Comparator;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Finds the place in an UPDATE where a note is taken just before each row is written. Assignments are such places,
 * because they are computed after any join. A condition is one only if there is no join, which could test it far ahead.
 */
final class UpdateNote {
    private final ResolvedWrite target;
    private final ParsedWrite.Update update;
    private final Tokens tokens;
    private final Edits edits;
    private final String note;

    UpdateNote(ResolvedWrite target, ParsedWrite.Update update, Edits edits, String note) {
        this.target = target;
        this.update = update;
        this.tokens = update.tokens();
        this.edits = edits;
        this.note = note;
    }

    /** Takes the place that disturbs least. The condition is not one if it is being replaced. */
    void place(boolean conditionReplaced) throws SQLException {
        // Ahead of a trigger, a row is locked harder if any of its keys is assigned.
        boolean placed = inSpareColumn(name -> !isUnique(name))
                || inSpareColumn(name -> target.table().triggers().isEmpty())
                || (!conditionReplaced && inCondition())
                || inValue()
                || inSubquery()
                || inSpareColumn(name -> true);
        if (!placed) {
            throw Tables.refusal(
                    target.relation.name(),
                    "before PostgreSQL 18, a joined UPDATE of every column needs one that is set to a value",
                    "Write one assignment as column = value");
        }
    }

    /** Assigns its own value to a column where nothing notices that. */
    private boolean inSpareColumn(Predicate<String> acceptable) {
        Optional<String> spare = target.table().columns().stream()
                .filter(column -> !column.computed() && !column.alwaysIdentity())
                .map(Column::name)
                .filter(name -> !target.effect.assigned().contains(name)
                        && !target.relation.sensitiveColumns().contains(name))
                .filter(acceptable)
                .findFirst();
        spare.ifPresent(name -> {
            String value = target.qualified(name);
            edits.insert(
                    update.set().to(),
                    ", " + Quoting.name(name) + " = CASE WHEN " + note + " THEN " + value + " ELSE " + value + " END");
        });
        return spare.isPresent();
    }

    private boolean inCondition() {
        Span where = update.filter().where();
        boolean mayJoin = !update.from().isEmpty()
                || IntStream.range(where.from(), where.to())
                        .anyMatch(i -> tokens.isAny(i, "SELECT", "VALUES", "TABLE"));
        if (mayJoin || Candidates.usesCursor(tokens, update.filter())) {
            return false;
        }
        if (where.isEmpty()) {
            edits.insert(update.set().to(), "WHERE " + note);
        } else {
            edits.insert(where.from(), "(");
            edits.insert(where.to(), ") AND " + note);
        }
        return true;
    }

    /** The branch that is never taken gives a bare literal or parameter the type that the column would have. */
    private boolean inValue() {
        Optional<Assignment> chosen = update.assignments().stream()
                .filter(assignment -> assignment.whole() || !(isOfSeveral(assignment) || isUntyped(assignment.value())))
                .filter(assignment -> !tokens.is(innermost(assignment.value()).from(), "DEFAULT"))
                .min(Comparator.comparing(assignment -> isUntyped(assignment.value())));
        chosen.ifPresent(assignment -> {
            Span value = assignment.value();
            String column = assignment.column().foldedToLower();
            String typing = isUntyped(value) ? target.qualified(column) : "NULL";
            // A value of any type may be assigned to text, but not put beside it.
            boolean asText = isUntyped(value) && holdsText(column);
            edits.insert(
                    value.from(), "CASE WHEN NOT " + note + " THEN " + typing + (asText ? " ELSE CAST(" : " ELSE"));
            edits.insert(value.to(), asText ? "AS text) END" : "END");
        });
        return chosen.isPresent();
    }

    /** In {@code (a, b) = (SELECT …)}, where no row and a row of nulls come to the same. */
    private boolean inSubquery() {
        Optional<Span> query = update.assignments().stream()
                .filter(assignment -> isOfSeveral(assignment) && !assignment.whole())
                .map(Assignment::value)
                .filter(value -> tokens.isAny(innermost(value).from(), "SELECT", "WITH", "VALUES", "TABLE"))
                .findFirst();
        query.ifPresent(value -> {
            edits.insert(value.from(), "(SELECT saga_values.* FROM (SELECT " + note + " OFFSET 0) saga_note LEFT JOIN");
            edits.insert(value.to(), "saga_values ON true)");
        });
        return query.isPresent();
    }

    private boolean isOfSeveral(Assignment assignment) {
        return tokens.is(assignment.span().from(), "(");
    }

    private boolean holdsText(String name) {
        return target.table().columns().stream()
                .anyMatch(column -> column.name().equals(name) && TypeNames.isText(column.type()));
    }

    private boolean isUnique(String column) {
        return target.table().uniqueKeys().stream().anyMatch(key -> key.contains(column));
    }

    private boolean isUntyped(Span value) {
        Span inner = innermost(value);
        return IntStream.range(inner.from(), inner.to())
                .allMatch(i -> tokens.kind(i) == TokenKind.STRING
                        || tokens.kind(i) == TokenKind.PARAMETER
                        || tokens.is(i, "NULL"));
    }

    private Span innermost(Span value) {
        Span inner = value;
        while (tokens.is(inner.from(), "(") && tokens.next(inner.from()) == inner.to()) {
            inner = tokens.inside(inner.from());
        }
        return inner;
    }
}
