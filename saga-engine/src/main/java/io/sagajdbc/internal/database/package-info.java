/** The types in the signatures of {@code io.sagajdbc.internal.engine}. Like those, they must not change. */
@NullMarked
package io.sagajdbc.internal.database;

import org.jspecify.annotations.NullMarked;
