package io.sagajdbc.internal.dialect.mysql;

import java.io.IOException;
import java.lang.reflect.Field;
import java.net.Socket;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finishes an abort for MariaDB's driver. Before it closes its socket the driver reads what is left, and so queues
 * behind the very read that the abort is meant to end. Only closing the socket ends both, and no method gives it out.
 */
final class MariaDbSockets {
    private static final Logger LOG = LoggerFactory.getLogger(MariaDbSockets.class);

    private MariaDbSockets() {}

    /** The driver goes first, because it also ends the session in the server, which frees its locks. */
    static void abort(Connection connection) throws SQLException {
        Socket socket = socketOf(connection.unwrap(Connection.class));
        CompletableFuture<Boolean> stuck = new CompletableFuture<>();
        var unused = stuck.completeOnTimeout(true, 1, TimeUnit.SECONDS).thenAcceptAsync(isStuck -> {
            if (isStuck && socket != null) {
                close(socket);
            }
        });
        try {
            connection.abort(Runnable::run);
        } finally {
            stuck.complete(false);
        }
    }

    private static @Nullable Socket socketOf(Connection vendor) {
        try {
            Object client = vendor.getClass().getMethod("getClient").invoke(vendor);
            // With several hosts in the URL, the client stands for the one that is in use.
            Object current = field(client, "currentClient");
            return (Socket) field(current == null ? client : current, "socket");
        } catch (ReflectiveOperationException | RuntimeException e) {
            LOG.debug("Cannot reach the driver's socket, so an abort may not end a wait on it", e);
            return null;
        }
    }

    private static @Nullable Object field(Object owner, String name) throws IllegalAccessException {
        for (Class<?> type = owner.getClass(); type != null; type = type.getSuperclass()) {
            for (Field field : type.getDeclaredFields()) {
                if (field.getName().equals(name)) {
                    field.setAccessible(true);
                    return field.get(owner);
                }
            }
        }
        return null;
    }

    private static void close(Socket socket) {
        try {
            socket.close();
        } catch (IOException e) {
            LOG.debug("Cannot close the socket of an aborted connection", e);
        }
    }
}
