/**
 * The side tables: their schema, the codec of their entries, the repository that holds all their SQL, and the lease.
 */
@NullMarked
package io.sagajdbc.internal.journal;

import org.jspecify.annotations.NullMarked;
