package io.sagajdbc.internal.cli.admin;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.journal.LocatedSaga;
import io.sagajdbc.internal.model.DamagedJournalException;
import io.sagajdbc.internal.model.SagaHeader;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * One saga in a list.
 *
 * @param reason why it was aborted, is parked or is held up
 * @param needs the handler or database that its compensation waits for
 */
public record Summary(
        String id,
        String name,
        SagaState state,
        String startedAt,
        @Nullable String reason,
        @Nullable String needs,
        String database) {

    public static Summary of(LocatedSaga located) {
        SagaHeader saga = located.saga();
        String reason;
        try {
            reason = saga.detail().reason();
        } catch (DamagedJournalException e) {
            reason = e.getMessage();
        }
        return new Summary(
                saga.id(),
                saga.name(),
                saga.state(),
                time(saga.createdAt()),
                reason,
                saga.needs(),
                located.home().label());
    }

    static String time(long millis) {
        return Instant.ofEpochMilli(millis).toString();
    }
}
