package io.sagajdbc.histories;

import java.util.List;

/**
 * A column of a generated table.
 *
 * @param declaration what follows its name in {@code CREATE TABLE}
 * @param pool the few values that are written to it; the first is what a row has unless it is given another
 * @param source the column that a computed one follows; otherwise empty
 */
record Column(String name, Role role, Type type, String declaration, List<String> pool, String source) {
    enum Role {
        /** Is only ever assigned. Keys and references are of this kind too. */
        PLAIN,
        /** Is added to, and now and then assigned. */
        COUNTER,
        /** Is set to a later time by every update. */
        STAMP,
        /** Is raised and checked by every update of one row. */
        VERSION,
        /** Hands out the keys of another table. */
        NEXT_KEY,
        COMPUTED,
        /** Is computed from a counter or from the reader's zone, so that no write decides its value. It is not read. */
        UNREAD
    }

    enum Type {
        NUMBER,
        TEXT,
        /** A point in time, held here as seconds since 1970. */
        INSTANT,
        /** A date and time without a zone. */
        MOMENT
    }

    static Column of(String name, Role role, Type type, String declaration, String... pool) {
        return new Column(name, role, type, declaration, List.of(pool), "");
    }

    static Column computed(String name, Role role, Type type, String declaration, String source) {
        return new Column(name, role, type, declaration, List.of(Row.NULL), source);
    }

    boolean isWritten() {
        return source.isEmpty();
    }

    boolean isNumbering() {
        return role == Role.VERSION || role == Role.NEXT_KEY;
    }

    String literal(String value, Vendor vendor) {
        return value.equals(Row.NULL)
                ? value
                : switch (type) {
                    case NUMBER -> value;
                    case TEXT -> "'" + value + "'";
                    case INSTANT -> vendor.instant(value);
                    case MOMENT -> "TIMESTAMP '" + value + "'";
                };
    }

    /** Returns the expression that gives the value as a {@link Row} holds it. */
    String read(Vendor vendor) {
        return "COALESCE(" + vendor.text(type == Type.INSTANT ? vendor.seconds(name) : name) + ", 'NULL')";
    }

    /** Returns the condition that it has a value. On MySQL a time in a repeated hour stands for two instants. */
    String is(String value, Vendor vendor) {
        if (value.equals(Row.NULL)) {
            return name + " IS NULL";
        }
        return type == Type.INSTANT && vendor.isMySqlFamily()
                ? vendor.seconds(name) + " = " + value
                : name + " = " + literal(value, vendor);
    }
}
