package io.sagajdbc.internal.sql;

/** The kind of a statement, with its {@link SqlStatement#detail}. */
public record Verdict(StatementKind kind, String detail) {
    public static final Verdict READ = of(StatementKind.READ);
    public static final Verdict SESSION = of(StatementKind.SESSION);

    public static Verdict of(StatementKind kind) {
        return new Verdict(kind, "");
    }

    public static Verdict opaque(String what) {
        return new Verdict(StatementKind.OPAQUE, what);
    }

    public static Verdict committing(String what) {
        return new Verdict(StatementKind.COMMITTING, what);
    }

    public static Verdict committingSession(String what) {
        return new Verdict(StatementKind.COMMITTING_SESSION, what);
    }
}
