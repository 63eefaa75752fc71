package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.schema.Column;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * What a column will hold once a value has been assigned to it, as far as that can be told beforehand.
 *
 * @param form the value, for {@link Kind#VALUE}; else empty
 */
@SuppressWarnings("ArrayRecordComponent") // The form of a value; these records are never compared.
record Stored(Kind kind, byte[] form) {
    enum Kind {
        VALUE,
        NULL,
        /** The next auto-increment value. */
        GENERATED,
        UNKNOWN
    }

    static final Stored NULL = new Stored(Kind.NULL, new byte[0]);
    static final Stored GENERATED = new Stored(Kind.GENERATED, new byte[0]);
    static final Stored UNKNOWN = new Stored(Kind.UNKNOWN, new byte[0]);

    private static final byte[] ZERO = {'0'};

    /** Takes a value that is already of the column's type. */
    static Stored of(Column column, byte @Nullable [] form) {
        return form != null ? new Stored(Kind.VALUE, form) : column.nullable() ? NULL : UNKNOWN;
    }

    /** As {@link #of}, in an INSERT, where NULL and zero ask for an auto-increment value. */
    static Stored inserted(Column column, byte @Nullable [] form, SessionSettings session) {
        boolean generated = column.identity()
                && (form == null || (Arrays.equals(form, ZERO) && !session.hasMode("NO_AUTO_VALUE_ON_ZERO")));
        return generated ? GENERATED : of(column, form);
    }

    boolean isValue() {
        return kind == Kind.VALUE;
    }

    boolean isKnown() {
        return kind == Kind.VALUE || kind == Kind.NULL;
    }

    byte @Nullable [] orNull() {
        return isValue() ? form : null;
    }
}
