/** Runs a saga's compensations, newest first, and decides whether one that fails is tried again, put off or parked. */
@NullMarked
package io.sagajdbc.internal.compensation;

import org.jspecify.annotations.NullMarked;
