package io.sagajdbc.internal.cli;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.journal.SagaFilter;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that choose sagas. */
final class FilterOptions {
    @Option(
            names = "--state",
            split = ",",
            paramLabel = "STATE",
            description = "Only in these states: ${COMPLETION-CANDIDATES}.")
    Set<SagaState> states = new HashSet<>();

    @Option(names = "--name", paramLabel = "NAME", description = "Only of this name, where * stands for any text.")
    @Nullable
    String name;

    @Option(
            names = "--older-than",
            paramLabel = "AGE",
            description = "Only those begun at least this long ago: 30s, 10m, 2h, 7d.")
    @Nullable
    Duration olderThan;

    @Option(names = "--newer-than", paramLabel = "AGE", description = "Only those begun less long ago.")
    @Nullable
    Duration newerThan;

    boolean isEmpty() {
        return states.isEmpty() && name == null && olderThan == null && newerThan == null;
    }

    SagaFilter filter(Set<SagaState> defaultStates) {
        return new SagaFilter(states.isEmpty() ? defaultStates : states, name, null, olderThan, newerThan);
    }
}
