package io.sagajdbc.internal.database;

/** What {@link Database#connected} returns. The agent only waits for it. */
public final class Store {
    Store() {}
}
