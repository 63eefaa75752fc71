package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.dialect.ValueCodec;
import io.sagajdbc.internal.dialect.ValueGuard;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.schema.Column;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;

/** Inserts again, value for value, rows that a statement had inserted before it was rolled back. */
final class RowReinserter {
    private RowReinserter() {}

    static void insert(MySqlWriteContext execution, Image image, RowSpool rows) throws SQLException {
        execution.pinned(() -> {
            // The rows passed these checks and still hold their parents' locks, but they now come in another order.
            MySqlQueries.execute(execution.connection, "SET foreign_key_checks = 0");
            rows.forEach(row -> insert(execution, image, row));
        });
    }

    private static void insert(MySqlWriteContext execution, Image image, byte[][] row) throws SQLException {
        ValueCodec values = execution.dialect.values();
        StringJoiner set = new StringJoiner(
                ", ", "INSERT INTO " + MySqlQueries.quote(image.table().name()) + " SET ", "");
        Set<String> preambles = new HashSet<>();
        List<Integer> bound = new ArrayList<>();
        for (int i = 0; i < row.length; i++) {
            Column column = image.columns().get(i);
            if (column.computed()) {
                continue;
            }
            boolean fits = row[i] == null || values.fitsPlaceholder(column.shape(), row[i]);
            set.add(MySqlQueries.quote(column.name()) + " = "
                    + (fits
                            ? values.placeholder(column.shape())
                            : values.stage(execution.connection, column.shape(), row[i], i)));
            if (fits) {
                bound.add(i);
            } else {
                preambles.add(values.preamble(column.shape(), row[i]));
            }
        }
        execution
                .session
                .guard()
                .run(
                        () -> bound.stream()
                                .map(i -> new ValueGuard.Value(
                                        image.table().name(),
                                        image.columns().get(i).shape(),
                                        row[i])),
                        () -> {
                            execution.writeOwn(String.join("", preambles) + set, statement -> {
                                int index = 1;
                                for (int i : bound) {
                                    values.bind(image.columns().get(i).shape(), statement, index++, row[i]);
                                }
                            });
                            return true;
                        });
    }
}
