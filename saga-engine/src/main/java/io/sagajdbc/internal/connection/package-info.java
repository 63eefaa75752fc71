/** The engine's own connections to a database: their pool, their deadlines, their transactions and their retries. */
@NullMarked
package io.sagajdbc.internal.connection;

import org.jspecify.annotations.NullMarked;
