package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.capture.BoundedCache;
import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.ParsedWrite;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Collects the keys that the application asked for, from all the statements that stand in for its one call. */
final class GeneratedKeys implements AutoCloseable {
    private static final int LONGEST_ARRAY = 65_536;

    /** An image is the same object for as long as its table's definition stands. */
    private record Request(Image image, Invocation.KeyRequest keys) {}

    private static final class Cache {
        final BoundedCache<Request, List<Column>> columns = new BoundedCache<>(1000);
    }

    private final H2Dialect dialect;
    private final Connection connection;
    private final CaptureContext context;
    private final Invocation.@Nullable KeyRequest request;
    private final RowSpool kept = new RowSpool();
    private RowSpool pending = new RowSpool();
    private List<Column> columns = List.of();

    GeneratedKeys(
            H2Dialect dialect, Connection connection, CaptureContext context, Invocation.@Nullable KeyRequest request) {
        this.dialect = dialect;
        this.connection = connection;
        this.context = context;
        this.request = request;
    }

    /** Starts an attempt at one entry, and forgets any that failed. */
    void begin(ParsedWrite write, Image image) throws SQLException {
        pending.close();
        pending = new RowSpool();
        if (request == null || write instanceof ParsedWrite.Delete) {
            return;
        }
        BoundedCache<Request, List<Column>> cache = context.shared(Cache.class, Cache::new).columns;
        List<Column> known = cache.get(new Request(image, request));
        columns = known != null ? known : askH2(write, image, request);
        if (known == null) {
            cache.put(new Request(image, request), columns, 1);
        }
    }

    List<Column> columns() {
        return columns;
    }

    void add(ResultSet result, int first) throws SQLException {
        if (columns.isEmpty()) {
            return;
        }
        byte[][] row = new byte[columns.size()][];
        for (int i = 0; i < row.length; i++) {
            row[i] = dialect.values().read(columns.get(i).shape(), result, first + i);
        }
        pending.add(row);
    }

    void commit() throws SQLException {
        pending.forEach(kept::add);
    }

    Answer answer(long[] counts) throws SQLException {
        if (columns.isEmpty()) {
            return new Answer(counts, null, null, null, List.of());
        }
        String table = columns.stream()
                .map(column -> dialect.quote(column.name()) + " " + column.type() + " = ?")
                .collect(Collectors.joining(", ", "SELECT * FROM TABLE (", ")"));
        int pages = Math.max(1, (kept.size() + LONGEST_ARRAY - 1) / LONGEST_ARRAY);
        PreparedStatement statement = connection.prepareStatement(
                String.join(" UNION ALL ", Collections.nCopies(pages, table)),
                ResultSet.TYPE_SCROLL_INSENSITIVE,
                ResultSet.CONCUR_READ_ONLY);
        try {
            RowSpool.Cursor rows = kept.cursor();
            for (int page = 0; page < pages; page++) {
                bindPage(statement, page * columns.size() + 1, rows);
            }
            return new Answer(
                    counts, null, new Answer.Rows(statement.executeQuery(), columns.size()), null, List.of(statement));
        } catch (SQLException e) {
            statement.close();
            throw e;
        }
    }

    private void bindPage(PreparedStatement statement, int firstIndex, RowSpool.Cursor rows) throws SQLException {
        List<byte[][]> page = new ArrayList<>();
        while (rows.hasNext() && page.size() < LONGEST_ARRAY) {
            page.add(rows.next());
        }
        for (int i = 0; i < columns.size(); i++) {
            int column = i;
            byte[][] values = page.stream().map(row -> row[column]).toArray(byte[][]::new);
            H2Values.bindArray(columns.get(i).shape(), statement, firstIndex + i, values);
        }
    }

    /** Which columns count as generated is H2's decision, so it is asked with a write of no rows. */
    private List<Column> askH2(ParsedWrite write, Image image, Invocation.KeyRequest keys) throws SQLException {
        String table = dialect.quote(image.table().name());
        String column = dialect.quote(image.table().columns().get(0).name());
        String sql = write instanceof ParsedWrite.Update
                ? "UPDATE " + table + " SET " + column + " = DEFAULT WHERE FALSE"
                : "INSERT INTO " + table + " (" + column + ") SELECT NULL WHERE FALSE";
        try (Statement statement = connection.createStatement()) {
            if (!keys.names().isEmpty()) {
                statement.executeUpdate(sql, keys.names().toArray(String[]::new));
            } else if (!keys.positions().isEmpty()) {
                statement.executeUpdate(
                        sql,
                        keys.positions().stream().mapToInt(Integer::intValue).toArray());
            } else {
                statement.executeUpdate(sql, Statement.RETURN_GENERATED_KEYS);
            }
            ResultSetMetaData chosen = statement.getGeneratedKeys().getMetaData();
            List<Column> asked = new ArrayList<>();
            for (int i = 1; i <= chosen.getColumnCount(); i++) {
                image.column(new Identifier(chosen.getColumnName(i), true)).ifPresent(asked::add);
            }
            return List.copyOf(asked);
        }
    }

    @Override
    public void close() {
        pending.close();
        kept.close();
    }
}
