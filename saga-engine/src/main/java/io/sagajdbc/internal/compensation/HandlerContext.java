package io.sagajdbc.internal.compensation;

import io.sagajdbc.Compensation;
import io.sagajdbc.internal.SqlStates;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What a compensation handler is given. */
record HandlerContext(String sagaId, boolean outcomeKnown, String idempotencyKey, Connection connection)
        implements Compensation.Context {

    /** Keeps a handler from ending the transaction that holds the compensation's mark. */
    static Connection guard(Connection connection) {
        return (Connection) Proxy.newProxyInstance(
                HandlerContext.class.getClassLoader(),
                new Class<?>[] {Connection.class},
                (proxy, method, arguments) -> call(connection, method, arguments));
    }

    private static @Nullable Object call(Connection connection, Method method, Object @Nullable [] arguments)
            throws Throwable {
        boolean endsTransaction = switch (method.getName()) {
            case "commit", "abort" -> true;
            case "rollback" -> arguments == null;
            case "setAutoCommit" -> arguments != null && Boolean.TRUE.equals(arguments[0]);
            default -> false;
        };
        if (endsTransaction) {
            throw SqlStates.misuse("A compensation cannot call " + method.getName()
                    + ": its work commits with its mark when it returns, and rolls back if it throws.");
        }
        try {
            return method.getName().equals("close") ? null : method.invoke(connection, arguments);
        } catch (InvocationTargetException e) {
            throw Objects.requireNonNullElse(e.getCause(), e);
        }
    }
}
