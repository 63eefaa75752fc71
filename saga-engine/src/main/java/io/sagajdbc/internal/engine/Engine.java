package io.sagajdbc.internal.engine;

import io.sagajdbc.internal.database.Database;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.settings.Durations;
import io.sagajdbc.internal.settings.Setting;
import io.sagajdbc.internal.settings.Settings;
import java.sql.SQLException;

/** The agent's hold on the default runtime. */
public final class Engine {
    private Engine() {}

    public static void watchOnConnect() {
        SagaRuntime.getDefault().databases().watchOnConnect(true);
    }

    public static void watch(Database database) {
        SagaRuntime.getDefault().databases().watch(database.handle());
    }

    /** Compensates what is due and waits for it. Nothing is resumed, since the application has not started. */
    public static void compensateOrphans(Database database) throws SQLException {
        watch(database);
        database.handle().recoverNow(false, Durations.LONGEST);
    }

    /** Returns the work of a shutdown hook. */
    public static Runnable exitHook(Settings settings) {
        return () -> SagaRuntime.getDefault().shutdownAtExit(settings.duration(Setting.GRACE));
    }
}
