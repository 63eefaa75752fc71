package io.sagajdbc.internal.journal;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A statement on the journal. In the text, {@code {state}} stands for the full name of {@code saga_state}, and so for
 * each table; {@code {now}} is the database's clock in milliseconds.
 */
public record JournalSql(String text, List<@Nullable Object> parameters) {
    public static JournalSql of(String text, @Nullable Object... parameters) {
        return new JournalSql(text, Arrays.<@Nullable Object>asList(parameters));
    }

    /** Appends more of the same statement, or with a semicolon the next one. */
    public JournalSql append(JournalSql more) {
        List<@Nullable Object> all = new ArrayList<>(parameters);
        all.addAll(more.parameters);
        return new JournalSql(text + more.text, all);
    }

    public JournalSql append(String more, @Nullable Object... values) {
        return values.length == 0 ? new JournalSql(text + more, parameters) : append(of(more, values));
    }

    /** Appends a list for {@code IN}. */
    public JournalSql appendList(Collection<?> values) {
        String marks = String.join(", ", Collections.nCopies(values.size(), "?"));
        return append(new JournalSql("(" + marks + ")", new ArrayList<@Nullable Object>(values)));
    }
}
