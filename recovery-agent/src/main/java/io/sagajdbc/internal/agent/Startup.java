package io.sagajdbc.internal.agent;

import io.sagajdbc.internal.database.Database;
import io.sagajdbc.internal.engine.Definitions;
import io.sagajdbc.internal.engine.Engine;
import io.sagajdbc.internal.jdbc.connect.Databases;
import io.sagajdbc.internal.settings.Durations;
import io.sagajdbc.internal.settings.Setting;
import io.sagajdbc.internal.settings.Settings;
import io.sagajdbc.internal.support.SqlAction;
import io.sagajdbc.internal.support.Text;
import io.sagajdbc.internal.support.Threads;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** What happens just before {@code main}: the names are checked, and the databases of {@code saga.url} recovered. */
final class Startup {
    /** A server that neither answers nor refuses must not keep the application from starting. */
    private static final Duration CONNECT_PATIENCE = Duration.ofSeconds(10);

    /** Time for {@code main} to set up what a resumed method needs. */
    private static final Duration HEAD_START = Duration.ofSeconds(1);

    private final NamedMethods named;
    private final SagaFinder finder;
    private final Duration recoveryPatience;
    private final List<Database> databases = new ArrayList<>();

    private volatile @Nullable Long mainStartedNanos;

    Startup(Settings settings, NamedMethods named, SagaFinder finder) throws SQLException {
        this.named = named;
        this.finder = finder;
        this.recoveryPatience = settings.duration(Setting.WAIT);
        for (String url : settings.urls()) {
            if (!url.startsWith("jdbc:")) {
                throw new IllegalArgumentException(
                        "saga.url must hold JDBC URLs, which begin with jdbc:, and spaces between.");
            }
            databases.add(Databases.of(url, given(settings, Setting.USER), given(settings, Setting.PASSWORD)));
        }
    }

    private static @Nullable String given(Settings settings, Setting setting) {
        return settings.text(setting).isEmpty() ? null : settings.text(setting);
    }

    void run(ClassLoader application) {
        named.reportUnmatched(application);
        finder.search(application);
        if (!databases.isEmpty()) {
            Definitions.holdWhile(this::mainHasNotHadItsHeadStart);
            // All are known before any is recovered, since a saga may span them.
            databases.forEach(Engine::watch);
            databases.forEach(this::recover);
            mainStartedNanos = System.nanoTime();
        }
    }

    private boolean mainHasNotHadItsHeadStart() {
        Long started = mainStartedNanos;
        return started == null || System.nanoTime() - started < HEAD_START.toNanos();
    }

    private void recover(Database database) {
        try {
            await(database::connected, CONNECT_PATIENCE);
            await(() -> Engine.compensateOrphans(database), recoveryPatience);
        } catch (ExecutionException e) {
            reportUnfinished(database, Text.describe(Objects.requireNonNullElse(e.getCause(), e)));
        } catch (TimeoutException e) {
            reportUnfinished(database, "it is taking too long");
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private static void await(SqlAction work, Duration patience)
            throws ExecutionException, TimeoutException, InterruptedException {
        FutureTask<Boolean> task = new FutureTask<>(() -> {
            work.run();
            return true;
        });
        Threads.named("startup").newThread(task).start();
        task.get(Durations.bounded(patience).toNanos(), TimeUnit.NANOSECONDS);
    }

    private static void reportUnfinished(Database database, String cause) {
        AgentWarnings.warn("The application starts before " + database.label()
                + " is recovered, and the agent goes on trying: " + cause);
    }
}
