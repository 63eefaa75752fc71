package io.sagajdbc.internal.model;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLNonTransientException;

/** An abort is refused, because the saga only goes forward now. */
public final class IrrevocableException extends SQLNonTransientException {
    private static final long serialVersionUID = 1L;

    private final String step;

    public IrrevocableException(SagaHeader saga, String step) {
        super(
                saga.label() + " cannot be aborted or rolled back past its irrevocable step " + Text.quoted(step)
                        + ". It only goes forward.",
                SqlStates.MISUSE);
        this.step = step;
    }

    public String step() {
        return step;
    }
}
