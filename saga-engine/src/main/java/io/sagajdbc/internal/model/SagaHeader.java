package io.sagajdbc.internal.model;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.support.Text;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A saga's row in {@code saga_state}. Times are the home database's, in milliseconds.
 *
 * @param run keys its other rows; the same as the id unless the user chose that, for a chosen id can be used again
 * @param fence changes with every change of state or owner; an owner's step commits only under its own
 * @param dueAt when recovery should next look; for a parked or finished saga, since when it is so
 * @param attempts resumes without progress, or failed tries at compensating
 * @param needs what the next compensation lacks, in {@link Prerequisite}'s form
 */
public record SagaHeader(
        String id,
        String run,
        String name,
        SagaState state,
        @Nullable String owner,
        long fence,
        long createdAt,
        @Nullable Long deadline,
        @Nullable Long dueAt,
        int attempts,
        @Nullable String needs,
        @Nullable String termsJson,
        @Nullable String detailJson) {

    public SagaTerms terms() throws DamagedJournalException {
        return SagaTerms.read(termsJson);
    }

    public StateDetail detail() throws DamagedJournalException {
        return detailJson == null ? StateDetail.NONE : Json.read(detailJson, StateDetail.class);
    }

    public SagaHeader withTerms(SagaTerms terms) {
        return new SagaHeader(
                id,
                run,
                name,
                state,
                owner,
                fence,
                createdAt,
                deadline,
                dueAt,
                attempts,
                needs,
                terms.stored(),
                detailJson);
    }

    /** As {@link #detail}, but a detail that cannot be read gives way to one that says so. */
    public StateDetail readableDetail() {
        try {
            return detail();
        } catch (DamagedJournalException e) {
            return StateDetail.because(e.getMessage());
        }
    }

    /** Why it was aborted, is parked or is held up, fit for a message. */
    public String reason() {
        return Text.printable(Objects.requireNonNullElse(readableDetail().reason(), "no reason is recorded"));
    }

    /** See {@link StateDetail#written}. */
    public Map<String, List<Long>> written() {
        return Objects.requireNonNullElse(readableDetail().written(), Map.of());
    }

    /** The open scopes of a saga that can be attached, outermost first. */
    public List<StateDetail.Frame> frames() {
        return Objects.requireNonNullElse(readableDetail().frames(), List.of());
    }

    /** Whether it is parked at a place from which a retry goes on with its work, not with its abort. */
    public boolean isParkedForward() throws DamagedJournalException {
        StateDetail.Parked parked = state == SagaState.PARKED ? detail().parked() : null;
        return parked != null && parked.forward();
    }

    /** Names the saga in a message. */
    public String label() {
        return label(id, name);
    }

    public static String label(String id, String name) {
        return "Saga " + Text.printable(id) + (name.isEmpty() ? "" : " (" + Text.printable(name) + ")");
    }
}
