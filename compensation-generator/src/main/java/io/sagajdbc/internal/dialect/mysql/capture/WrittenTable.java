package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Effect;
import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.sql.Assignment;
import io.sagajdbc.internal.sql.TableReference;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** A table that a statement updates or deletes from, and what it does there. */
record WrittenTable(TableReference reference, KnownTable table, List<Assignment> assignments, Effect effect) {
    static WrittenTable of(TableReference reference, KnownTable table, List<Assignment> assignments, boolean deletes) {
        Set<String> assigned = new HashSet<>();
        assignments.forEach(one -> table.column(one.column().text()).ifPresent(column -> assigned.add(column.name())));
        return new WrittenTable(reference, table, assignments, new Effect(deletes, assigned));
    }

    Image image() {
        return table.imageFor(effect);
    }

    boolean mayCascade() {
        return table.mayCascade(effect);
    }

    boolean cascades() {
        return effect.cascadesFrom(table.table());
    }

    boolean assignsKey() {
        return !Collections.disjoint(effect.assigned(), table.table().key());
    }
}
