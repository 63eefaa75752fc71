package io.sagajdbc.internal.lock;

import io.sagajdbc.internal.journal.Journal;
import io.sagajdbc.internal.journal.JournalSql;
import io.sagajdbc.internal.support.Ids;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** {@code saga_lock}: the locks on the rows of one database. A lock counts only while its saga is under way. */
final class LockTable {
    /** In place of a table: at a saga's home, the row names another database in which it holds locks. */
    private static final String ELSEWHERE = "@";
    /** Keeps the root's path from being an empty string, which some modes take for null. */
    private static final String ROOT = "/";

    /** A saga that has locks here. */
    record Owner(String run, String sagaId, String home) {}

    /** What one part of a saga holds among the rows asked about, and one of those rows. */
    record Holding(Owner owner, String path, LockMode mode, String row) {}

    private final Journal journal;

    LockTable(Journal journal) {
        this.journal = journal;
    }

    void insert(String request, Owner owner, String path, LockClaim claim) throws SQLException {
        insert(claim.tableKey(), claim.rows(), request, claim.mode(), owner, path);
    }

    /** A repeat only adds a row that says the same. */
    void noteElsewhere(Owner owner, String database) throws SQLException {
        insert(ELSEWHERE, List.of(database), Ids.next(), LockMode.READ, owner, "");
    }

    private void insert(String table, List<String> rows, String request, LockMode mode, Owner owner, String path)
            throws SQLException {
        List<@Nullable Object> values = new ArrayList<>();
        for (String row : rows) {
            values.addAll(List.of(table, row, request, mode, owner.run(), owner.sagaId(), owner.home(), ROOT + path));
        }
        journal.insertIfAbsent(new JournalSql(
                "INSERT INTO {lock} (table_key, row_key, request, lock_mode, run, saga_id, home, scope) VALUES "
                        + String.join(", ", Collections.nCopies(rows.size(), "(?, ?, ?, ?, ?, ?, ?, ?)")),
                values));
    }

    /** Leaves out the locks of {@code request} itself. */
    List<Holding> holdings(LockClaim claim, String request) throws SQLException {
        String columns = "run, saga_id, home, scope, lock_mode";
        JournalSql query = JournalSql.of(
                "SELECT " + columns + ", MAX(row_key) FROM {lock} WHERE request <> ? AND table_key = ?",
                request,
                claim.tableKey());
        if (!claim.isWholeTable()) {
            query = query.append(" AND row_key IN ")
                    .appendList(Stream.concat(claim.rows().stream(), Stream.of(LockClaim.WHOLE_TABLE))
                            .toList());
        }
        return journal.query(
                query.append(" GROUP BY " + columns),
                row -> new Holding(
                        owner(row),
                        row.getString(4).substring(ROOT.length()),
                        LockMode.valueOf(row.getString(5)),
                        row.getString(6)));
    }

    List<Owner> owners() throws SQLException {
        return journal.query(JournalSql.of("SELECT DISTINCT run, saga_id, home FROM {lock}"), LockTable::owner);
    }

    List<String> elsewhere(String run) throws SQLException {
        return journal.query(
                JournalSql.of("SELECT DISTINCT row_key FROM {lock} WHERE run = ? AND table_key = ?", run, ELSEWHERE),
                row -> row.getString(1));
    }

    void withdraw(String run, String request) throws SQLException {
        journal.update(JournalSql.of("DELETE FROM {lock} WHERE run = ? AND request = ?", run, request));
    }

    /** Drops the locks of a part of a saga and of all inside it. A path holds no wildcard of LIKE. */
    void drop(String run, String path) throws SQLException {
        journal.update(JournalSql.of(
                "DELETE FROM {lock} WHERE run = ? AND scope LIKE ? AND table_key <> ?",
                run,
                ROOT + path + "%",
                ELSEWHERE));
    }

    void dropAll(String run) throws SQLException {
        journal.update(JournalSql.of("DELETE FROM {lock} WHERE run = ?", run));
    }

    private static Owner owner(ResultSet row) throws SQLException {
        return new Owner(row.getString(1), row.getString(2), row.getString(3));
    }
}
