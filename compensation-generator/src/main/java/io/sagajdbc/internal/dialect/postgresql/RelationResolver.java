package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.BoundedCache;
import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Dialect;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Finds out, for one connection, what table a name means now, and keeps its definition from changing. */
final class RelationResolver {
    private static final int CACHED_COLUMNS = 100_000;
    private static final int CACHED_NAMES = 2_000;

    private static final class ByVersion {
        final BoundedCache<String, Relation> relations = new BoundedCache<>(CACHED_COLUMNS);
    }

    /** What a name meant last. */
    private static final class Meaning {
        final Relation relation;
        final String guard;
        final boolean steady;
        byte @Nullable [] stamp;

        Meaning(String guard, Relation relation, boolean steady) {
            this.relation = relation;
            this.guard = guard;
            this.steady = steady;
        }
    }

    private record Verdict(boolean unchanged, Optional<byte[]> stamp) {}

    final ContextReader session;

    private final PostgresCatalog catalog = new PostgresCatalog();
    private final BoundedCache<String, Meaning> meanings = new BoundedCache<>(CACHED_NAMES);
    private final Connection connection;
    private final CaptureContext context;
    private final Tables policy;
    private final ByVersion shared;
    private boolean readsSnapshot;
    private boolean everReadSnapshot;

    RelationResolver(Dialect dialect, Connection connection, CaptureContext context) {
        this.connection = connection;
        this.context = context;
        this.session = new ContextReader(context.settings());
        this.policy = new Tables(dialect, connection, context);
        this.shared = context.shared(ByVersion.class, ByVersion::new);
    }

    /**
     * Locks the table as a write would and returns its present definition, or null if there is no such table. Throws
     * {@code SG001} if it cannot be captured.
     */
    @Nullable
    Relation hold(String sqlName, Invocation invocation) throws SQLException {
        Meaning meaning = meanings.get(sqlName);
        if (meaning == null) {
            // Some of what is refused cannot even be locked.
            Relation first = capturable(read(connection, sqlName));
            if (first == null) {
                return null;
            }
            meaning = remember(sqlName, first, true);
        }
        Verdict verdict = lock(meaning, invocation);
        if (verdict.unchanged()) {
            return meaning.relation;
        }
        Relation seen = capturable(read(connection, sqlName));
        Relation present = seen != null && readsSnapshot ? capturable(beyondSnapshot(seen)) : seen;
        if (present == null) {
            return null;
        }
        if (present.version().hash().equals(meaning.relation.version().hash())) {
            meaning.stamp = verdict.stamp().orElse(null);
            return meaning.relation;
        }
        return remember(sqlName, present, meaning.steady && present.name().equals(meaning.relation.name())).relation;
    }

    /** As {@link #hold(String, Invocation)}, for a table that a locked table's definition names. */
    Relation hold(TableName name, Invocation invocation) throws SQLException {
        Relation relation = hold(Quoting.name(name), invocation);
        if (relation == null) {
            throw Tables.refusal(name, "it was renamed while the statement started", "Run the statement again");
        }
        return relation;
    }

    /**
     * Whether {@link Guard#ahead} is likely to pass for this name. Each failure puts a line in the server's log, which
     * a session that moves between schemas or keeps snapshots would do all day.
     */
    boolean isPredictable(String sqlName) {
        Meaning meaning = meanings.get(sqlName);
        return meaning != null && meaning.steady && !everReadSnapshot;
    }

    private Meaning remember(String sqlName, Relation relation, boolean steady) {
        Meaning meaning = new Meaning(Guard.alone(sqlName, relation, session), relation, steady);
        meanings.put(sqlName, meaning, 1);
        return meaning;
    }

    private Verdict lock(Meaning meaning, Invocation invocation) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(meaning.guard)) {
            invocation.watch(statement);
            statement.setBytes(1, meaning.stamp);
            ResultSet row = Results.first(statement, statement.execute());
            row.next();
            if (!row.getBoolean(4)) {
                throw Tables.refusal(meaning.relation.name(), "client_encoding is not UTF8", "Reset client_encoding");
            }
            session.read(row, 5);
            readsSnapshot = row.getBoolean(3);
            everReadSnapshot |= readsSnapshot;
            return new Verdict(row.getBoolean(1), Optional.ofNullable(row.getBytes(2)));
        }
    }

    /** Writes obey the present catalog, but from REPEATABLE READ up a query of it shows the transaction's snapshot. */
    private Relation beyondSnapshot(Relation seen) throws SQLException {
        try (Connection other = context.lender().borrow()) {
            Relation present = other == null ? null : read(other, Quoting.name(seen.name()));
            return present == null ? seen : present;
        }
    }

    private @Nullable Relation read(Connection source, String sqlName) throws SQLException {
        Relation relation = shared.relations.get(catalog.version(source, sqlName));
        if (relation == null) {
            relation = catalog.relation(source, sqlName);
            if (relation != null) {
                shared.relations.put(
                        relation.version().hash(),
                        relation,
                        relation.table().columns().size() + 1);
            }
        }
        return relation;
    }

    private @Nullable Relation capturable(@Nullable Relation relation) throws SQLException {
        if (relation != null) {
            policy.requireCapturable(relation.table());
        }
        return relation;
    }
}
