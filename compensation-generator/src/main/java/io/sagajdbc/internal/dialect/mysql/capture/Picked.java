package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.sql.Assignment;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.SqlBuilder;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The rows of one target that a locking query picked, each with the key that it is to have afterwards. */
final class Picked implements AutoCloseable {
    final WrittenTable target;
    final RowReader reader;
    final RowSpool rows = new RowSpool();
    /** The assignments to columns of the key, by their position in it. */
    final Map<Integer, Assignment> keyAssignments = new TreeMap<>();

    private final RowSpool newKeys = new RowSpool();
    private final @Nullable RowCounts seen;
    private final List<Column> key;

    /** Receives a page of rows. */
    interface PageVisitor {
        void accept(List<byte[][]> rows, List<byte[][]> newKeys) throws SQLException;
    }

    Picked(MySqlWriteContext execution, WrittenTable target, boolean joined) {
        this.target = target;
        this.reader = new RowReader(execution, target.table(), target.image());
        this.seen = joined ? new RowCounts() : null;
        this.key = target.table().key();
        for (Assignment assignment : target.assignments()) {
            int position = key.indexOf(
                    target.table().column(assignment.column().text()).orElse(null));
            if (position >= 0) {
                keyAssignments.put(position, assignment);
            }
        }
    }

    /** Whether a query can work out the new keys from the old rows. */
    boolean canForeseeKeys(MySqlWriteContext execution) {
        Tokens tokens = execution.tokens;
        for (Map.Entry<Integer, Assignment> entry : keyAssignments.entrySet()) {
            Span value = entry.getValue().value();
            // Assignments see the results of those to their left.
            boolean readsEarlier = target.assignments().stream()
                    .filter(other ->
                            other.span().from() < entry.getValue().span().from())
                    .anyMatch(other ->
                            Expressions.mentions(tokens, value, other.column().text()));
            if (readsEarlier
                    || Coercion.to(key.get(entry.getKey())) == null
                    || execution.write.head().hasModifier("IGNORE")
                    || (keyAssignments.size() > 1 && !Expressions.isPure(tokens, value))) {
                return false;
            }
        }
        return true;
    }

    String prefix(Tokens tokens) {
        return tokens.text(target.reference().reference()) + ".";
    }

    void select(Tokens tokens, SqlBuilder sql) {
        sql.add(reader.image.select(tokens.text(target.reference().reference())));
        keyAssignments.forEach((position, assignment) ->
                Objects.requireNonNull(Coercion.to(key.get(position))).append(sql.add(", "), assignment.value()));
    }

    /** Reads what {@link #select} added, and returns the index of the column after it. */
    int read(ResultSet result, int first) throws SQLException {
        byte[][] row = reader.image.read(result, first);
        byte[][] newKey = reader.keyOf(row);
        boolean outerJoinMissed = newKey.length > 0 && newKey[0] == null;
        int index = first + row.length;
        for (int position : keyAssignments.keySet()) {
            // A null fails the statement or is replaced. Either way, looking under the old key tells.
            newKey[position] = Objects.requireNonNullElse(
                    result.getBytes(index++), outerJoinMissed ? new byte[0] : newKey[position]);
        }
        if (!outerJoinMissed && (seen == null || seen.add(reader.image.identify(row)))) {
            rows.add(row);
            if (!keyAssignments.isEmpty()) {
                newKeys.add(newKey);
            }
        }
        return index;
    }

    void forEachPage(PageVisitor visitor) throws SQLException {
        RowSpool.Cursor moved = newKeys.cursor();
        rows.forEachPage(MySqlWriteContext.PAGE, page -> {
            List<byte[][]> keys = new ArrayList<>();
            for (byte[][] row : page) {
                keys.add(keyAssignments.isEmpty() ? reader.keyOf(row) : moved.next());
            }
            visitor.accept(page, keys);
        });
    }

    Tally compare(ChangeSink sink) throws SQLException {
        Tally tally = new Tally(reader.image, target.assignments(), sink);
        if (reader.image.keyless()) {
            rows.forEach(row -> tally.accept(row, null));
        } else {
            forEachPage((page, keys) -> reader.reread(page, keys, tally));
        }
        return tally;
    }

    @Override
    public void close() {
        rows.close();
        newKeys.close();
    }
}
