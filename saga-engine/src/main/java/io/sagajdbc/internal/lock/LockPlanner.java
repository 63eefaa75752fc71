package io.sagajdbc.internal.lock;

import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.capture.SqlReader;
import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.change.TableShape;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.sql.Assignment;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.Selection;
import io.sagajdbc.internal.sql.SplicedSql;
import io.sagajdbc.internal.sql.TableReference;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Works out the locks that a statement needs: beforehand by asking for its rows, and afterwards from its changes. */
public final class LockPlanner {
    private final Dialect dialect;
    private final Connection connection;
    private final SqlReader reader;
    private final Tables tables;

    /** Takes the application's connection. */
    public LockPlanner(Dialect dialect, Connection connection, CaptureContext context, SqlReader reader) {
        this.dialect = dialect;
        this.connection = connection;
        this.reader = reader;
        this.tables = new Tables(dialect, connection, context);
    }

    /** Returns the rows that a write would change now, as far as that can be told. Takes no row lock. */
    public LockSet foresee(Invocation invocation) throws SQLException {
        LockSet locks = new LockSet();
        ParsedWrite write = reader.write(invocation.sql(), invocation.prepared());
        Selection selection = Selection.of(write);
        if (selection == null) {
            return locks;
        }
        for (TableReference target : selection.targets()) {
            Image image = imageOf(selection, target);
            LockMode mode = image == null ? null : modeOf(write, target, image);
            if (image != null && mode != null) {
                addRows(invocation, selection, target, image, false, mode, locks);
            }
        }
        return locks;
    }

    /** Adds the rows of a locking query, and with {@code locking} also locks them in the database. */
    public LockSet read(Invocation invocation, Selection query, boolean locking, LockSet locks) throws SQLException {
        for (TableReference target : query.targets()) {
            Image image = imageOf(query, target);
            if (image != null && image.table().kind() == Table.Kind.VIEW) {
                throw Selection.unlockable(image.table().name() + " is a view");
            } else if (image != null && image.table().kind() != Table.Kind.TEMPORARY) {
                addRows(
                        invocation,
                        query,
                        target,
                        image,
                        locking,
                        query.exclusive() ? LockMode.WRITE : LockMode.READ,
                        locks);
            }
        }
        return locks;
    }

    /** Returns a sink that notes in {@code locks} what it passes on. */
    public ChangeSink noting(LockSet locks, ChangeSink sink) {
        return new ChangeSink() {
            @Override
            public void beginStatement() throws SQLException {
                sink.beginStatement();
            }

            @Override
            public void accept(RowChange change) throws SQLException {
                sink.accept(change);
                LockMode mode = onlyAdds(change) ? LockMode.ADD : LockMode.WRITE;
                if (change.before() != null) {
                    locks.add(change.table(), change.before(), mode);
                }
                if (change.after() != null) {
                    locks.add(change.table(), change.after(), mode);
                }
            }
        };
    }

    private boolean onlyAdds(RowChange change) {
        byte[][] before = change.before();
        byte[][] after = change.after();
        TableShape shape = change.table();
        if (before == null || after == null || shape.key().isEmpty()) {
            return false;
        }
        Image image = tables.cached(shape.name());
        for (int at = 0; at < before.length; at++) {
            String name = shape.columns().get(at).name();
            if (!Arrays.equals(before[at], after[at])
                    && (shape.key().contains(at) || !(change.increments().get(at) || isAutoUpdated(image, name)))) {
                return false;
            }
        }
        return true;
    }

    private static boolean isAutoUpdated(@Nullable Image image, String name) {
        return image != null
                && image.columns().stream()
                        .anyMatch(
                                column -> column.autoUpdated() && column.name().equals(name));
    }

    /** Returns null for a table that a joined UPDATE only reads. */
    private static @Nullable LockMode modeOf(ParsedWrite write, TableReference target, Image image) {
        if (!(write instanceof ParsedWrite.Update update)) {
            return LockMode.WRITE;
        }
        List<Assignment> own = update.assignments().stream()
                .filter(assignment -> !update.joins() || assigns(assignment, target, image))
                .toList();
        if (own.isEmpty()) {
            return null;
        }
        Set<String> assigned = image.assigned(own);
        boolean adds = !image.keyless()
                && image.increments(own).cardinality() == assigned.size()
                && Collections.disjoint(assigned, image.table().key());
        return adds ? LockMode.ADD : LockMode.WRITE;
    }

    private static boolean assigns(Assignment assignment, TableReference target, Image image) {
        Identifier table = assignment.table();
        return table == null
                ? image.column(assignment.column()).isPresent()
                : table.text().equalsIgnoreCase(target.label().text());
    }

    private @Nullable Image imageOf(Selection selection, TableReference target) throws SQLException {
        TableName name =
                dialect.catalog().resolve(connection, selection.tokens().text(target.nameSpan()));
        return name == null ? null : tables.current(name);
    }

    private void addRows(
            Invocation invocation,
            Selection selection,
            TableReference target,
            Image image,
            boolean locking,
            LockMode mode,
            LockSet locks)
            throws SQLException {
        TableShape shape = image.shape();
        List<Integer> key = image.keyless()
                ? IntStream.range(0, shape.columns().size()).boxed().toList()
                : shape.key();
        String qualifier = selection.tokens().text(target.reference()) + ".";
        String columns = key.stream()
                .map(shape.columns()::get)
                .map(column -> dialect.values().select(column, qualifier + dialect.quote(column.name())))
                .collect(Collectors.joining(", "));
        SplicedSql query = (locking ? selection : selection.byKey(image.table().key())).select(columns, locking);
        try (Statement statement =
                invocation.prepared() ? connection.prepareStatement(query.sql()) : connection.createStatement()) {
            invocation.watch(statement);
            // More rows than this mean the whole table, whatever a join has repeated.
            statement.setMaxRows(LockSet.MOST_ROWS + 1);
            for (Parameters parameters : invocation.parameters()) {
                if (!locks.hasWhole(shape.name())) {
                    readKeys(run(statement, invocation.prepared(), query, parameters), shape, key, mode, locks);
                }
            }
        }
    }

    private static ResultSet run(Statement statement, boolean prepared, SplicedSql query, Parameters parameters)
            throws SQLException {
        if (!prepared) {
            return statement.executeQuery(query.sql());
        }
        parameters.bindAll(query, (PreparedStatement) statement);
        return ((PreparedStatement) statement).executeQuery();
    }

    @SuppressWarnings("NullAway") // It misreads the annotation on an array of arrays.
    private void readKeys(ResultSet rows, TableShape shape, List<Integer> key, LockMode mode, LockSet locks)
            throws SQLException {
        try (rows) {
            int first = rows.getMetaData().getColumnCount() - key.size() + 1;
            for (int count = 1; rows.next(); count++) {
                byte[] @Nullable [] row = new byte[shape.columns().size()][];
                for (int i = 0; i < key.size(); i++) {
                    row[key.get(i)] = dialect.values().read(shape.columns().get(key.get(i)), rows, first + i);
                }
                // An outer join that found no row gives nulls.
                if (Arrays.stream(row).anyMatch(Objects::nonNull) || shape.key().isEmpty()) {
                    locks.add(shape, row, mode);
                }
                if (count > LockSet.MOST_ROWS) {
                    locks.addWhole(shape.name(), mode);
                }
            }
        }
    }
}
