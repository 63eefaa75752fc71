package io.sagajdbc.internal.capture;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.change.RowChange;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.schema.Partitioning;
import io.sagajdbc.internal.schema.Table;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * Chooses the table under whose name a cascade reports each row. One statement can reach a row both through a partition
 * and through a table above it. The row must be reported once, so the highest table that the statement can reach stands
 * for its partitions. The foreign keys are walked to find it only when a partition is met.
 */
final class ReachedTables {
    private record Visit(TableName table, Effect effect) {}

    private final Cascades.Definitions definitions;
    private final Map<TableName, Image> images = new HashMap<>();
    private final Map<TableName, Image> chosen = new HashMap<>();
    private final Set<Visit> seen = new HashSet<>();
    private final Deque<Visit> open = new ArrayDeque<>();

    ReachedTables(Cascades.Definitions definitions) {
        this.definitions = definitions;
    }

    /** Takes note of a table that the statement itself writes, and returns the one that stands for it. */
    Image written(Image image, Effect effect) throws SQLException {
        Table table = image.table();
        if (table.partitioning().equals(Partitioning.NONE)) {
            follow(table, effect);
            return image;
        }
        images.put(table.name(), image);
        visit(new Visit(table.name(), effect));
        return standingFor(table.name());
    }

    Image standingFor(TableName name) throws SQLException {
        Image image = chosen.get(name);
        if (image == null) {
            image = highest(image(name));
            chosen.put(name, image);
        }
        return image;
    }

    /** Restates one of the statement's own changes, if another table stands for the one that it names. */
    RowChange restate(RowChange change) {
        TableName name = change.table().name();
        Image image = chosen.get(name);
        return image == null || image.table().name().equals(name) ? change : image.adopt(change);
    }

    private Image highest(Image image) throws SQLException {
        for (TableName ancestor : image.table().partitioning().ancestors()) {
            walk();
            Image reached = images.get(ancestor);
            if (reached != null) {
                return reached;
            }
        }
        return image;
    }

    private void walk() throws SQLException {
        while (!open.isEmpty()) {
            Visit next = open.remove();
            try {
                follow(image(next.table()).table(), next.effect());
            } catch (SQLException e) {
                // A table that cannot be captured is refused if a row leads to it, and not before.
                if (!SqlStates.REFUSED.equals(e.getSQLState())) {
                    throw e;
                }
            }
        }
    }

    private void follow(Table table, Effect effect) {
        effect.stepsFrom(table).forEach(step -> visit(new Visit(step.key().child(), step.effect())));
    }

    private void visit(Visit visit) {
        if (seen.add(visit)) {
            open.add(visit);
        }
    }

    private Image image(TableName name) throws SQLException {
        Image image = images.get(name);
        if (image == null) {
            image = definitions.of(name);
            images.put(name, image);
        }
        return image;
    }
}
