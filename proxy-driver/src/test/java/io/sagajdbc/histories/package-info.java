/**
 * Generates schemas and histories from seeds, judges them against a twin, and shrinks failures to cases. Apart from the
 * tests, these classes need only JDBC, so they run against the jar of any release. See docs/reliability.md.
 */
@NullMarked
package io.sagajdbc.histories;

import org.jspecify.annotations.NullMarked;
