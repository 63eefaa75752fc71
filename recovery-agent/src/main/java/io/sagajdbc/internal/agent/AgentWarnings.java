package io.sagajdbc.internal.agent;

import io.sagajdbc.internal.support.Text;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Tells the user about the agent's own set-up, once each, on standard error. A logger would start the application's
 * logging too early, or from inside its class loading.
 */
final class AgentWarnings {
    private static final Set<String> TOLD = ConcurrentHashMap.newKeySet();

    private AgentWarnings() {}

    static void warn(String message) {
        if (TOLD.add(message)) {
            System.err.println("saga-agent: " + Text.printable(message));
        }
    }
}
