package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.change.ChangeSink;
import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.schema.ForeignKey;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Captures what foreign keys do to other rows when one statement deletes or changes their parents. Call {@link #lock}
 * before the write, give the write's own changes to {@link #own}, and then call {@link #report}.
 *
 * <p>Children are locked before the write and read again after it, so locking too many does no harm, and neither does a
 * session that has switched foreign keys off.
 */
public final class Cascades implements AutoCloseable {
    /** Gives the present definition of a child table, or refuses it. {@link Tables#hold} is one. */
    public interface Definitions {
        Image of(TableName table) throws SQLException;
    }

    private record Wave(Image image, RowSpool rows, Effect effect) {}

    private record Visit(TableName table, Effect effect) {}

    private final LockingRowReader finder;
    private final ReachedTables tables;
    private final Map<TableName, Children> children = new LinkedHashMap<>();
    private final Lineage lineage;
    private final Map<Visit, Set<RowKey>> visited = new HashMap<>();
    /** The parents that the last call to {@link #lock} was given, and then each generation that it found. */
    private final List<Wave> waves = new ArrayList<>();

    private boolean ownsFirstWave;

    public Cascades(LockingRowReader finder, Definitions definitions) {
        this.finder = finder;
        this.tables = new ReachedTables(definitions);
        this.lineage = new Lineage(finder);
    }

    /**
     * Locks every row, to any depth, that may change if the effect befalls these parents, which are already locked. It
     * may be called for several tables, or again for the same rows.
     *
     * @return whether it found a row that no earlier call had
     */
    public boolean lock(Image image, RowSpool parents, Effect effect) throws SQLException {
        int known = count();
        forgetWaves();
        Image standing = parents.isEmpty() ? image : tables.written(image, effect);
        waves.add(new Wave(standing, parents, effect));
        if (!standing.table().name().equals(image.table().name())) {
            RowSpool restated = new RowSpool();
            waves.set(0, new Wave(standing, restated, effect));
            ownsFirstWave = true;
            parents.forEach(row -> restated.add(standing.adopt(image.shape(), row)));
        }
        for (int next = 0; next < waves.size(); next++) {
            follow(waves.get(next));
        }
        visited.clear();
        for (Children table : children.values()) {
            table.countLookalikes();
        }
        return count() > known;
    }

    /** Repeats the queries of the last {@link #lock}, and returns a number that changes with the rows that they find. */
    public long fingerprint(LockingRowReader observer) throws SQLException {
        long[] sum = {0};
        for (Wave wave : waves) {
            for (Effect.Step step : wave.effect().stepsFrom(wave.image().table())) {
                wave.rows().forEachPage(LockingRowReader.PAGE, page -> {
                    Image child = children(step.key().child()).image;
                    findChildren(observer, wave.image(), page, step.key(), row -> {
                        sum[0] += child.identify(row).low();
                    });
                });
            }
        }
        return sum[0];
    }

    /** Returns the sink for the statement's own changes. It holds back those that a cascade may have changed again. */
    public ChangeSink own(ChangeSink sink) {
        return new ChangeSink() {
            @Override
            public void beginStatement() throws SQLException {
                sink.beginStatement();
            }

            @Override
            public void accept(RowChange own) throws SQLException {
                RowChange change = tables.restate(own);
                lineage.note(change);
                Children table = children.get(change.table().name());
                if (table == null || !table.holdsBack(change)) {
                    sink.accept(change);
                }
            }
        };
    }

    /** Reads the children again and reports those that changed. If it throws, the write must be rolled back. */
    public void report(ChangeSink sink) throws SQLException {
        for (Children table : children.values()) {
            table.reportThoseThatKeepTheirKey(sink);
        }
        for (Lineage.Row row : lineage.parentsFirst()) {
            Children table = children.get(row.image.table().name());
            if (table != null) {
                table.trace(row, sink);
            }
        }
        for (Children table : children.values()) {
            table.reportKeyless(sink);
        }
    }

    private void follow(Wave wave) throws SQLException {
        if (wave.rows().isEmpty()) {
            return;
        }
        for (Effect.Step step : wave.effect().stepsFrom(wave.image().table())) {
            follow(wave, step);
        }
    }

    private void follow(Wave wave, Effect.Step step) throws SQLException {
        ForeignKey key = step.key();
        Children table = children(key.child());
        Effect effect = step.effect();
        Wave next = new Wave(table.image, new RowSpool(), effect);
        waves.add(next);
        boolean goesOn = effect.cascadesFrom(table.image.table());
        Set<RowKey> seen =
                visited.computeIfAbsent(new Visit(table.image.table().name(), effect), unused -> new HashSet<>());
        boolean traced = table.needsTracing(effect);
        // Only the database can say whose child a row is, so traced rows are looked up for one parent at a time.
        wave.rows().forEachPage(traced ? 1 : LockingRowReader.PAGE, page -> {
            findChildren(finder, wave.image(), page, key, row -> {
                RowKey identity = table.add(row, key, effect);
                if (traced) {
                    requireTraceable(step, table.image);
                    lineage.link(table.image, row, key, step.deleting(), wave.image(), page.get(0));
                }
                if (goesOn && seen.add(identity)) {
                    next.rows().add(row);
                }
            });
            table.endOfQuery();
        });
    }

    private void findChildren(
            LockingRowReader by, Image image, List<byte[][]> parents, ForeignKey key, RowSpool.Visitor visitor)
            throws SQLException {
        int[] positions = image.positions(key.parentColumns());
        List<ColumnShape> types = LockingRowReader.types(image, positions);
        Image child = children(key.child()).image;
        by.findReferring(child, key, types, Children.references(parents, positions), visitor);
    }

    /** The first wave's rows are the caller's, unless they had to be restated. */
    private void forgetWaves() {
        waves.stream().skip(ownsFirstWave ? 0 : 1).forEach(wave -> wave.rows().close());
        ownsFirstWave = false;
        waves.clear();
    }

    private static void requireTraceable(Effect.Step step, Image child) throws SQLException {
        ForeignKey key = step.key();
        if (child.keyless()
                && !step.effect().deletes()
                && !child.table().triggers().isEmpty()) {
            throw Tables.refusal(
                    key.parent(),
                    "it would change rows of " + key.child()
                            + " that have no key, and that triggers may change further",
                    "Give that table a key");
        }
        boolean losesKey = child.keyless()
                || !Collections.disjoint(step.effect().assigned(), child.table().key());
        if (step.action() == ForeignKey.Action.SET_DEFAULT && losesKey) {
            throw Tables.refusal(
                    key.parent(),
                    "SET DEFAULT would change rows of " + key.child() + " that have no key apart from the reference",
                    "Give that table a key of its own");
        }
    }

    private Children children(TableName name) throws SQLException {
        Image image = tables.standingFor(name);
        return children.computeIfAbsent(image.table().name(), unused -> new Children(image, finder, lineage));
    }

    private int count() {
        return children.values().stream().mapToInt(Children::size).sum();
    }

    @Override
    public void close() {
        forgetWaves();
        children.values().forEach(Children::close);
    }
}
