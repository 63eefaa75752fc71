package io.sagajdbc.internal.undo;

import org.jspecify.annotations.Nullable;

/**
 * A locked row as it is now.
 *
 * @param address where it is, if its table has no key and the database can say
 * @param whole whether every stored column has been read, so that a write can be checked against all of them
 */
record Found(RowValues row, @Nullable String address, boolean whole) {
    Found(RowValues row, @Nullable String address) {
        this(row, address, false);
    }
}
