package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.schema.Column;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Spells a row of a write's table as one text, and reads it back. One text fits a setting and has no column limit. */
final class Layout {
    private final Image root;
    private final Map<String, Image> heirs;
    private final boolean located;
    private final Set<String> sharedColumns;

    /**
     * Lays out the rows of a table.
     *
     * @param heirs by oid, the tables that the write reaches by inheritance
     * @param located whether each image starts with its {@link RowVersion.Location}; required if there are heirs
     */
    Layout(Image root, Map<String, Image> heirs, boolean located) {
        this.root = root;
        this.heirs = heirs;
        this.located = located;
        this.sharedColumns = root.table().columns().stream().map(Column::name).collect(Collectors.toSet());
    }

    /** Joins the images of a row before and after a write, either of which may be null, for {@link #readChanges}. */
    static String change(String before, String after) {
        return "(coalesce(" + before + ", '" + ImageText.ABSENT + "') || coalesce(" + after + ", '" + ImageText.ABSENT
                + "'))";
    }

    /** Returns the SQL for the image of the row that {@code reference} qualifies. */
    String image(String reference) {
        if (heirs.isEmpty()) {
            return spell(root, reference);
        }
        StringBuilder choice = new StringBuilder("CASE " + reference + ".tableoid");
        heirs.forEach((oid, heir) -> choice.append(" WHEN '" + oid + "' THEN " + spell(heir, reference)));
        return choice + " ELSE " + spell(root, reference) + " END";
    }

    /** Whether the table has columns that the write cannot name, and that we read from the statement's snapshot. */
    boolean hasOwnColumns(Image image) {
        return !image.columns().stream().allMatch(column -> sharedColumns.contains(column.name()));
    }

    /** Reads one image. */
    RowVersion read(byte[] text) {
        return Objects.requireNonNull(read(new ImageText(text)));
    }

    /** Reads any number of what {@link #change} spelled. */
    void readChanges(byte[] changes, RowVersion.Changes receiver) throws SQLException {
        for (ImageText text = new ImageText(changes); text.hasMore(); ) {
            RowVersion before = read(text);
            RowVersion after = read(text);
            if (before != null && after != null && !heirs.isEmpty()) {
                keepOwnColumns(before, after);
            }
            receiver.accept(before, after);
        }
    }

    /** The image of the table that holds the rows with this {@code tableoid}. */
    Image imageOf(String table) {
        return heirs.getOrDefault(table, root);
    }

    private @Nullable RowVersion read(ImageText text) {
        if (!text.open()) {
            return null;
        }
        RowVersion.Location location = located ? new RowVersion.Location(text.nextWord(), text.nextWord()) : null;
        Image image = location == null ? root : imageOf(location.table());
        List<ColumnShape> columns = image.shape().columns();
        byte[][] values = new byte[columns.size()][];
        for (int i = 0; i < values.length; i++) {
            values[i] = text.next(columns.get(i));
        }
        text.close();
        return new RowVersion(image, values, location);
    }

    /** A write through the parent cannot change them, and its snapshot does not show them in the new version. */
    private void keepOwnColumns(RowVersion before, RowVersion after) {
        List<Column> columns = before.image().columns();
        for (int i = 0; i < columns.size(); i++) {
            if (!sharedColumns.contains(columns.get(i).name())) {
                after.values()[i] = before.values()[i];
            }
        }
    }

    private String spell(Image image, String reference) {
        StringJoiner elements = new StringJoiner(", ", "CAST(CAST(ARRAY[", "] AS text[]) AS text)");
        if (located) {
            elements.add("CAST(" + reference + ".tableoid AS text)").add("CAST(" + reference + ".ctid AS text)");
        }
        for (ColumnShape column : image.shape().columns()) {
            String name = Quoting.name(column.name());
            elements.add(
                    sharedColumns.contains(column.name())
                            ? PostgresValues.selectText(column, reference + "." + name)
                            : "(SELECT " + PostgresValues.selectText(column, "saga_heir." + name) + " FROM ONLY "
                                    + Quoting.name(image.table().name()) + " saga_heir WHERE saga_heir.ctid = "
                                    + reference + ".ctid)");
        }
        return elements.toString();
    }
}
