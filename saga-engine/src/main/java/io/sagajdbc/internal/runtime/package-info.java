/** The runtime that owns all the engine's state, and the operations that reach a saga from outside it. */
@NullMarked
package io.sagajdbc.internal.runtime;

import org.jspecify.annotations.NullMarked;
