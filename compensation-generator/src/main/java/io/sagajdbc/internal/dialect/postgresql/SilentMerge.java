package io.sagajdbc.internal.dialect.postgresql;

import io.sagajdbc.internal.capture.Answer;
import io.sagajdbc.internal.capture.Invocation;
import io.sagajdbc.internal.capture.Parameters;
import io.sagajdbc.internal.capture.Tables;
import io.sagajdbc.internal.sql.ParsedWrite;
import io.sagajdbc.internal.sql.SplicedSql;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Runs a MERGE that cannot return its rows, as on PostgreSQL 15 and 16. Its conditions log each row that they let through,
 * and we then follow those to their new versions. What it inserted bears the id of its savepoint, and the update count
 * says how many such rows there must be.
 */
final class SilentMerge implements CaptureStrategy {
    private static final int PAGE = 500;
    private static final String SAVEPOINT = "sagajdbc_merge";
    private static final String WRITER = "writer";
    private static final String NOTE_WRITER = "SELECT " + Notes.write(WRITER, """
            (SELECT CAST(transactionid AS text) FROM pg_locks WHERE pid = pg_backend_pid() AND locktype = 'transactionid'
             ORDER BY age(transactionid) LIMIT 1)""");

    private final Connection connection;
    private final ResolvedWrite target;
    private final SplicedSql sql;
    private final String successors;

    /** Queries that may find the inserted rows, the cheapest first. */
    private final List<SplicedSql> searches = new ArrayList<>();

    SilentMerge(Connection connection, ResolvedWrite target, ParsedWrite.Merge merge) {
        this.connection = connection;
        this.target = target;
        Edits edits = new Edits();
        for (ParsedWrite.Branch branch : merge.branches()) {
            if (branch.action() == ParsedWrite.Branch.Action.UPDATE
                    || branch.action() == ParsedWrite.Branch.Action.DELETE) {
                edits.onPassing(branch.condition(), branch.body().from() - 1, "AND", logRow(target));
            }
        }
        this.sql = edits.apply(
                        merge.builder().add(NoteLog.CLEAR + "; SAVEPOINT " + SAVEPOINT + "; "),
                        merge.head().statement())
                .add(" /* " + target.relation.version().hash() + " */; " + NOTE_WRITER + "; RELEASE " + SAVEPOINT)
                .build();
        String image = target.layout.image("saga_row");
        this.successors = "SELECT coalesce((SELECT " + image + " FROM " + target.rows()
                + " saga_row WHERE saga_row.tableoid = chain.member AND saga_row.ctid = chain.latest), '')"
                + " FROM (SELECT member, " + latest("member", "tid") + " AS latest FROM "
                + Locations.unnest() + " noted(member, tid) OFFSET 0) chain";
        String written = ".xmin = CAST((SELECT " + Notes.read(WRITER) + ") AS xid)";
        if (onlyItWrites() && !drawsNumbers(merge)) {
            searches.add(Candidates.matching(target, merge)
                    .add(" AND " + target.reference + written)
                    .build());
        }
        String rows = " FROM " + target.rows() + " saga_row WHERE saga_row" + written;
        // Cascades are later commands of the same savepoint.
        String command = "CAST(CAST(saga_row.cmin AS text) AS bigint)";
        String firstCommand = target.locksFirst && target.table().triggers().isEmpty()
                ? " AND " + command + " = (SELECT min(" + command + ")" + rows + ")"
                : "";
        searches.add(new SplicedSql("SELECT " + image + rows + firstCommand, List.of()));
    }

    @Override
    public Answer run(Invocation invocation, Parameters parameters, RowVersion.Changes changes) throws SQLException {
        try (Statement statement = Results.open(connection, invocation, sql, parameters, ResultSet.TYPE_FORWARD_ONLY)) {
            Results.execute(statement, sql);
            return CaptureStrategy.afterWrite(() -> {
                statement.getMoreResults();
                statement.getMoreResults();
                long count = statement.getLargeUpdateCount();
                Fates fates = new Fates(changes);
                if (count > 0) {
                    fates.followLogged();
                    fates.findInserted(count, invocation, parameters);
                }
                return new Answer(new long[] {count}, null, null, statement.getWarnings(), List.of());
            });
        }
    }

