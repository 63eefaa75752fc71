package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.Effect;
import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.sql.Assignment;
import io.sagajdbc.internal.sql.ParsedWrite;
import java.sql.SQLException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A write together with the table that it turned out to name: what it may do, and which columns can show it. */
final class ResolvedWrite {
    final ParsedWrite write;
    final Relation relation;
    final Layout layout;
    final List<Assignment> assignments;
    final Effect effect;

    /** What qualifies the table's columns in the statement. */
    final String reference;

    /** Whether its rows must be locked first, to follow foreign keys from them or to read an heir's own columns. */
    final boolean locksFirst;

    private final Map<Image, BitSet> increments = new HashMap<>();

    /**
     * Works out the target.
     *
     * @param heirs those that the write reaches
     * @param located whether images must say where their rows lie in any case
     */
    ResolvedWrite(Dialect dialect, ParsedWrite write, Relation relation, List<Relation> heirs, boolean located)
            throws SQLException {
        this.write = write;
        this.relation = relation;
        this.reference = write.tokens().text(write.table().reference());
        this.assignments = assignments(write);
        Image whole = new Image(dialect, relation.table());
        Set<String> assigned = whole.assigned(assignments);
        this.effect = new Effect(deletes(write), assigned);

        Map<String, Image> heirImages = new LinkedHashMap<>();
        heirs.forEach(heir -> heirImages.put(Long.toString(heir.oid()), new Image(dialect, heir.table())));
        Layout full = new Layout(whole, heirImages, true);
        boolean locks = effect.cascadesFrom(relation.table());
        for (Image heir : heirImages.values()) {
            requireVisible(heir, full);
            locks |= full.hasOwnColumns(heir) || effect.cascadesFrom(heir.table());
        }
        this.locksFirst = locks;

        boolean needsLocation = located || locks || !heirs.isEmpty();
        boolean understood = assignments.stream()
                .allMatch(assignment -> whole.column(assignment.column()).isPresent());
        Image root = write instanceof ParsedWrite.Update && understood && !needsLocation
                ? narrow(dialect, whole, effect)
                : whole;
        this.layout = new Layout(root, heirImages, needsLocation);
        increments.put(root, root.increments(assignments));
        heirImages.values().forEach(heir -> increments.put(heir, heir.increments(assignments)));
    }

    Table table() {
        return relation.table();
    }

    String qualified(String column) {
        return reference + "." + Quoting.name(column);
    }

    /** Whether a {@code ctid} alone names one of its rows. */
    boolean isOneTable() {
        return !relation.partitioned() && table().heirs().isEmpty();
    }

    /** The table as a query must name it to find the rows that the write finds, without an alias. */
    String rows() {
        return (write.table().only() ? "ONLY " : "") + Quoting.name(relation.name());
    }

    void report(@Nullable RowVersion before, @Nullable RowVersion after, ChangeSink sink) throws SQLException {
        if (!locksFirst && before != null && before.cascades(after)) {
            throw Tables.refusal(
                    relation.name(),
                    "a trigger changed a key that cascades to other rows",
                    "Assign the key in the statement");
        }
        Image image = Objects.requireNonNull(before != null ? before : after).image();
        image.report(
                before == null ? null : before.values(),
                after == null ? null : after.values(),
                Objects.requireNonNull(increments.get(image)),
                sink);
    }

    private void requireVisible(Image heir, Layout full) throws SQLException {
        if (!assignments.isEmpty()
                && full.hasOwnColumns(heir)
                && !heir.table().triggers().isEmpty()) {
            throw Tables.refusal(
                    relation.name(),
                    "a trigger may change columns that only " + heir.table().name() + " has",
                    "Update that table by its own name, and this one with ONLY");
        }
    }

    /** Without triggers and computed columns, an UPDATE changes only what it assigns. */
    private static Image narrow(Dialect dialect, Image whole, Effect effect) {
        Table table = whole.table();
        if (whole.keyless()
                || !table.triggers().isEmpty()
                || whole.columns().stream().anyMatch(Column::computed)) {
            return whole;
        }
        List<Column> needed = whole.columns().stream()
                .filter(column ->
                        table.key().contains(column.name()) || effect.assigned().contains(column.name()))
                .toList();
        return new Image(
                dialect,
                new Table(
                        table.name(),
                        table.kind(),
                        needed,
                        table.key(),
                        table.uniqueKeys(),
                        table.references(),
                        table.referencedBy(),
                        List.of()));
    }

    private static List<Assignment> assignments(ParsedWrite write) {
        if (write instanceof ParsedWrite.Update update) {
            return update.assignments();
        }
        if (write instanceof ParsedWrite.Merge merge) {
            return merge.assignments();
        }
        ParsedWrite.Upsert upsert = write instanceof ParsedWrite.Insert insert ? insert.upsert() : null;
        return upsert == null ? List.of() : upsert.assignments();
    }

    private static boolean deletes(ParsedWrite write) {
        return write instanceof ParsedWrite.Delete
                || (write instanceof ParsedWrite.Merge merge && merge.has(ParsedWrite.Branch.Action.DELETE));
    }
}
