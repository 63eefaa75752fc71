package io.sagajdbc.internal.engine;

import io.sagajdbc.internal.runtime.SagaRuntime;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** The agent's hold on the default runtime's {@link CodeRegistry}. */
public final class Definitions {
    private Definitions() {}

    public static void addFinder(Consumer<String> finder) {
        SagaRuntime.getDefault().code().addFinder(finder);
    }

    public static void holdWhile(BooleanSupplier condition) {
        SagaRuntime.getDefault().code().holdWhile(condition);
    }
}
