package io.sagajdbc.internal.sql;

/**
 * The rules by which one session reads SQL text.
 *
 * @param serverVersion as versioned comments number it: 80015 for 8.0.15, or 0 where the grammar has none
 * @param backslashEscapes whether a backslash escapes the next character of an ordinary string
 * @param ansiQuotes whether double quotes enclose a name, not a string
 * @param bracketQuotes whether square brackets enclose a name
 */
public record Syntax(
        Grammar grammar, int serverVersion, boolean backslashEscapes, boolean ansiQuotes, boolean bracketQuotes) {
    public boolean has(SyntaxFeature feature) {
        return grammar.has(feature);
    }

    /** Returns the rules of a session on the same server that quotes differently. */
    public Syntax withQuoting(boolean backslashEscapes, boolean ansiQuotes, boolean bracketQuotes) {
        return new Syntax(grammar, serverVersion, backslashEscapes, ansiQuotes, bracketQuotes);
    }
}
