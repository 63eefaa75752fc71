package io.sagajdbc.internal.undo;

import org.jspecify.annotations.Nullable;

/**
 * A locked row as it is now.
 *
 * @param address where it is, if its table has no key and the database can say
 */
record Found(RowValues row, @Nullable String address) {}
