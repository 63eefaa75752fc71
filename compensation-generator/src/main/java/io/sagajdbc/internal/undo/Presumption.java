package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.IndexedChanges;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.ConnectionTrait;
import io.sagajdbc.internal.schema.Catalog;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * That the cached definition of a step's one table still holds. The query that locks the rows also holds the table
 * against DDL, so the catalog is asked after it, and no statement is spent on the hold alone.
 */
final class Presumption {
    private static final String SAVEPOINT = "saga_presumed";
    /** The classes of SQLState that a query gets for naming a table, a column or a type that has since changed. */
    private static final Pattern SIGNS_OF_DDL = Pattern.compile("(0A|21|22|3F|42).*");

    private final UndoSession session;
    private final TableDefinitionCache.Definition definition;
    private final IndexedChanges changes;

    /** The definition is outdated. Nothing has been written, and the transaction can go on. */
    static final class Outdated extends SQLException {
        private static final long serialVersionUID = 1L;
    }

    Presumption(UndoSession session, TableDefinitionCache.Definition definition, IndexedChanges changes) {
        this.session = session;
        this.definition = definition;
        this.changes = changes;
    }

    /** Whether the first query will confirm the definition but for its triggers. */
    boolean skipsTriggers() {
        return definition.ownVersion() != null && changes.rows() == 1;
    }

    void confirm() throws SQLException {
        if (!definition
                .version()
                .equals(TableDefinitionCache.heldVersion(session, definition.name(), definition.writeLock(), true))) {
            throw new Outdated();
        }
    }

    void queryAndConfirm(ParameterizedSql query, UndoSession.RowHandler handler) throws SQLException {
        boolean guarded = session.dialect.behavior().has(ConnectionTrait.ERRORS_ABORT_TRANSACTION);
        boolean holds;
        try {
            String ownVersion = definition.ownVersion();
            if (ownVersion != null && skipsTriggers()) {
                session.triggersUnknown = true;
                session.query(query, handler);
                holds = holdsForOneRow(ownVersion);
            } else {
                String first = guarded ? "SAVEPOINT " + SAVEPOINT : "";
                holds = holdsAfter(first, query, handler);
            }
        } catch (SQLException e) {
            if (!SIGNS_OF_DDL.matcher(String.valueOf(e.getSQLState())).matches()
                    && !session.undoSql.isMissingSchema(e)) {
                throw e;
            }
            if (guarded) {
                session.execute("ROLLBACK TO SAVEPOINT " + SAVEPOINT);
            }
            holds = false;
        }
        if (!holds) {
            throw new Outdated();
        }
    }

    private boolean holdsAfter(String first, ParameterizedSql query, UndoSession.RowHandler handler)
            throws SQLException {
        TableName name = definition.name();
        String stampQuery = definition.stampQuery();
        if (stampQuery == null) {
            return definition
                    .version()
                    .equals(TableDefinitionCache.queryThenVersion(
                            session, first, query, handler, name, definition.writeLock()));
        }
        String stamp = TableDefinitionCache.queryThenAsk(session, first, query, handler, stampQuery, name);
        if (stamp != null && definition.stamps().get(stamp) != null) {
            return true;
        }
        boolean holds = definition.version().equals(session.dialect.catalog().version(session.connection, name));
        if (holds && stamp != null) {
            definition.stamps().put(stamp, true, 1);
        }
        return holds;
    }

    /** Asks only what matters to one row. Reading it back afterwards is cheaper than listing the table's triggers. */
    private boolean holdsForOneRow(String ownVersion) throws SQLException {
        Catalog catalog = session.dialect.catalog();
        return ownVersion.equals(catalog.ownVersion(session.connection, definition.name()))
                && (!canReachChildren(ownVersion)
                        || definition
                                .incomingVersion()
                                .equals(catalog.incomingVersion(session.connection, definition.name())));
    }

    private boolean canReachChildren(String ownVersion) throws SQLException {
        RowChange change = changes.row(0);
        var before = change.before();
        var after = change.after();
        if (before == null || after == null) {
            return true;
        }
        Set<String> written = new HashSet<>();
        for (int i = 0; i < before.length; i++) {
            if (!Arrays.equals(before[i], after[i])) {
                written.add(change.table().columns().get(i).name());
            }
        }
        return definition.table().columns().stream()
                .filter(column -> column.computed() || written.contains(column.name()))
                .anyMatch(column -> session.undoSql.canBeReferenced(ownVersion, column.name()));
    }
}
