package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.capture.BoundedCache;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.ConnectionTrait;
import io.sagajdbc.internal.schema.Catalog;
import io.sagajdbc.internal.schema.Table;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The table definitions of one database, kept between compensations and checked against the catalog at each. */
final class TableDefinitionCache {
    private static final int CAPACITY = 2000;
    private static final int STAMPS = 128;

    private final BoundedCache<TableName, Definition> cache = new BoundedCache<>(CAPACITY);

    /**
     * A table by its recorded name, with the versions that its {@link Catalog} gave for it.
     *
     * @param stamps the answers of the stamp query that have come together with this version
     */
    record Definition(
            TableName name,
            Table table,
            String version,
            @Nullable String ownVersion,
            String incomingVersion,
            boolean deferrable,
            @Nullable String writeLock,
            @Nullable String stampQuery,
            BoundedCache<String, Boolean> stamps) {}

    /** Returns a definition that may be outdated. */
    @Nullable
    Definition cached(TableName name) {
        return cache.get(name);
    }

    void forget(TableName name) {
        cache.remove(name);
    }

    /** Forgets a definition that may have caused an error. A busy row casts no doubt on it, and is tried often. */
    void forgetAfter(SQLException error, UndoSession session, TableName name) {
        if (!session.dialect.bookkeeping().isContention(error)) {
            forget(name);
        }
    }

    /**
     * Returns a definition that holds until the transaction ends, or null if the table is gone.
     *
     * @param goOnIfMissing whether the transaction must still be usable after that
     */
    @Nullable
    Definition current(UndoSession session, TableName name, boolean goOnIfMissing) throws SQLException {
        Definition cached = cache.get(name);
        String version;
        try {
            version = heldVersion(session, name, cached == null ? null : cached.writeLock(), goOnIfMissing);
        } catch (SQLException e) {
            forgetAfter(e, session, name); // The lock may be one that the table no longer allows.
            throw e;
        }
        if (cached != null && cached.version().equals(version)) {
            return cached;
        }
        forget(name);
        if (version == null) {
            return null;
        }
        Catalog catalog = session.dialect.catalog();
        Connection connection = session.connection;
        String writeLock = catalog.writeLock(connection, name);
        if (writeLock != null) {
            session.execute(writeLock);
            version = catalog.version(connection, name);
        }
        String own = catalog.ownVersion(connection, name);
        String incoming = catalog.incomingVersion(connection, name);
        Table table = catalog.describe(connection, name);
        if (table == null) {
            return null;
        }
        Definition fresh = new Definition(
                name,
                table,
                version,
                own,
                incoming,
                session.undoSql.hasDeferrableConstraints(connection, name),
                writeLock,
                catalog.stampQuery(connection, name),
                new BoundedCache<>(STAMPS));
        cache.put(name, fresh, 1);
        return fresh;
    }

    /** Holds a table against DDL and returns its version, or null if it is gone. */
    static @Nullable String heldVersion(
            UndoSession session, TableName name, @Nullable String writeLock, boolean goOnIfMissing)
            throws SQLException {
        boolean guarded = goOnIfMissing && session.dialect.behavior().has(ConnectionTrait.ERRORS_ABORT_TRANSACTION);
        if (guarded) {
            session.savepoint();
        }
        String hold = "SELECT 1 FROM " + session.dialect.quote(name) + " WHERE 1 = 0" + session.forUpdate();
        try {
            return queryThenVersion(session, "", session.sql(hold), none -> {}, name, writeLock);
        } catch (SQLException e) {
            if (!session.dialect.bookkeeping().isMissingTable(e) && !session.undoSql.isMissingSchema(e)) {
                throw e;
            }
            if (guarded) {
                session.rollBackToSavepoint();
            }
            return null;
        }
    }

    /**
     * Runs a query of a table and then reads the table's version, in one round trip if the driver can.
     *
     * @param first a statement without rows to run before the query, or empty
     */
    static String queryThenVersion(
            UndoSession session,
            String first,
            ParameterizedSql query,
            UndoSession.RowHandler handler,
            TableName name,
            @Nullable String writeLock)
            throws SQLException {
        Catalog catalog = session.dialect.catalog();
        String versionQuery = catalog.versionQuery();
        if (versionQuery == null) {
            if (!first.isEmpty()) {
                session.execute(first);
            }
            session.query(query, handler);
            return catalog.version(session.connection, name);
        }
        String question = writeLock == null ? versionQuery : writeLock + "; " + versionQuery;
        return Objects.requireNonNullElse(queryThenAsk(session, first, query, handler, question, name), "");
    }

    /** Runs a query and then SQL that takes a table's name, in one round trip, and returns what that SQL selects. */
    static @Nullable String queryThenAsk(
            UndoSession session,
            String first,
            ParameterizedSql query,
            UndoSession.RowHandler handler,
            String question,
            TableName name)
            throws SQLException {
        String script = (first.isEmpty() ? "" : first + "; ") + query.stage(session.connection) + "; " + question;
        try (PreparedStatement statement = session.connection.prepareStatement(script)) {
            statement.setString(query.bindInScript(statement), session.dialect.quote(name));
            if (!statement.execute()) {
                statement.getMoreResults();
            }
            for (ResultSet rows = statement.getResultSet(); rows.next(); ) {
                handler.handle(rows);
            }
            if (!statement.getMoreResults()) {
                statement.getMoreResults();
            }
            ResultSet answer = statement.getResultSet();
            return answer.next() ? answer.getString(1) : null;
        }
    }
}
