package io.sagajdbc.internal.support;

import io.sagajdbc.internal.SqlStates;
import java.sql.SQLException;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** Makes users' text safe to put in a message or a log line. */
public final class Text {
    private static final int LONGEST = 400;

    private Text() {}

    /** Spells out what would break a line or steer a terminal, and cuts what is very long. */
    public static String printable(String text) {
        return text.codePointCount(0, text.length()) > LONGEST
                ? escaped(text.substring(0, text.offsetByCodePoints(0, LONGEST))) + "..."
                : escaped(text);
    }

    /** As {@link #printable}, at any length. */
    public static String escaped(String text) {
        StringBuilder safe = new StringBuilder();
        text.codePoints().forEach(c -> {
            switch (Character.getType(c)) {
                case Character.CONTROL,
                        Character.FORMAT,
                        Character.LINE_SEPARATOR,
                        Character.PARAGRAPH_SEPARATOR,
                        Character.SURROGATE -> safe.append(String.format(Locale.ROOT, "\\u%04x", c));
                default -> safe.appendCodePoint(c);
            }
        });
        return safe.toString();
    }

    public static String quoted(String text) {
        return "'" + printable(text) + "'";
    }

    /** Names a failure without its message where that is a database's, since those quote row values. */
    public static String describe(Throwable failure) {
        // An error without a state is a pool's or the application's, and not a database's.
        SQLException sql = causesOf(failure, SQLException.class)
                .filter(error -> error.getSQLState() != null)
                .findFirst()
                .orElse(null);
        if (sql == null) {
            return printable(failure.toString());
        }
        String state = SqlStates.of(sql);
        if (Stream.of("SG", Interrupts.STATE, "08", "28", "42", "3D", "53", "57")
                .anyMatch(state::startsWith)) {
            return printable(
                    String.valueOf(sql.getMessage()).lines().findFirst().orElse(state));
        }
        return sql.getClass().getSimpleName() + " with SQLState " + printable(state)
                + (sql.getErrorCode() == 0 ? "" : " and error code " + sql.getErrorCode());
    }

    /**
     * Returns a failure to log. One that has a database's error in it is copied with its stack traces and without its
     * messages.
     */
    public static Throwable withoutRowValues(Throwable failure) {
        if (causeOf(failure, SQLException.class).isEmpty()) {
            return failure;
        }
        Throwable copy = new Exception(failure.getClass().getName() + ": " + describe(failure));
        copy.setStackTrace(failure.getStackTrace());
        return failure instanceof SQLException
                ? copy
                : copy.initCause(withoutRowValues(Objects.requireNonNull(failure.getCause())));
    }

    /** Returns the failure itself or the first of its causes that is of that type. */
    public static <T extends Throwable> Optional<T> causeOf(Throwable failure, Class<T> type) {
        return causesOf(failure, type).findFirst();
    }

    private static <T extends Throwable> Stream<T> causesOf(Throwable failure, Class<T> type) {
        return Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
                .limit(20)
                .filter(type::isInstance)
                .map(type::cast);
    }

    /** Checks a name or an id that will be stored and looked up. */
    public static String checkedName(String what, String name, int longest) throws SQLException {
        if (name.length() > longest) {
            throw SqlStates.misuse(
                    what + " may have at most " + longest + " characters, and has " + name.length() + ".");
        }
        if (name.indexOf(0) >= 0) {
            throw SqlStates.misuse(what + " may not hold a NUL character.");
        }
        return name;
    }
}
