package io.sagajdbc.internal.cli.admin;

import io.sagajdbc.SagaState;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What an action would do to a saga.
 *
 * @param steps those that it would undo, newest first
 */
public record ActionPlan(
        String id,
        String name,
        SagaState state,
        Result.Outcome outcome,
        @Nullable String reason,
        List<Step> steps) {

    /**
     * One step's compensation.
     *
     * @param handlers the application's Java code, which a dry run does not call
     * @param note what the dry run could not try, or why it failed
     */
    public record Step(
            int position,
            @Nullable String name,
            List<InspectionReport.Inverse> inverse,
            List<InspectionReport.Conflict> conflicts,
            List<String> handlers,
            @Nullable String note) {}
}
