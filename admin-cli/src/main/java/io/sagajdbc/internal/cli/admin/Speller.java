package io.sagajdbc.internal.cli.admin;

import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.TableShape;
import io.sagajdbc.internal.dialect.ValueCodec;
import io.sagajdbc.internal.model.DeclaredCompensation;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.StateDetail;
import io.sagajdbc.internal.model.StoredParameter;
import io.sagajdbc.internal.undo.InverseStatement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Spells what the journal holds for a person. Every value that is shown passes through here, and so through the mask. */
record Speller(Mask mask) {
    private static final int LONGEST = 200;
    private static final int LARGEST_BYTES = 1 << 20;

    /** Returns null for an update that changed nothing. */
    InspectionReport.@Nullable Change change(ValueCodec codec, RowChange row) {
        TableShape shape = row.table();
        byte[][] before = row.before();
        byte[][] after = row.after();
        Map<String, @Nullable String> key = new LinkedHashMap<>();
        for (int column : shape.key()) {
            key.put(shape.columns().get(column).name(), value(codec, shape, column, before != null ? before : after));
        }
        List<InspectionReport.Difference> differences = new ArrayList<>();
        for (int column = 0; column < shape.columns().size(); column++) {
            if (before == null || after == null || !Arrays.equals(before[column], after[column])) {
                differences.add(new InspectionReport.Difference(
                        shape.columns().get(column).name(),
                        value(codec, shape, column, before),
                        value(codec, shape, column, after)));
            }
        }
        String operation = before == null ? "INSERT" : after == null ? "DELETE" : "UPDATE";
        return differences.isEmpty() && operation.equals("UPDATE")
                ? null
                : new InspectionReport.Change(shape.name().toString(), operation, key, differences);
    }

    private @Nullable String value(
            ValueCodec codec, TableShape table, int position, byte @Nullable [] @Nullable [] image) {
        if (image == null) {
            return null;
        }
        ColumnShape column = table.columns().get(position);
        byte[] form = image[position];
        String shown = form == null
                ? null
                : form.length > LARGEST_BYTES ? "(" + form.length + " bytes)" : cut(codec.display(column, form));
        return mask.value(table.name().toString(), column.name(), shown);
    }

    InspectionReport.Inverse inverse(InverseStatement statement) {
        List<@Nullable String> values = new ArrayList<>();
        statement.parameters().forEach(one -> values.add(mask.value(one.table(), one.column(), one.value())));
        return new InspectionReport.Inverse(statement.sql(), values, false);
    }

    /** An entry's declared SQL, in the order in which it runs. */
    List<InspectionReport.Inverse> declaredSql(LoggedEntry entry) {
        List<InspectionReport.Inverse> statements = new ArrayList<>();
        for (DeclaredCompensation declared : entry.content().compensations()) {
            if (declared.sql() != null) {
                List<@Nullable String> values = new ArrayList<>();
                Objects.requireNonNullElse(declared.parameters(), List.<StoredParameter>of())
                        .forEach(parameter -> values.add(loose(parameter.text())));
                statements.add(0, new InspectionReport.Inverse(mask.sql(declared.sql()), values, true));
            }
        }
        return statements;
    }

    static List<String> handlers(LoggedEntry entry) {
        return entry.content().compensations().stream()
                .flatMap(declared ->
                        Objects.requireNonNullElse(declared.handlers(), List.<DeclaredCompensation.Handler>of())
                                .stream())
                .map(DeclaredCompensation.Handler::name)
                .toList();
    }

    InspectionReport.Conflict conflict(StateDetail.RowConflict conflict) {
        String table = conflict.table();
        String column = conflict.column();
        Map<String, @Nullable String> key = new LinkedHashMap<>();
        conflict.key().forEach((name, value) -> key.put(name, mask.value(table, name, value)));
        return new InspectionReport.Conflict(
                table,
                key,
                column,
                column == null ? null : mask.value(table, column, conflict.before()),
                column == null ? null : mask.value(table, column, conflict.after()),
                column == null ? null : mask.value(table, column, conflict.current()),
                conflict.reason());
    }

    @Nullable
    String loose(@Nullable String value) {
        return mask.loose(value == null ? null : cut(value));
    }

    private static String cut(String text) {
        return text.codePointCount(0, text.length()) <= LONGEST
                ? text
                : text.substring(0, text.offsetByCodePoints(0, LONGEST)) + "…";
    }
}
