package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.ChangeIdioms;

/**
 * What a compensation knows beyond its step's changes.
 *
 * @param step tells the step from the others that share its memory
 * @param memory what earlier compensations have learnt; it is only read
 * @param idioms what the step's statements showed of its counters
 * @param numbers the numbers that this step and its siblings used
 * @param contexts those of its session; after a conflict or an error the session stays in one of them
 */
public record Surroundings(
        long step, Memory memory, ChangeIdioms idioms, UsedNumbers numbers, OtherSteps others, StepContexts contexts) {}
