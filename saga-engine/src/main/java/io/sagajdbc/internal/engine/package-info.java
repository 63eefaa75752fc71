/**
 * What the agent, and the classes that it weaves, call. The application's class path comes before the agent's jar, so
 * an agent of any release may be linked to these. Their names and signatures must not change.
 */
@NullMarked
package io.sagajdbc.internal.engine;

import org.jspecify.annotations.NullMarked;
