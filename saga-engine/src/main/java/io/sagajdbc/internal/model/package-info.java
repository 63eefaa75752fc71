/** What the journal holds and what it means: entries, headers, transitions and the recovery policy. No I/O. */
@NullMarked
package io.sagajdbc.internal.model;

import org.jspecify.annotations.NullMarked;
