/** The scan of each database, and what follows from it: claims, timeouts, resumption and purging. */
@NullMarked
package io.sagajdbc.internal.recovery;

import org.jspecify.annotations.NullMarked;
