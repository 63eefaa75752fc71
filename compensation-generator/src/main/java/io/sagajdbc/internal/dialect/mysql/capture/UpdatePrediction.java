package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.sql.Assignment;
import io.sagajdbc.internal.sql.QualifiedName;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.Tokens;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Works out what an UPDATE made of a row, where each assignment is a constant or adds one. */
final class UpdatePrediction {
    private UpdatePrediction() {}

    /** Returns null unless the result is certain. */
    static byte @Nullable [][] of(MySqlWriteContext execution, WrittenTable target, byte[][] before) {
        List<Column> columns = target.image().columns();
        if (target.table().mayHaveTriggers()
                || execution.write.head().hasModifier("IGNORE")
                || columns.stream().anyMatch(column -> column.autoUpdated() || column.computed())) {
            return null;
        }
        byte[][] after = before.clone();
        for (Assignment assignment : target.assignments()) {
            Column column = target.table().column(assignment.column().text()).orElse(null);
            if (column == null || (assignment.increment() && !column.exactNumber())) {
                return null;
            }
            int position = columns.indexOf(column);
            Constant value = position < 0 ? null : value(execution, assignment, after[position]);
            Stored stored = value == null ? Stored.UNKNOWN : value.assignedTo(column, execution.session);
            if (!stored.isKnown()) {
                return null;
            }
            after[position] = stored.orNull();
        }
        return after;
    }

    private static @Nullable Constant value(MySqlWriteContext execution, Assignment assignment, byte @Nullable [] old) {
        if (!assignment.increment()) {
            return Constant.of(execution.tokens, assignment.value(), execution.parameters());
        }
        BigDecimal added = addend(execution, assignment);
        return added == null || old == null
                ? null
                : new Constant(new BigDecimal(new String(old, StandardCharsets.US_ASCII)).add(added));
    }

    /** Returns x of {@code n = n + x}, or -x of {@code n = n - x}, if that is a constant. */
    static @Nullable BigDecimal addend(MySqlWriteContext execution, Assignment assignment) {
        Tokens tokens = execution.tokens;
        Span value = assignment.value();
        if (!assignment.increment() || !tokens.isName(value.from())) {
            return null;
        }
        int operator = QualifiedName.end(tokens, value.from());
        if (!tokens.identifier(operator - 1).resembles(assignment.column()) || !tokens.isAny(operator, "+", "-")) {
            return null;
        }
        Constant constant = Constant.of(tokens, new Span(operator + 1, value.to()), execution.parameters());
        BigDecimal number = constant == null ? null : constant.number();
        return number != null && tokens.is(operator, "-") ? number.negate() : number;
    }
}
