package io.sagajdbc.internal.cli.admin;

import io.sagajdbc.SagaState;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * All that is known of one saga, with masked values already hidden. A value is text, or null for SQL's NULL.
 *
 * @param conflicts what it is parked on
 * @param actions the words of the {@link Action}s that suit its state
 */
public record InspectionReport(
        String id,
        String name,
        SagaState state,
        String startedAt,
        @Nullable String reason,
        @Nullable String needs,
        String database,
        @Nullable String deadline,
        @Nullable String node,
        List<Conflict> conflicts,
        List<Step> steps,
        List<Audited> audit,
        List<String> actions) {

    /**
     * One entry of the saga's log.
     *
     * @param position from 1
     * @param within the children, branches and named steps that it is in, outermost first
     * @param scope tells apart those of one name
     * @param database where it is, if not at home
     * @param rows how many it changed, of which {@code changes} holds the first
     */
    public record Step(
            int position,
            String kind,
            @Nullable String name,
            List<String> within,
            String scope,
            Status status,
            String at,
            @Nullable String database,
            @Nullable String result,
            @Nullable String error,
            long rows,
            List<Change> changes,
            List<Inverse> inverse,
            List<String> handlers) {}

    /** What has become of a step. */
    public enum Status {
        STANDS,
        IRREVOCABLE,
        /** The compensation stopped at it. */
        PARKED,
        UNDONE
    }

    /** A row that was inserted, updated or deleted. */
    public record Change(String table, String operation, Map<String, @Nullable String> key, List<Difference> columns) {}

    /** A column of a changed row. */
    public record Difference(
            String column,
            @Nullable String before,
            @Nullable String after) {}

    /** A statement that undoes a step, and a value for each {@code ?}. */
    public record Inverse(String sql, List<@Nullable String> parameters, boolean declared) {}

    /** A change that cannot be undone: the step made {@code before} into {@code after}, and it is now {@code current}. */
    public record Conflict(
            String table,
            Map<String, @Nullable String> key,
            @Nullable String column,
            @Nullable String before,
            @Nullable String after,
            @Nullable String current,
            String reason) {}

    /** Something that an operator did. */
    public record Audited(
            String at, String action, String who, @Nullable String why) {}
}
