package io.sagajdbc.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertAll;

import io.sagajdbc.internal.testcases.Arena;
import io.sagajdbc.internal.testcases.Case;
import io.sagajdbc.internal.testcases.CaseFiles;
import io.sagajdbc.internal.testcases.Trial;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestEngine;
import io.sagajdbc.internal.testjvm.Built;
import io.sagajdbc.internal.testjvm.Jvm;
import io.sagajdbc.internal.testjvm.RunningJvm;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.function.Executable;
import org.opentest4j.TestAbortedException;

/** Has the conformance cases aborted by another JVM, in another time zone and locale, that knows only the journal. */
class ConformanceCliIT {
    private static final int SOMETHING_PARKED = 3;

    private record Detached(String name, Trial trial, String sagaId) {}

    @OnEngines(onRequest = {TestEngine.POSTGRESQL_14, TestEngine.MARIADB_CONNECTOR_J})
    void everyCaseHoldsWhenSagactlAbortsIt(TestEngine engine) throws Exception {
        try (Arena arena = Arena.on(engine)) {
            List<Detached> detached = new ArrayList<>();
            for (Case script : CaseFiles.selected("values/,rules/,interleavings/")) {
                if (script.isFor(engine) && script.hasOneOpenSaga() && !script.needsOwnArena(engine)) {
                    detach(arena, script, detached);
                }
            }
            assertThat(detached).isNotEmpty();

            String url = arena.saga().remoteUrl();
            int status;
            try (RunningJvm abort = sagactl().start("abort", "--all", "--yes", "--url", url)) {
                status = abort.awaitExit();
            }
            String parked = sagactl().run("list", "--state", "PARKED", "--json", "--url", url);

            assertAll(detached.stream()
                    .<Executable>map(each ->
                            () -> assertAll(each.name(), () -> each.trial().judge(parked.contains(each.sagaId())))));
            assertThat(status)
                    .isEqualTo(
                            detached.stream().anyMatch(each -> parked.contains(each.sagaId())) ? SOMETHING_PARKED : 0);
        }
    }

    private static void detach(Arena arena, Case script, List<Detached> detached) {
        try {
            Trial trial = new Trial(arena, script);
            trial.requireValidCase();
            detached.add(new Detached(script.name(), trial, trial.runAndDetach()));
        } catch (TestAbortedException needsNewerServer) {
            assertThat(arena.engine()).isIn(TestEngine.POSTGRESQL_14, TestEngine.MYSQL);
        } catch (AssertionError | SQLException e) {
            throw new AssertionError(script.name() + ": " + e.getMessage(), e);
        }
    }

    private static Jvm sagactl() {
        return Jvm.ofJar(Built.cliJar())
                .property("user.timezone", "Pacific/Chatham")
                .property("user.language", "tr")
                .property("user.country", "TR");
    }
}
