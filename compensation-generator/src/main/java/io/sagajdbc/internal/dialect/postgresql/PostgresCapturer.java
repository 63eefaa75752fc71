package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.capture.BoundedCache;
import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.capture.Capturer;
import io.sagajdbc.internal.capture.IncompleteCaptureException;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.SqlReader;
import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.SessionContext;
import io.sagajdbc.internal.sql.ParsedWrite;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Captures the writes of one connection. A prepared write that it has seen before usually takes one round trip. */
final class PostgresCapturer implements Capturer {
    private static final int CACHED_CHARACTERS = 500_000;

    private record Key(String sql, Invocation.@Nullable KeyRequest keys) {}

    private record Planned(String sqlName, CapturePlan plan) {}

    private final BoundedCache<Key, Planned> plans = new BoundedCache<>(CACHED_CHARACTERS);
    private final Dialect dialect;
    private final Connection connection;
    private final SqlReader reader;
    private final RelationResolver definitions;
    private final DriverHabits driver;
    private final int major;

    PostgresCapturer(Dialect dialect, Connection connection, CaptureContext context, int major) throws SQLException {
        this.dialect = dialect;
        this.connection = connection;
        this.reader = new SqlReader(dialect, connection, context);
        this.definitions = new RelationResolver(dialect, connection, context);
        this.driver = new DriverHabits(connection);
        this.major = major;
    }

    @Override
    public Answer write(Invocation invocation, ChangeSink sink) throws SQLException {
        try {
            return capture(invocation, sink);
        } catch (SQLException failure) {
            throw invocation.batch()
                    ? asBatchFailure(failure, invocation.parameters().size())
                    : failure;
        }
    }

    @Override
    public SessionContext context() {
        return definitions.session.last();
    }

    private Answer capture(Invocation invocation, ChangeSink sink) throws SQLException {
        ParsedWrite write = reader.write(invocation.sql(), invocation.prepared());
        Key key = new Key(invocation.sql(), invocation.keys());
        Planned planned = invocation.prepared() ? plans.get(key) : null;
        if (planned != null
                && !planned.plan()
                        .target
                        .write
                        .tokens()
                        .syntax()
                        .equals(write.tokens().syntax())) {
            planned = null;
        }
        if (planned != null && driver.sendsInOrder() && definitions.isPredictable(planned.sqlName())) {
            Answer answer = planned.plan().tryGuarded(planned.sqlName(), invocation, sink);
            if (answer != null) {
                return answer;
            }
        }
        String sqlName = planned != null ? planned.sqlName() : sqlName(write);
        Relation relation =
                planned == null && mustFail(write, invocation) ? null : definitions.hold(sqlName, invocation);
        if (relation == null) {
            return fail(invocation);
        }
        if (planned == null
                || !planned.plan()
                        .target
                        .relation
                        .version()
                        .hash()
                        .equals(relation.version().hash())) {
            planned = new Planned(sqlName, plan(write, relation, invocation));
            if (invocation.prepared()) {
                plans.put(key, planned, planned.plan().weight());
            }
        }
        return planned.plan().run(invocation, sink, driver.sendsInOrder());
    }

    private CapturePlan plan(ParsedWrite write, Relation relation, Invocation invocation) throws SQLException {
        List<Relation> heirs = new ArrayList<>();
        if (!(write instanceof ParsedWrite.Insert) && !write.table().only()) {
            for (TableName heir : relation.table().heirs()) {
                heirs.add(definitions.hold(heir, invocation));
            }
        }
        String keys = driver.keyList(write, invocation);
        boolean silent = write instanceof ParsedWrite.Merge merge && !returnsEveryRow(merge, relation);
        if (silent && (keys != null || !write.returning().isEmpty())) {
            throw Tables.refusal(
                    relation.name(),
                    "PostgreSQL 17 may not return what a MERGE inserts into a table that others inherit from",
                    "Leave out RETURNING or write MERGE INTO ONLY");
        }
        ResolvedWrite target = new ResolvedWrite(dialect, write, relation, heirs, silent);
        return new CapturePlan(dialect, connection, definitions, target, keys, major, silent);
    }

    /** PostgreSQL 17.5, for one, leaves out of RETURNING what it inserts into the parent of heirs. */
    private boolean returnsEveryRow(ParsedWrite.Merge merge, Relation relation) {
        boolean insertsIntoParent =
                relation.everInherited() && !merge.table().only() && merge.has(ParsedWrite.Branch.Action.INSERT);
        return major > 17 || (major == 17 && !insertsIntoParent);
    }

    /** Whether the server or the driver is sure to reject it, so that it should do so in its own words. */
    private boolean mustFail(ParsedWrite write, Invocation invocation) throws SQLException {
        Invocation.KeyRequest keys = invocation.keys();
        if (keys != null && !keys.positions().isEmpty()) {
            return true;
        }
        if (write instanceof ParsedWrite.Merge) {
            boolean returns = !write.returning().isEmpty() || driver.keyList(write, invocation) != null;
            return major < 15 || (returns && major < 17);
        }
        ParsedWrite.Filter filter = write instanceof ParsedWrite.Update update
                ? update.filter()
                : write instanceof ParsedWrite.Delete delete ? delete.filter() : null;
        return filter != null && !(filter.orderBy().isEmpty() && filter.limit().isEmpty());
    }

    private static Answer fail(Invocation invocation) throws SQLException {
        invocation.runUnchanged();
        throw new IncompleteCaptureException(
                SqlStates.refused(
                        "A write was rolled back, because it ran although its table or its form was unknown. Run it again, or first declare the step's compensation with SAGA COMPENSATE WITH."));
    }

    private static String sqlName(ParsedWrite write) {
        return write.table().name().parts().stream()
                .map(part -> Quoting.name(part.foldedToLower()))
                .collect(Collectors.joining("."));
    }

    /** The server's errors doom the transaction, so the driver reports every entry of the batch as failed. */
    private static SQLException asBatchFailure(SQLException failure, int entries) {
        if (failure instanceof BatchUpdateException
                || failure instanceof IncompleteCaptureException
                || String.valueOf(failure.getSQLState()).startsWith("SG")) {
            return failure;
        }
        long[] counts = new long[entries];
        Arrays.fill(counts, Statement.EXECUTE_FAILED);
        BatchUpdateException wrapped = new BatchUpdateException(
                failure.getMessage(), failure.getSQLState(), failure.getErrorCode(), counts, failure);
        wrapped.setNextException(failure);
        return wrapped;
    }
}
