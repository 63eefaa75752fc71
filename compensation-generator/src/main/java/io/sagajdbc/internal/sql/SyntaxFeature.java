package io.sagajdbc.internal.sql;

/** A form of SQL that only some {@link Grammar grammars} have, and that the shared lexer and parser can read. */
public enum SyntaxFeature {
    /** Backticks enclose a name. */
    BACKTICK_NAMES,
    /** Two dollar signs enclose a string, and no name starts with one. */
    DOLLAR_QUOTES,
    /** A tag may stand between those signs, as in {@code $body$}. */
    TAGGED_DOLLAR_QUOTES,
    /** {@code U&} may precede a string or a quoted name. */
    UNICODE_ESCAPES,
    /** {@code E'…'} takes backslash escapes, and so does a string that continues it on a later line. */
    ESCAPE_STRINGS,
    /** An at sign starts a variable. */
    USER_VARIABLES,
    /** A variable's name may hold dots. */
    DOTTED_VARIABLES,
    /** Users define operators, in which a question mark is written twice. */
    USER_OPERATORS,
    /** A parameter may be written {@code ?2} or {@code $2}. */
    NUMBERED_PARAMETERS,
    /** A name may start with digits. */
    DIGITS_START_NAMES,
    /** A name may hold a number sign. */
    HASH_IN_NAMES,
    /** A whole number may end in {@code L}. */
    LONG_SUFFIX,
    /** A number may hold underscores, be octal, or have its radix in upper case. */
    EXTENDED_NUMBERS,
    /** Spaces beyond ASCII part tokens. */
    UNICODE_SPACES,
    /** Block comments nest. */
    NESTED_COMMENTS,
    /** A number sign starts a line comment. */
    HASH_COMMENTS,
    /** Two slashes start a line comment. */
    SLASH_COMMENTS,
    /** Two dashes start a comment only if white space follows. */
    SPACE_AFTER_DASHES,
    /** A carriage return does not end a line comment. */
    ONLY_LINE_FEED_ENDS_COMMENT,
    /** A routine's body, {@code BEGIN ATOMIC … END}, holds semicolons of its own. */
    ATOMIC_BODIES,
    /** {@code DO} runs a block of code. */
    ANONYMOUS_BLOCKS,
    /** {@code SET} evaluates no expression, and some forms of it must come before any query. */
    CONSTANT_SETTINGS,
    /** A view or a default may hold a write. */
    WRITES_IN_VIEWS,
    /** A column's default may call a user's routine. */
    ROUTINES_IN_DEFAULTS,
    /** {@code ONLY} may precede a table. */
    TABLE_INHERITANCE,
    /** {@code PARTITION (…)} may follow a table. */
    PARTITION_SELECTION,
    /** An UPDATE or a DELETE names a list of joined tables, and may write to several. */
    JOINED_WRITES,
    /** {@code KEY (…)} may follow the table of a MERGE. */
    MERGE_KEY,
    /** {@code DIRECT} and {@code SORTED} may precede the rows of an INSERT. */
    INSERT_HINTS,
    /** {@code AS name} may follow the rows of an INSERT. */
    ROW_ALIAS,
    /** A write may end in {@code RETURNING}. */
    RETURNING,
    /** {@code DELETE HISTORY} removes old versions of rows. */
    DELETE_HISTORY,
    /** {@code FETCH} may limit a write, and {@code LIMIT} may be a column's name. */
    FETCH_FIRST,
    /** In an assigned name a dot leads to a field of the column, never from a table. */
    COMPOSITE_FIELDS,
    /** An assignment sees the values of those to its left. */
    SEQUENTIAL_ASSIGNMENTS,
    /** {@code DIV} and {@code MOD} are operators. */
    WORD_OPERATORS,
    /** The list after {@code FOR UPDATE OF} names the tables to lock. */
    LOCKS_NAMED_TABLES,
    /** A locking clause also locks the rows of a subquery in FROM. */
    LOCKS_SUBQUERIES
}
