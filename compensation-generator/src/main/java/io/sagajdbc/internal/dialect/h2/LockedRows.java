package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.capture.Cascades;
import io.sagajdbc.internal.capture.Effect;
import io.sagajdbc.internal.capture.RowSpool;
import io.sagajdbc.internal.change.ChangeSink;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** Rows that are locked and read before a write, in the order of their ids, together with the children they reach. */
final class LockedRows implements AutoCloseable {
    /** Receives a locked row, and what now has its id. */
    interface FateVisitor {
        void accept(byte[][] before, byte @Nullable [][] after) throws SQLException;
    }

    private final H2WriteContext execution;
    private final Effect effect;
    private final RowSpool before = new RowSpool();
    private final Cascades cascades;
    private RowIds ids = new RowIds(LongStream.builder());
    private boolean keyIsRowId;
    private OptionalLong committedChildren = OptionalLong.empty();

    LockedRows(H2WriteContext execution, Effect effect) {
        this.execution = execution;
        this.effect = effect;
        this.cascades = new Cascades(execution.finder(), execution.tables()::hold);
    }

    /** Locks the rows that meet a condition of ours. Call it once. */
    void lock(String condition) throws SQLException {
        LongStream.Builder locked = LongStream.builder();
        List<Integer> key = execution.image().shape().key();
        keyIsRowId =
                key.size() == 1 && execution.image().columns().get(key.get(0)).exactNumber();
        execution.query(select(condition) + " FOR UPDATE", row -> {
            locked.add(row.getLong(1));
            byte[][] values = execution.image().read(row, 2);
            before.add(values);
            keyIsRowId =
                    keyIsRowId && Arrays.equals(values[key.get(0)], LosslessText.encode(Long.toString(row.getLong(1))));
        });
        ids = new RowIds(locked);
        // In H2 a lock on a parent does not keep new children out, and one may be committed while we wait for another.
        if (effect.cascadesFrom(execution.table())) {
            cascades.lock(execution.image(), before, effect);
            boolean foundMore;
            do {
                committedChildren = observeChildren();
                foundMore = cascades.lock(execution.image(), before, effect);
            } while (foundMore);
        }
    }

    RowIds ids() {
        return ids;
    }

    /** A single integer primary key usually is the row id, which then changes with it. */
    boolean keyIsRowId() {
        return keyIsRowId;
    }

    /** Confines a write to these rows. By the key where it can, since H2 2.3 scans any index for a row id. */
    String condition() {
        return ids.condition(
                keyIsRowId ? execution.dialect().quote(execution.table().key().get(0)) : "_ROWID_");
    }

    void reread(FateVisitor visitor) throws SQLException {
        RowSpool.Cursor old = before.cursor();
        AtomicInteger next = new AtomicInteger();
        execution.query(select(ids.condition("_ROWID_")), row -> {
            while (ids.get(next.getAndIncrement()) != row.getLong(1)) {
                visitor.accept(old.next(), null);
            }
            visitor.accept(old.next(), execution.image().read(row, 2));
        });
        while (old.hasNext()) {
            visitor.accept(old.next(), null);
        }
    }

    RowSpool before() {
        return before;
    }

    /** Where the write's own changes go. {@link #finish} must follow them. */
    ChangeSink changes() {
        return cascades.own(execution.sink());
    }

    /** Reports the children, or throws {@link RaceLost} if the write may have reached one that was not locked. */
    void finish() throws SQLException {
        if (committedChildren.isPresent()) {
            OptionalLong now = observeChildren();
            if (now.isPresent() && !now.equals(committedChildren)) {
                throw new RaceLost();
            }
        }
        cascades.report(execution.sink());
    }

    /** Only another connection still sees the children that our write has reached. Empty if none is free. */
    private OptionalLong observeChildren() throws SQLException {
        try (Connection observer = execution.lender().borrow()) {
            return observer == null
                    ? OptionalLong.empty()
                    : OptionalLong.of(cascades.fingerprint(execution.finder().observingThrough(observer)));
        }
    }

    /** Runs a write that may update or delete these rows and insert others, and works out which it did. */
    long reconcile(BitSet increments, H2WriteContext.Run write) throws SQLException {
        try (Reconciliation reconciliation = new Reconciliation(execution, effect, increments, changes())) {
            long count = reconciliation.run(write);
            reread(reconciliation::became);
            reconciliation.finish();
            finish();
            return count;
        }
    }

    private String select(String condition) {
        return "SELECT _ROWID_, " + execution.image().select("") + " FROM " + execution.name() + " WHERE " + condition
                + " ORDER BY _ROWID_";
    }

    @Override
    public void close() {
        before.close();
        cascades.close();
    }
}
