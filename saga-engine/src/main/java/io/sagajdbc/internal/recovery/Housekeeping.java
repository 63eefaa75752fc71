package io.sagajdbc.internal.recovery;

import io.sagajdbc.internal.execution.ExecutionContext;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.settings.Setting;
import io.sagajdbc.internal.support.Deadline;
import io.sagajdbc.internal.support.SqlAction;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Purges a database now and then, on a thread of its own. */
final class Housekeeping {
    private static final Duration SOONEST = Duration.ofSeconds(1);
    private static final Duration LATEST = Duration.ofSeconds(30);

    /** Time for a caller that is waiting on another JVM, or has lost a reply, to read how its saga finished. */
    private static final Duration LEAST_RETENTION = Duration.ofSeconds(2);

    private final ExecutionContext context;
    private Deadline next = Deadline.in(SOONEST);
    private @Nullable Thread running;

    Housekeeping(ExecutionContext context) {
        this.context = context;
    }

    /** {@code runner} runs the work, and deals with its failure. */
    void startIfDue(SagaRepository repository, Consumer<SqlAction> runner) {
        if (!next.hasPassed()
                || (running != null && running.isAlive())
                || !repository.settings().is(Setting.RECOVER, "true")) {
            return;
        }
        Duration retention = repository.settings().duration(Setting.RETENTION);
        next = Deadline.in(
                Duration.ofNanos(Math.max(SOONEST.toNanos(), Math.min(retention.toNanos(), LATEST.toNanos()))));
        running = context.environment()
                .threads()
                .start(
                        "purge",
                        () -> runner.accept(() -> {
                            Purger purger = new Purger(context, repository);
                            purger.purge(Collections.max(List.of(retention, LEAST_RETENTION)), count -> {});
                            purger.sweepGuests(retention, false);
                            context.locks().sweep(repository);
                        }));
    }
}