    /**
     * A condition is tested before the row is locked, and again if it has changed meanwhile. So we take the lock, and
     * log a version only if it is the one that we locked, or is newer than the snapshot's and so locked by the MERGE.
     * In a second test {@code ctid} is still that of the first.
     */
    private static String logRow(ResolvedWrite target) {
        String row = target.reference;
        String seen = "SELECT saga_row.xmin FROM " + target.rows() + " saga_row WHERE saga_row.tableoid = " + row
                + ".tableoid AND saga_row.ctid = " + row + ".ctid";
        String image = "(SELECT " + target.layout.image("saga_row") + " FROM (SELECT " + row + ".*, " + row
                + ".tableoid, " + latest(row + ".tableoid", row + ".ctid") + " AS ctid) saga_row)";
        return "(SELECT CASE WHEN " + row + ".xmin <> (" + seen + ") OR " + row + ".xmin = (" + seen
                + " FOR NO KEY UPDATE) THEN " + NoteLog.add(Layout.change(image, "NULL")) + " ELSE true END)";
    }

    /** SQL that follows a row's updates to the newest version, or stays where it is if the row has been deleted. */
    private static String latest(String table, String tid) {
        return "currtid2(CAST(CAST(" + table + " AS regclass) AS text), " + tid + ")";
    }

    /** Whether no trigger or cascade can write to the table during the statement. */
    private boolean onlyItWrites() {
        return target.table().triggers().isEmpty() && !target.locksFirst;
    }

    /** Evaluating such a source again would change what the sequence gives next. */
    private static boolean drawsNumbers(ParsedWrite.Merge merge) {
        return IntStream.range(0, merge.on().to())
                .anyMatch(i -> merge.tokens().text(i).toLowerCase(Locale.ROOT).contains("nextval"));
    }

    private final class Fates {
        private final RowVersion.Changes changes;
        private final Locations known = new Locations();
        private final List<RowVersion> page = new ArrayList<>();
        private long changed;
        private long vanished;

        Fates(RowVersion.Changes changes) {
            this.changes = changes;
        }

        void followLogged() throws SQLException {
            // The driver lets other statements run while a cursor is open.
            NoteLog.forEachPage(connection, text -> {
                target.layout.readChanges(text, (logged, none) -> {
                    RowVersion row = Objects.requireNonNull(logged);
                    if (known.add(row.where())) {
                        page.add(row);
                    }
                });
                if (page.size() >= PAGE || text.length > PAGE * PAGE) {
                    followPage();
                }
            });
            followPage();
        }

        private void followPage() throws SQLException {
            if (page.isEmpty()) {
                return;
            }
            Locations asked = new Locations();
            page.forEach(row -> asked.add(row.where()));
            asked.publish(connection);
            Iterator<RowVersion> rows = page.iterator();
            try (PreparedStatement query = connection.prepareStatement(successors)) {
                query.setFetchSize(Results.FIRST_FETCH);
                Results.forEach(
                        query.executeQuery(),
                        1,
                        text -> settle(rows.next(), text.length == 0 ? null : target.layout.read(text)));
            }
            page.clear();
        }

        private void settle(RowVersion before, @Nullable RowVersion after) throws SQLException {
            if (after == null) {
                vanished++;
            } else if (!known.add(after.where())) {
                // It still lies where it lay: a trigger skipped it.
                return;
            }
            changed++;
            changes.accept(before, after);
        }

        void findInserted(long count, Invocation invocation, Parameters parameters) throws SQLException {
            long inserted = count - changed;
            // A row that moves to another partition is deleted from one and inserted into the other.
            long mayHaveMoved = target.relation.partitioned() && !target.assignments.isEmpty() ? vanished : 0;
            if (inserted == 0 && mayHaveMoved == 0) {
                return;
            }
            long[] found = {0};
            for (int i = 0; i < searches.size() && found[0] < inserted + mayHaveMoved; i++) {
                Results.query(connection, invocation, searches.get(i), parameters, text -> {
                    RowVersion row = target.layout.read(text);
                    if (known.add(row.where())) {
                        found[0]++;
                        changes.accept(null, row);
                    }
                });
            }
            boolean movesAreSafe =
                    onlyItWrites() && target.table().referencedBy().isEmpty();
            if (found[0] < inserted || found[0] > inserted + (movesAreSafe ? mayHaveMoved : 0)) {
                throw Tables.refusal(
                        target.relation.name(),
                        "before PostgreSQL 17, the rows that a MERGE inserts cannot be told from others that change with them",
                        "Insert in a statement of its own");
            }
        }
    }
}
