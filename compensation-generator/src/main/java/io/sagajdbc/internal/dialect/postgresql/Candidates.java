package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SplicedSql;
import io.sagajdbc.internal.sql.SqlBuilder;
import io.sagajdbc.internal.sql.Tokens;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Queries that lock the rows which a write is about to change, and select their images. */
final class Candidates {
    private Candidates() {}

    static boolean usesCursor(Tokens tokens, ParsedWrite.Filter filter) {
        return !filter.where().isEmpty() && tokens.matches(filter.where().from(), "CURRENT", "OF");
    }

    /** Returns null where only running the write can tell its rows. */
    static @Nullable SplicedSql query(ResolvedWrite target) {
        ParsedWrite write = target.write;
        if (write instanceof ParsedWrite.Update update) {
            return filtered(target, update.from(), update.filter());
        }
        if (write instanceof ParsedWrite.Delete delete) {
            return filtered(target, delete.using(), delete.filter());
        }
        if (!(write instanceof ParsedWrite.Merge merge)) {
            return null;
        }
        SqlBuilder query = matching(target, merge);
        for (ParsedWrite.Branch branch : merge.branches()) {
            if (branch.match() == ParsedWrite.Branch.Match.NOT_MATCHED_BY_SOURCE
                    && branch.action() != ParsedWrite.Branch.Action.NOTHING) {
                query.add(branch.condition().isEmpty() ? " OR (true" : " OR (")
                        .copy(branch.condition())
                        .add(")");
            }
        }
        return locking(target, query);
    }

    /** The rows last published by {@link Locations}. */
    static SplicedSql published(ResolvedWrite target) {
        return where(target, Locations.holds("saga_row", target.isOneTable()));
    }

    static SplicedSql all(ResolvedWrite target) {
        return where(target, "true");
    }

    /** Starts a query for the rows that match the source of a MERGE, without locking them. */
    static SqlBuilder matching(ResolvedWrite target, ParsedWrite.Merge merge) {
        return select(target)
                .add(" WHERE EXISTS (SELECT FROM ")
                .copy(merge.source())
                .add(" WHERE ")
                .copy(merge.on())
                .add(")");
    }

    private static SplicedSql where(ResolvedWrite target, String condition) {
        String rows = target.layout.image("saga_row") + " FROM " + target.rows() + " saga_row";
        return new SplicedSql("SELECT " + rows + " WHERE " + condition + " FOR UPDATE", List.of());
    }

    private static @Nullable SplicedSql filtered(ResolvedWrite target, Span joined, ParsedWrite.Filter filter) {
        return usesCursor(target.write.tokens(), filter)
                ? null
                : locking(target, select(target).clause(", ", joined).clause(" WHERE ", filter.where()));
    }

    private static SqlBuilder select(ResolvedWrite target) {
        ParsedWrite write = target.write;
        // A write's table is never one of its WITH queries, but that of a query could be.
        return write.builder()
                .copy(write.head().with())
                .add(" SELECT " + target.layout.image(target.reference) + " FROM " + target.rows())
                .clause(
                        " AS ",
                        write.table().alias() == null
                                ? Span.NONE
                                : write.table().reference());
    }

    private static SplicedSql locking(ResolvedWrite target, SqlBuilder query) {
        return query.add(" FOR UPDATE OF "
                        + Quoting.name(target.write.table().label().foldedToLower()))
                .build();
    }
}
