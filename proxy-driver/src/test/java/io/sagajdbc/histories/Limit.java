package io.sagajdbc.histories;

/** A reason for which an abort may differ from the twin. {@link Limits} says exactly when and where each applies. */
enum Limit {
    VERSION("a version that a later writer raised does not go back"),
    NEXT_KEY("a counter that handed a later key to another stays"),
    ASSIGNED_AFTER_SUM("another assigned a counter that the saga had added to"),
    SAME_VALUE("another wrote the value that the saga had written"),
    ADDED_BACK("another's sum brought a counter that the saga had assigned back to its old value"),
    KEY_CHANGED("another assigned a new key to a row that the saga had inserted"),
    KEY_REUSED("a key passed from one row to another, as a list position does");

    final String description;

    Limit(String description) {
        this.description = description;
    }
}
