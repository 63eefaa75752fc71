package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.ValueCodec;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The conflicts that one compensation has met. */
final class Conflicts {
    static final int LIMIT = 100;

    private static final int LIMIT_OF_MISSING_ROWS = 10_000;

    private final ValueCodec codec;
    /** By row and column: only the newest change to each is worth reporting. */
    private final Map<List<Object>, Conflict> found = new LinkedHashMap<>();
    /** Updated rows that are gone, which is no conflict if the step turns out to have inserted them. */
    private final Map<List<Object>, Missing> missing = new LinkedHashMap<>();

    /** A row that is gone, with the number of the step's last change of it. */
    private record Missing(Conflict conflict, int change) {}

    Conflicts(ValueCodec codec) {
        this.codec = codec;
    }

    void ofTable(TableName table, @Nullable String column, String reason) {
        add(new Conflict(table.toString(), Map.of(), column, null, null, null, reason));
    }

    void ofRow(Change change, String reason) {
        add(aboutRow(change, reason));
    }

    void ofColumn(Change change, int column, RowValues current, String reason) {
        ColumnShape recorded = change.mapping().recordedShape(column);
        add(new Conflict(
                change.table().toString(),
                key(change),
                recorded.name(),
                ParameterizedSql.show(codec, recorded, change.before().get(column)),
                ParameterizedSql.show(codec, recorded, change.after().get(column)),
                ParameterizedSql.show(codec, change.table().shape(column), current.get(column)),
                reason));
    }

    void ofMissingRow(Change change, String reason) {
        if (change.mapping().key.isEmpty()) {
            ofRow(change, reason);
            return;
        }
        Missing newer = missing.remove(identity(change, change.after()));
        missing.put(
                identity(change, change.before()),
                newer != null ? newer : new Missing(aboutRow(change, reason), change.number()));
    }

    /**
     * Notes that a row which the step inserted is gone, so that the step's later updates of it need no undoing.
     *
     * @return the number of the step's last change of it
     */
    int forgiveMissingRow(Change insert) {
        Missing updated = insert.mapping().key.isEmpty() ? null : missing.remove(identity(insert, insert.after()));
        return updated == null ? insert.number() : updated.change();
    }

    private static List<Object> identity(Change change, RowValues image) {
        return List.of(change.table(), image.identity(change.mapping().key));
    }

    private Conflict aboutRow(Change change, String reason) {
        return new Conflict(change.table().toString(), key(change), null, null, null, null, reason);
    }

    /** A row of a table without a key is named by its first few columns. */
    private Map<String, String> key(Change change) {
        Mapping mapping = change.mapping();
        RowValues image = change.kind() == Kind.INSERT ? change.before() : change.after();
        Map<String, String> key = new LinkedHashMap<>();
        for (int column :
                mapping.key.isEmpty() ? mapping.recorded.stream().limit(8).toList() : mapping.key) {
            ColumnShape shape = mapping.recordedShape(column);
            key.put(
                    shape.name(),
                    Objects.requireNonNullElse(ParameterizedSql.show(codec, shape, image.get(column)), "NULL"));
        }
        return Collections.unmodifiableMap(key);
    }

    private void add(Conflict conflict) {
        if (found.size() < LIMIT) {
            found.putIfAbsent(
                    List.of(conflict.table(), conflict.key(), Optional.ofNullable(conflict.column())), conflict);
        }
    }

    boolean isEmpty() {
        return found.isEmpty() && missing.isEmpty();
    }

    /** Whether there is a conflict that the rest of the step cannot clear. */
    boolean hasAnyCertain() {
        return !found.isEmpty();
    }

    /** Whether there is no use in looking for more. */
    boolean isFull() {
        return found.size() >= LIMIT || missing.size() >= LIMIT_OF_MISSING_ROWS;
    }

    List<Conflict> all() {
        return Stream.concat(found.values().stream(), missing.values().stream().map(Missing::conflict))
                .limit(LIMIT)
                .toList();
    }
}
