/** Sagas as code that can run again: named steps, branches, waits, and the definitions that recovery resumes. */
@NullMarked
package io.sagajdbc.internal.workflow;

import org.jspecify.annotations.NullMarked;
