package io.sagajdbc.histories;

import java.util.List;

/** A schema, its first rows, and all that was done to them. Playing it again needs no seed. */
record History(Schema schema, List<Row> rows, List<Move> moves) {
    /** Someone who writes. */
    record Actor(String name, Fate fate) {
        static final Actor PLAIN = new Actor("other", Fate.NO_SAGA);

        /** Whether its writes are meant to stay. */
        boolean lasts() {
            return fate != Fate.ABORTS;
        }
    }

    enum Fate {
        NO_SAGA,
        COMPLETES,
        ABORTS
    }

    sealed interface Move {
        Actor actor();
    }

    /** @param continues whether the transaction stays open for the next move, if that is a write of the same saga */
    record Writing(Actor actor, Write write, boolean continues) implements Move {}

    /** A saga meets its fate. */
    record Ending(Actor actor) implements Move {}
}
