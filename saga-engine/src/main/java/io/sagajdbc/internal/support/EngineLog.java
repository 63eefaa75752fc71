package io.sagajdbc.internal.support;

import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The loggers that the manual names. Users' logging configurations hold these names, so they do not follow the classes.
 * A logger is looked up only when it is used, because the agent starts before the application has set logging up.
 */
public enum EngineLog {
    STATE_CHANGES("recovery.Listeners"),
    RECOVERED_SAGAS("recovery.Recoveries"),
    RECOVERY_LOOP("recovery.Watcher"),
    COMPENSATION("recovery.EntryUndo"),
    LEASE("database.Lease"),
    MISSING_CODE("engine.Definitions");

    private final String loggerName;

    EngineLog(String name) {
        this.loggerName = "io.sagajdbc.internal." + name;
    }

    public String loggerName() {
        return loggerName;
    }

    public Logger logger() {
        return LoggerFactory.getLogger(loggerName);
    }
}
