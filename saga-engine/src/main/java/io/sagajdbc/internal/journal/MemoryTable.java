package io.sagajdbc.internal.journal;

import io.sagajdbc.internal.model.DamagedJournalException;
import io.sagajdbc.internal.undo.Memory;
import java.sql.SQLException;
import java.util.List;
import java.util.zip.CRC32;

/**
 * The rows of {@code saga_log} that hold what compensations have learnt. They have a negative {@code seq} and no part 0,
 * so nothing that reads entries sees them, and they are purged with their saga.
 */
public final class MemoryTable {
    private final Journal journal;

    MemoryTable(Journal journal) {
        this.journal = journal;
    }

    /** Stores what undoing an entry has shown, for the entries before it. The caller holds the entry's mark. */
    public void addBefore(String run, long seq, Memory learnt) throws SQLException {
        add(run, placeOf(seq) + 1, 0, learnt);
    }

    /** Stores news for an entry and those before it. The caller has locked the entry. */
    public void addFor(String run, long seq, Memory news) throws SQLException {
        long last = journal.number(
                JournalSql.of("SELECT MAX(part) FROM {log} WHERE run = ? AND seq = ?", run, placeOf(seq)));
        add(run, placeOf(seq), (int) last, news);
    }

    private static long placeOf(long seq) {
        return -2 * seq;
    }

    private void add(String run, long place, int lastPart, Memory memory) throws SQLException {
        int part = lastPart;
        for (byte[] content : memory.parts()) {
            journal.update(JournalSql.of(
                    "INSERT INTO {log} (run, seq, part, parts, previous, crc, kind, content, created_at)"
                            + " VALUES (?, ?, ?, 0, 0, ?, 'MEMORY', ?, {now})",
                    run,
                    place,
                    ++part,
                    crc(content),
                    content));
        }
    }

    /** Loads what the entries from {@code newest} down to {@code oldest} are to know. */
    public void load(String run, long newest, long oldest, Memory into) throws SQLException {
        JournalSql select = JournalSql.of(
                "SELECT content, crc FROM {log} WHERE run = ? AND seq BETWEEN ? AND ? ORDER BY seq, part",
                run,
                placeOf(Math.min(newest, Long.MAX_VALUE / 2)),
                placeOf(oldest));
        List<byte[]> parts = journal.query(select, row -> {
            byte[] content = row.getBytes(1);
            if (content == null || crc(content) != row.getInt(2)) {
                throw new DamagedJournalException("what its compensation had learnt does not match its checksum");
            }
            return content;
        });
        parts.forEach(into::load);
    }

    private static int crc(byte[] content) {
        CRC32 crc = new CRC32();
        crc.update(content);
        return (int) crc.getValue();
    }
}
