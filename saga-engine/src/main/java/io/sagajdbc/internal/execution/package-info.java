/**
 * A saga while this JVM runs it: its scopes, their binding to threads, the commit of its steps, its end and its abort.
 */
@NullMarked
package io.sagajdbc.internal.execution;

import org.jspecify.annotations.NullMarked;
