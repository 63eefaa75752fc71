package io.sagajdbc.internal;

import java.sql.SQLException;
import java.sql.SQLNonTransientException;
import java.util.Objects;

/** The SQLStates of our own errors. None is one on which a connection pool evicts. */
public final class SqlStates {
    public static final String REFUSED = "SG001";
    public static final String FENCED = "SG002";
    public static final String PARKED = "SG003";
    public static final String LOCK_FAILED = "SG004";
    public static final String MISUSE = "SG005";

    private SqlStates() {}

    /** Returns the SQLState of any error, or the empty string if it has none. */
    public static String of(SQLException error) {
        return Objects.requireNonNullElse(error.getSQLState(), "");
    }

    /** A write that cannot be captured, and has had no effect. */
    public static SQLException refused(String message) {
        return new SQLNonTransientException(message, REFUSED);
    }

    /** A wrong use of the product, or a limit passed. */
    public static SQLException misuse(String message) {
        return new SQLNonTransientException(message, MISUSE);
    }
}
