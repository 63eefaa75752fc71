package io.sagajdbc.internal.cli.admin;

import io.sagajdbc.internal.journal.LocatedSaga;
import io.sagajdbc.internal.model.DamagedJournalException;
import io.sagajdbc.internal.settings.Setting;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Decides which values are not shown. In doubt it hides. */
public final class Mask {
    public static final String HIDDEN = "***";
    private static final Pattern FIRST_LITERAL = Pattern.compile("['\"$#]|--|/\\*|\\b\\d");

    private final List<Pattern> targets;

    /** A target names a column or a table, qualified or not, in any letter case. {@code *} stands for any text. */
    public Mask(List<String> targets) {
        this.targets = targets.stream()
                .map(target -> target.strip().replaceAll("[\"`]", ""))
                .filter(target -> !target.isEmpty())
                .map(target -> Stream.of(target.replaceFirst("^\\*\\.", "").split("\\*+", -1))
                        .map(Pattern::quote)
                        .collect(Collectors.joining(".*", "(?isu)(.*\\.)?", "")))
                .map(Pattern::compile)
                .toList();
    }

    /** The operator's targets, those of {@code saga.mask}, and those that the saga was begun with. */
    static Mask of(List<String> asked, LocatedSaga located) {
        List<String> all = new ArrayList<>(asked);
        all.addAll(located.home().settings().list(Setting.MASK));
        try {
            all.addAll(Objects.requireNonNullElse(located.saga().terms().mask(), List.of()));
        } catch (DamagedJournalException e) {
            all.add("*");
        }
        return new Mask(all);
    }

    public @Nullable String value(String table, String column, @Nullable String value) {
        String qualified = table + "." + column;
        boolean hidden = targets.stream()
                .anyMatch(target -> target.matcher(qualified).matches()
                        || target.matcher(table).matches());
        return hidden ? HIDDEN : value;
    }

    /** For a value that belongs to no known column, and so may have come from any. */
    public @Nullable String loose(@Nullable String value) {
        return targets.isEmpty() || value == null ? value : HIDDEN;
    }

    /** For the application's own SQL, which is cut where a value or a comment could first begin. */
    public String sql(String sql) {
        Matcher literal = FIRST_LITERAL.matcher(sql);
        return !targets.isEmpty() && literal.find() ? sql.substring(0, literal.start()) + HIDDEN : sql;
    }
}
