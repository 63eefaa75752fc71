package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Span;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A plain INSERT of VALUES whose keys are all constants, or all generated and therefore consecutive. If it succeeds, the
 * rows under those keys are its own.
 */
final class SimpleInsert {
    private final MySqlWriteContext execution;
    private final InsertValues source;
    private final KnownTable table;
    private final boolean generates;

    private SimpleInsert(InsertValues source, boolean generates) {
        this.execution = source.execution;
        this.source = source;
        this.table = source.table;
        this.generates = generates;
    }

    /** Returns null if the statement is not of this kind. */
    static @Nullable SimpleInsert of(InsertValues source) {
        ParsedWrite.Insert insert = source.insert;
        KnownTable table = source.table;
        if (!source.isWellFormed()
                || source.isQuery()
                || source.ignores()
                || insert.replaces()
                || insert.upsert() != null
                || table.image.keyless()
                || !table.table().triggers().isEmpty()) {
            return null;
        }
        List<Column> key = table.key();
        Set<Stored.Kind> counters = EnumSet.noneOf(Stored.Kind.class);
        for (Span row : source.rows()) {
            List<Span> cells = source.cells(row);
            for (Parameters entry : source.execution.invocation.parameters()) {
                for (Column column : key) {
                    Stored stored = source.stored(cells, column, entry);
                    if (column.identity()) {
                        counters.add(stored.kind());
                    }
                    if (!stored.isValue() && stored.kind() != Stored.Kind.GENERATED) {
                        return null;
                    }
                }
            }
        }
        boolean generates = counters.contains(Stored.Kind.GENERATED);
        boolean firstKeyIsReported =
                !source.execution.invocation.batch() && insert.returning().isEmpty();
        return generates && (counters.size() > 1 || !firstKeyIsReported) ? null : new SimpleInsert(source, generates);
    }

    /** Whether {@link #report} can fail, so that the caller needs a savepoint. */
    boolean mayFail() {
        return execution.invocation.batch() || table.mayHaveTriggers();
    }

    StatementOutcome run() throws SQLException {
        return generates && execution.invocation.keys() == null
                ? execution.run(execution.whole(), true)
                : execution.runUnchanged();
    }

    /** Reports the rows of a statement that succeeded, and returns whether all were found. */
    boolean report(StatementOutcome outcome) throws SQLException {
        BigInteger next = generates ? firstKey(outcome) : BigInteger.ZERO;
        if (next == null) {
            return false;
        }
        BigInteger step = generates && source.rows().size() > 1 ? keyStep() : BigInteger.ZERO;
        boolean predictable = outcome.isClean() && !table.mayHaveTriggers();
        RowReader reader = new RowReader(execution, table, table.image);
        Tally tally = new Tally(table.image, List.of(), execution.changes());
        List<byte[][]> unread = new ArrayList<>();
        List<List<Span>> rows =
                source.rows().size() == 1 ? List.of(source.cells(source.rows().get(0))) : null;
        for (Parameters entry : execution.invocation.parameters()) {
            for (Span row : source.rows()) {
                byte[][] image = new byte[table.image.columns().size()][];
                if (foresee(rows != null ? rows.get(0) : source.cells(row), entry, next, image) && predictable) {
                    tally.accept(null, image);
                } else {
                    unread.add(reader.keyOf(image));
                }
                if (unread.size() == MySqlWriteContext.PAGE) {
                    read(reader, unread, tally);
                }
                next = next.add(step);
            }
        }
        read(reader, unread, tally);
        return tally.inserted == source.offered(outcome);
    }

    /** Never cached: a stored function, a trigger or a cluster can change it with no statement to show for it. */
    private BigInteger keyStep() throws SQLException {
        return new BigInteger(MySqlQueries.column(execution.connection, "SELECT @@auto_increment_increment")
                .get(0));
    }

    /** Fills in what is known of a row, its key at least, and returns whether that is all of it. */
    private boolean foresee(List<Span> cells, Parameters entry, BigInteger generated, byte[][] image) {
        boolean complete = true;
        for (int i = 0; i < image.length; i++) {
            Column column = table.image.columns().get(i);
            Stored stored = source.stored(cells, column, entry);
            boolean counted = generates && stored.kind() == Stored.Kind.GENERATED;
            image[i] = counted ? generated.toString().getBytes(StandardCharsets.US_ASCII) : stored.orNull();
            complete &= stored.isKnown() || (counted && column.exactNumber());
        }
        return complete;
    }

    private static void read(RowReader reader, List<byte[][]> keys, Tally tally) throws SQLException {
        if (!keys.isEmpty()) {
            reader.lockByKey(keys, row -> tally.accept(null, row));
            keys.clear();
        }
    }

    private static @Nullable BigInteger firstKey(StatementOutcome outcome) throws SQLException {
        Answer.Rows keys = outcome.answer().keys();
        if (keys == null || !keys.result().next()) {
            return null;
        }
        // MariaDB's driver reads a key beyond the range of a long as a negative one.
        BigInteger first = new BigInteger(keys.result().getString(1));
        keys.result().beforeFirst();
        return first.signum() < 0 ? first.add(BigInteger.ONE.shiftLeft(Long.SIZE)) : first;
    }
}
