package io.sagajdbc.internal.workflow;

import io.sagajdbc.internal.journal.DatabaseHandle;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Constructor;
import java.lang.reflect.Modifier;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Finds the objects on which saga methods are resumed: from a supplier, or else from a constructor without arguments.
 */
public final class InstanceSuppliers {
    private static final Pattern CONTAINERS =
            Pattern.compile("org\\.springframework\\.|(jakarta|javax)\\.(inject|enterprise|ejb|transaction)\\.");

    private final Map<Class<?>, Function<DatabaseHandle, ?>> suppliers = new ConcurrentHashMap<>();
    private volatile boolean inContainer;

    /**
     * The supplier is told the saga's home, since a JVM may hold several applications with a database and an instance
     * each.
     */
    public void supply(Class<?> type, Function<DatabaseHandle, ?> supplier) {
        suppliers.put(type, supplier);
    }

    public void withdraw(Class<?> type) {
        suppliers.remove(type);
    }

    /** In a framework's container, an instance made by a constructor would lack its collaborators. */
    public void setInContainer(boolean contained) {
        inContainer = contained;
    }

    public boolean isInContainer() {
        return inContainer;
    }

    public boolean has(Class<?> type) {
        return supplierOf(type).isPresent() || constructorOf(type).isPresent();
    }

    public Object get(Class<?> type, DatabaseHandle home) throws ReflectiveOperationException {
        Optional<Function<DatabaseHandle, ?>> supplier = supplierOf(type);
        if (supplier.isPresent()) {
            return Objects.requireNonNull(supplier.get().apply(home), "The supplier of instances returned null");
        }
        Constructor<?> constructor = constructorOf(type).orElseThrow();
        constructor.setAccessible(true);
        return constructor.newInstance();
    }

    private Optional<Function<DatabaseHandle, ?>> supplierOf(Class<?> type) {
        return Stream.concat(Stream.of(type), suppliers.keySet().stream().filter(type::isAssignableFrom))
                .<Function<DatabaseHandle, ?>>flatMap(known -> Stream.ofNullable(suppliers.get(known)))
                .findFirst();
    }

    private Optional<Constructor<?>> constructorOf(Class<?> type) {
        return inContainer || isManaged(type) || Modifier.isAbstract(type.getModifiers())
                ? Optional.empty()
                : Stream.of(type.getDeclaredConstructors())
                        .filter(constructor -> constructor.getParameterCount() == 0)
                        .findAny();
    }

    /** The agent may come here before the container has started, and so before it can forbid construction. */
    private static boolean isManaged(Class<?> type) {
        return Stream.of(new AnnotatedElement[] {type}, type.getDeclaredFields(), type.getDeclaredMethods())
                .flatMap(Stream::of)
                .flatMap(element -> Stream.of(element.getAnnotations()))
                .anyMatch(annotation -> CONTAINERS
                        .matcher(annotation.annotationType().getName())
                        .lookingAt());
    }
}
