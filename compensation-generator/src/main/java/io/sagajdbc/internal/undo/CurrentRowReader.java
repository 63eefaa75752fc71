package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.PlanSteering;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Locks rows and reads them as they are now. */
final class CurrentRowReader {
    private static final int FILTER_COLUMNS = 4;

    private final UndoSession session;
    /** How many of each row without a key have been handed out, so that duplicates are each found once. */
    private final HashCounts claimed = new HashCounts();

    private final String lock;

    CurrentRowReader(UndoSession session) {
        this(session, false);
    }

    /** With {@code keepsKeys}, the rows will keep every value to which others can refer, and may be locked less. */
    CurrentRowReader(UndoSession session, boolean keepsKeys) {
        this.session = session;
        this.lock = session.forUpdate(keepsKeys);
    }

    /** Returns, for each image, the row that has its key, with the key and the given columns read. */
    List<Optional<Found>> byKey(UndoTable table, List<Integer> key, List<RowValues> images, Collection<Integer> columns)
            throws SQLException {
        List<Integer> read = new ArrayList<>(union(key, columns));
        List<Integer> known = images.size() == 1 ? hugeAndUnchanged(table, key, images.get(0), read) : List.of();
        read.removeAll(known);
        PlanSteering steering = key.equals(table.key) ? table.steering : null;
        ParameterizedSql query = steering == null
                ? select(table, read).add(" WHERE ").isAmong(table, key, images).add(lock)
                : session.sql("SELECT " + String.join(", ", table.forms("", read)) + " FROM ")
                        .keys(steering.rows(table.table, lock), table, images)
                        .add(" found");
        Map<List<Optional<ByteBuffer>>, Found> rows = new HashMap<>();
        session.query(query, result -> {
            Found found = read(table, read, result);
            known.forEach(column -> found.row().set(column, images.get(0).get(column)));
            rows.put(found.row().identity(key), found);
        });
        List<Optional<Found>> matches = new ArrayList<>();
        images.forEach(image -> matches.add(Optional.ofNullable(rows.remove(image.identity(key)))));
        // What is left has a key that is equal by collation only. The database must say to which.
        for (int i = 0; i < images.size() && !rows.isEmpty(); i++) {
            if (matches.get(i).isEmpty()) {
                matches.set(
                        i,
                        images.size() == 1
                                ? rows.values().stream().findAny()
                                : byKey(table, key, List.of(images.get(i)), columns)
                                        .get(0));
            }
        }
        return matches;
    }

    /** Locks a row, and returns the columns in which it holds the image's huge values, which need not be fetched. */
    private List<Integer> hugeAndUnchanged(UndoTable table, List<Integer> key, RowValues image, List<Integer> columns)
            throws SQLException {
        List<Integer> unchanged = new ArrayList<>();
        for (int column : columns) {
            byte[] value = image.get(column);
            if (value == null || value.length <= Chunk.MAX_BYTES) {
                continue;
            }
            String digest =
                    session.undoSql.digest(table.forms("", List.of(column)).get(0));
            if (digest != null) {
                ParameterizedSql query = session.sql("SELECT " + digest + " FROM " + table.sql() + " WHERE ")
                        .isAmong(table, key, List.of(image));
                session.query(query.add(lock), result -> {
                    if (sha256(value).equals(result.getString(1))) {
                        unchanged.add(column);
                    }
                });
            }
        }
        return unchanged;
    }

