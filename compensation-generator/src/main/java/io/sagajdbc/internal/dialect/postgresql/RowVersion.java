package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.schema.ForeignKey;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One version of a row.
 *
 * @param image that of the table which holds it: an heir, if the statement reached it through a parent
 * @param location null unless the layout asks for it
 */
@SuppressWarnings("ArrayRecordComponent") // Rows are never compared as wholes.
record RowVersion(Image image, byte[][] values, @Nullable Location location) {
    /** Where a version lies: the oid of its table and its place there. */
    record Location(String table, String tid) {}

    /** Receives each row that a write has changed. */
    interface Changes {
        /**
         * Takes one row.
         *
         * @param before null if it was inserted
         * @param after null if it was deleted
         */
        void accept(@Nullable RowVersion before, @Nullable RowVersion after) throws SQLException;
    }

    Location where() {
        return Objects.requireNonNull(location);
    }

    /** Whether a foreign key carries this row's deletion, or its change into {@code after}, on to other rows. */
    boolean cascades(@Nullable RowVersion after) {
        for (ForeignKey key : image.table().referencedBy()) {
            if ((after == null ? key.onDelete() : key.onUpdate()) != ForeignKey.Action.RESTRICT
                    && (after == null || differsIn(key.parentColumns(), after))) {
                return true;
            }
        }
        return false;
    }

    private boolean differsIn(List<String> columns, RowVersion other) {
        return Arrays.stream(image.positions(columns))
                .anyMatch(i -> i >= 0 && !Arrays.equals(values[i], other.values[i]));
    }
}
