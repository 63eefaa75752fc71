package io.sagajdbc.histories;

import java.util.Locale;

/**
 * How a history turned out.
 *
 * @param kind the same for histories that turned out alike
 * @param check for wrong data, a query that finds a row only if that is put right; otherwise empty
 */
record Verdict(Outcome outcome, String kind, String check) {
    enum Outcome {
        /** The data is the twin's. */
        EQUAL,
        /** The data is what the lasting writes make of the rows that they really reached, which the twin's did not. */
        EQUAL_BY_ROW,
        /** A saga parked, and the others' writes are intact. */
        PARKED,
        /** The data differs from the twin's only where a {@link Limit} applies. */
        LIMIT,
        /** A write was refused, and nothing else is amiss. */
        REFUSED,
        /** A saga parked, though nobody else's write stood in its way. */
        NEEDLESS_PARK,
        /** A statement raised an error that nothing explains. */
        ERROR,
        WRONG;

        boolean fails() {
            return this == NEEDLESS_PARK || this == ERROR || this == WRONG;
        }

        String label() {
            return name().toLowerCase(Locale.ROOT).replace('_', ' ');
        }
    }

    static Verdict of(Outcome outcome, String kind) {
        return new Verdict(outcome, kind, "");
    }

    @Override
    public String toString() {
        return outcome.label() + (kind.isEmpty() ? "" : ": " + kind);
    }
}
