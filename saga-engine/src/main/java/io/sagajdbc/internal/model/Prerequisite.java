package io.sagajdbc.internal.model;

/** A database or a compensation handler that the JVM which last tried to compensate did not have. */
public record Prerequisite(boolean database, String name) {
    private static final String DATABASE = "database:";
    private static final String HANDLER = "handler:";

    public static Prerequisite parse(String stored) {
        return new Prerequisite(stored.startsWith(DATABASE), stored.substring(stored.indexOf(':') + 1));
    }

    public String stored() {
        return (database ? DATABASE : HANDLER) + name;
    }
}