    private static String sha256(byte[] value) {
        try {
            return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(value));
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("Every Java platform has SHA-256", e);
        }
    }

    /** Returns, for each image, a row of its own that has exactly its values in the matched columns. */
    List<Optional<Found>> byContent(
            UndoTable table, List<Integer> matched, List<RowValues> images, Collection<Integer> columns)
            throws SQLException {
        List<Integer> read = union(union(matched, columns), table.structural);
        Map<List<Optional<ByteBuffer>>, Deque<Integer>> wanted = new HashMap<>();
        for (int i = 0; i < images.size(); i++) {
            wanted.computeIfAbsent(images.get(i).identity(matched), row -> new ArrayDeque<>())
                    .add(i);
        }
        List<Optional<Found>> matches = new ArrayList<>(Collections.nCopies(images.size(), Optional.empty()));
        HashCounts seen = new HashCounts();
        ParameterizedSql query =
                select(table, read).add(" WHERE ").add(roughly(session.dialect, table, matched, images));
        session.query(query.add(lock), true, result -> {
            Found found = read(table, read, result);
            Deque<Integer> waiting = wanted.get(found.row().identity(matched));
            if (waiting != null && !waiting.isEmpty()) {
                String address = found.address();
                long id = address == null
                        ? found.row().hash(table.seed, table.structural)
                        : HashCounts.hash(table.seed, address);
                if (seen.increment(id) > claimed.get(id)) {
                    claimed.increment(id);
                    matches.set(waiting.remove(), Optional.of(found));
                }
            }
        });
        return matches;
    }

    /** As the other form, but an image without an exact match takes a row that has its values in fewer columns. */
    List<Optional<Found>> byContent(
            UndoTable table,
            List<Integer> matched,
            List<Integer> fewer,
            List<RowValues> images,
            Collection<Integer> columns)
            throws SQLException {
        List<Optional<Found>> rows = byContent(table, matched, images, columns);
        List<Integer> missing = IntStream.range(0, rows.size())
                .filter(i -> rows.get(i).isEmpty())
                .boxed()
                .toList();
        if (!missing.isEmpty() && fewer.size() < matched.size()) {
            Iterator<Optional<Found>> close = byContent(
                            table, fewer, missing.stream().map(images::get).toList(), union(matched, columns))
                    .iterator();
            missing.forEach(i -> rows.set(i, close.next()));
        }
        return rows;
    }

    /** Returns a condition, which an index can serve, that every row equal to one of the images passes. */
    static ParameterizedSql roughly(Dialect dialect, UndoTable table, List<Integer> columns, List<RowValues> images) {
        ParameterizedSql condition = new ParameterizedSql(dialect.values()).add("1 = 1");
        columns.stream()
                .filter(column -> PlainTypes.isPlain(table.column(column)))
                .limit(FILTER_COLUMNS)
                .forEach(column -> {
                    List<Integer> one = List.of(column);
                    Map<List<Optional<ByteBuffer>>, RowValues> distinct = new LinkedHashMap<>();
                    images.forEach(image -> distinct.putIfAbsent(image.identity(one), image));
                    boolean nulls = distinct.remove(table.emptyRow().identity(one)) != null;
                    if (distinct.values().stream()
                            .anyMatch(image -> image.only(one).bytes() > Chunk.MAX_BYTES)) {
                        return;
                    }
                    condition.add(" AND (").add(nulls ? table.sql(column) + " IS NULL" : "");
                    if (!distinct.isEmpty()) {
                        condition.add(nulls ? " OR " : "").isAmong(table, one, List.copyOf(distinct.values()));
                    }
                    condition.add(")");
                });
        return condition;
    }

    private static List<Integer> union(Collection<Integer> some, Collection<Integer> others) {
        return Stream.concat(some.stream(), others.stream()).distinct().sorted().toList();
    }

    private ParameterizedSql select(UndoTable table, List<Integer> columns) {
        List<String> list = new ArrayList<>(table.forms("", columns));
        if (hasAddress(table)) {
            list.add(session.undoSql.rowAddress());
        }
        return session.sql("SELECT " + String.join(", ", list) + " FROM " + table.sql());
    }

    private Found read(UndoTable table, List<Integer> columns, ResultSet result) throws SQLException {
        return new Found(
                table.read(result, 1, columns),
                hasAddress(table) ? result.getString(columns.size() + 1) : null,
                Verifier.watchesWholeRows(session, table));
    }

    private boolean hasAddress(UndoTable table) {
        return table.key.isEmpty() && session.undoSql.rowAddress() != null;
    }
}
