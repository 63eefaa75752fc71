package io.sagajdbc;

import io.sagajdbc.internal.compensation.HandlerChain;
import java.sql.Connection;
import org.jspecify.annotations.Nullable;

/**
 * A compensation written in Java, made by {@link Sagas#compensation}. The journal holds only its name and argument, so
 * any JVM that has registered the name can run it. Immutable.
 *
 * @param <A> its argument
 */
public final class Compensation<A> {
    final HandlerChain chain;

    Compensation(HandlerChain chain) {
        this.chain = chain;
    }

    /** Returns a copy whose last handler is tried as given. The default is three attempts. */
    public Compensation<A> retry(Retry retry) {
        return new Compensation<>(chain.withRetry(retry.policy()));
    }

    /**
     * Returns a copy that turns to another handler when its own attempts are used up. After the last, the saga parks.
     */
    public Compensation<A> orElse(Compensation<A> alternate) {
        return new Compensation<>(chain.then(alternate.chain));
    }

    /**
     * The code of a compensation. It runs outside any saga.
     *
     * @param <A> its argument
     */
    @FunctionalInterface
    public interface Handler<A> {
        /** Undoes a step. Where the argument is the step's result, it is null if the outcome is unknown. */
        void compensate(@Nullable A argument, Context context) throws Exception;
    }

    /** What a handler is told. Only SagaJDBC implements this. */
    public interface Context {
        /** Returns the saga's id. */
        String sagaId();

        /** Returns false if an outside step threw, or its JVM died in it, so that it may or may not have happened. */
        boolean outcomeKnown();

        /** Returns the key that the outside step was given; for a database step, one that is the same on every try. */
        String idempotencyKey();

        /**
         * Returns a connection to the step's database. Work on it commits with the compensation's mark, and so exactly
         * once; anything else that the handler does happens at least once. It cannot commit or roll back.
         */
        Connection connection();
    }
}
