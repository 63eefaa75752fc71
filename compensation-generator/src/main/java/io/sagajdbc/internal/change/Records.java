package io.sagajdbc.internal.change;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Writes and reads the records of the stored form. */
final class Records {
    static final int SHAPE = 1;
    static final int STATEMENT = 2;
    private static final int INSERT = 3;
    private static final int DELETE = 4;
    private static final int UPDATE = 5;

    private static final int UNCHANGED = 0;
    private static final int ASSIGNED = 1;
    private static final int INCREMENTED = 2;

    private Records() {}

    static void writeShape(RandomAccessSpool out, TableShape shape) throws SQLException {
        out.writeByte(SHAPE);
        out.writeValue(shape.name().schema().getBytes(UTF_8));
        out.writeValue(shape.name().name().getBytes(UTF_8));
        out.writeNumber(shape.columns().size());
        for (ColumnShape column : shape.columns()) {
            out.writeValue(column.name().getBytes(UTF_8));
            out.writeValue(column.type().getBytes(UTF_8));
        }
        out.writeNumber(shape.key().size());
        for (int position : shape.key()) {
            out.writeNumber(position);
        }
    }

    static TableShape readShape(ByteSource in) throws SQLException {
        TableName name = new TableName(readText(in), readText(in));
        List<ColumnShape> columns = new ArrayList<>();
        for (int left = in.readNumber(); left > 0; left--) {
            columns.add(new ColumnShape(readText(in), readText(in)));
        }
        List<Integer> key = new ArrayList<>();
        for (int left = in.readNumber(); left > 0; left--) {
            int position = in.readNumber();
            if (position >= columns.size()) {
                throw new DamagedChangesException("a key names no column");
            }
            key.add(position);
        }
        return new TableShape(name, List.copyOf(columns), List.copyOf(key));
    }

    private static String readText(ByteSource in) throws SQLException {
        byte[] text = in.readValue();
        if (text == null) {
            throw new DamagedChangesException("a name is missing");
        }
        return new String(text, UTF_8);
    }

    static void writeRow(RandomAccessSpool out, int shape, RowChange change) throws SQLException {
        var before = change.before();
        var after = change.after();
        var first = Objects.requireNonNull(before == null ? after : before, "A change needs an image");
        int columns = change.table().columns().size();
        if (first.length != columns || (after != null && after.length != columns)) {
            throw new IllegalArgumentException(
                    "An image does not fit the shape of " + change.table().name());
        }
        out.writeByte(before == null ? INSERT : after == null ? DELETE : UPDATE);
        out.writeNumber(shape);
        for (int i = 0; i < columns; i++) {
            out.writeValue(first[i]);
            if (before == null || after == null) {
                continue;
            }
            if (Arrays.equals(before[i], after[i])) {
                out.writeByte(UNCHANGED);
            } else {
                out.writeByte(change.increments().get(i) ? INCREMENTED : ASSIGNED);
                out.writeValue(after[i]);
            }
        }
    }

    static RowChange readRow(ByteSource in, int tag, List<TableShape> shapes) throws SQLException {
        int shape = in.readNumber();
        if (tag < INSERT || tag > UPDATE || shape >= shapes.size()) {
            throw new DamagedChangesException("a record is of no known kind or table");
        }
        TableShape table = shapes.get(shape);
        byte[] @Nullable [] first = new byte[table.columns().size()][];
        byte[] @Nullable [] second = tag == UPDATE ? new byte[first.length][] : first;
        BitSet increments = new BitSet(0);
        for (int i = 0; i < first.length; i++) {
            first[i] = in.readValue();
            int how = tag == UPDATE ? in.readByte() : UNCHANGED;
            if (how > INCREMENTED) {
                throw new DamagedChangesException("a column changed in no known way");
            }
            second[i] = how == UNCHANGED ? first[i] : in.readValue();
            increments.set(i, how == INCREMENTED);
        }
        return new RowChange(table, tag == INSERT ? null : first, tag == DELETE ? null : second, increments);
    }
}
