/** The state machine through which every change of a saga's state goes, and the listeners that it tells. */
@NullMarked
package io.sagajdbc.internal.lifecycle;

import org.jspecify.annotations.NullMarked;
